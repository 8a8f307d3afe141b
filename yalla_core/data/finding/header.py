"""Which of the rows above the data holds the columns' names."""

import math
import re

from yalla_core.data.finding.body import Body, Row, is_skipped, is_text, is_units
from yalla_core.data.formats.text import is_comment, is_value
from yalla_core.data.names import words
from yalla_core.data.time import dates
from yalla_core.errors import InputError
from yalla_core.formatting import counted

_STRAY = re.compile(r"(^|[\s<>~])\d|^(err(or)?|trace|fault|bad|invalid)$", re.IGNORECASE)
_TIME_NAME = re.compile(r"date|time|date ?time|time ?stamp|datum|fecha|day|(water )?year")
_FLAG_NAME = re.compile(r"flag|qual|qc|code|remark|comment|note|symbol|status", re.IGNORECASE)
# What a preamble's line, or a further row of a header, says about the columns.
_ATTRIBUTE = re.compile(
    r"(\w+ )?(units?|tickers?|symbols?|station|site|river|name|id|number|lat(itude)?|lon(gitude)?|elevation|altitude|"
    r"area|parameter|variable|type|format|description|source|operator|interval|statistic|country|version|zone)"
)
_STATISTIC = re.compile(r"avg|smp|max|min|tot|std|mean|sum|total|inst\w*|float\d*|int\w*|str\w*|double|num\w*", re.I)


def find_header(head: list[Row], body: Body) -> tuple[int | None, int]:
    """The header's row, if there is one, and the first row after the titles."""
    filled = [index for index, row in enumerate(head) if not is_skipped(row)]
    if not body.value_columns:
        return filled[0], filled[0] + 1
    start = _first_data_row(head, filled, body)
    above = [index for index in range(start) if _is_full(head[index], body) and any(map(is_text, head[index]))]
    above = [index for index in above if not is_skipped(head[index])] or [
        index for index in above[-2:] if len(head[index]) > 1 or len(head[index][0].split()) <= 2
    ]
    if not above:
        return (start, start + 1) if body.is_numbered_header(head[start]) else (None, start)
    header = above[-1]
    while header - 1 in above and _is_second(head[header], head[header - 1], body):
        header -= 1
    # Rows that say more about each column can lie between its name and its values.
    block = header
    while block - 1 in above and header - block < 12 and not _names_the_time(head[block], body):
        block -= 1
    if _names_the_time(head[block], body) and sum(map(bool, head[block])) >= body.width:
        header = block
    if _is_key_and_value(head, header, body):
        return None, start
    if header == start - 1 and _continues(head[header], head[start], body):
        return None, header
    return header, header + 1


def _first_data_row(head: list[Row], filled: list[int], body: Body) -> int:
    start = next((index for index in filled if body.holds(head[index])), filled[-1])
    # Lines such as "Latitude,52.1" can pass for data; names below them give them away.
    for index in filled[1:200]:
        row = head[index]
        if index > start and len(row) == body.width > 1 and all(map(is_text, row)) and row not in head[:index]:
            before = [head[earlier] for earlier in filled if start <= earlier < index]
            keyed = 0 in body.value_columns and all(is_text(other[0]) for other in before)
            if keyed or (not any(head[index - 1]) and len(before) < 40 and not _has_same_names(row, head[:index])):
                return next((later for later in filled if later > index and body.holds(head[later])), start)
    return start


def _has_same_names(row: Row, earlier: list[Row]) -> bool:
    return any(other[:1] == row[:1] and len(other) == len(row) for other in earlier)


def _is_full(row: Row, body: Body) -> bool:
    """Whether a row has about a name for each column."""
    named = sum(bool(cell.strip("#/ ")) for cell in row)
    timed = any(_TIME_NAME.match(words(cell)) for cell in row[:3]) and named <= body.widest
    flagged = named == body.width + 1 and (timed or _FLAG_NAME.search(row[-1])) and all(map(is_text, row))
    fits = len(row) >= body.width - 1 and (named <= max(body.width, 2 * body.width - 2) or bool(flagged))
    return fits and named >= max(len(body.value_columns) - 1, min(2, len(body.value_columns) - body.has_row_names))


def _names_the_time(row: Row, body: Body) -> bool:
    columns = body.date_columns or [index for index in body.value_columns if index == 0]
    return any(_TIME_NAME.fullmatch(words(row[index])) for index in columns if index < len(row))


def _is_second(row: Row, above: Row, body: Body) -> bool:
    """Whether a row belongs under the one above it: as units, as more about the columns, or as data."""
    if is_units(row) or _is_stray(row, above, body):
        return True
    if body.width == 1 or len(above) != len(row) or any(map(is_value, above)) or _names_the_time(row, body):
        return False
    if len(row) > 2 and _ATTRIBUTE.fullmatch(words(above[0])) and words(row[0]) in ("price", "attributes"):
        return False
    own = [row[index] for index in body.value_columns if index < len(row) and index not in body.date_columns]
    if own and all(_STATISTIC.fullmatch(cell) for cell in own) and not row[0]:
        return True
    is_attribute = 0 in body.value_columns and _ATTRIBUTE.fullmatch(words(row[0])) is not None
    return is_attribute and (len(row) > 2 or words(row[0]) == "ticker") and all(above[1:])


def _is_stray(row: Row, above: Row, body: Body) -> bool:
    """Whether a row under the names is the first of the data, with a cell such as "<0.1" or "trace"."""
    if body.width == 1:
        return len(above[0].split()) <= 2 and _STRAY.search(row[0]) is not None
    return not body.date_columns and any(map(is_value, row)) and not any(map(is_value, above))


def _is_key_and_value(head: list[Row], index: int, body: Body) -> bool:
    """Whether the row above the data is only a preamble's last line, such as "Latitude,52.1"."""
    row = list(filter(None, head[index]))
    if not 2 <= len(row) <= 3 or 0 not in body.value_columns or _names_the_time(row, body):
        return False
    valued = is_value(row[-1]) and not row[-1].isdecimal() and not any(map(is_value, row[:-1]))
    keyed = len(row) == 2 and bool(body.date_columns) and _ATTRIBUTE.fullmatch(words(row[0])) is not None
    grouped = sum(other[:1] == row[:1] for other in head[max(index - 1, 0) : index + 2]) > 1  # "station,id,7"
    return grouped or row[0].endswith((":", "=")) or ((valued or keyed) and index > 0 and any(head[index - 1]))


def _continues(row: Row, below: Row, body: Body) -> bool:
    """Whether a row such as "1931,M" is the data's first, with a word in place of a value."""
    counted_on = row[0].isdecimal() and below[0].isdecimal() and abs(int(row[0][:18]) - int(below[0][:18])) == 1
    return body.width > 1 and counted_on and len(row[0]) == 4


def header_cells(head: list[Row], index: int, body: Body, spaced: bool) -> Row:
    """A cell for each column, from the header's row and, where that does not tell them apart, its neighbours."""
    row = _fitted(head[index], body, spaced)
    below = [other for other in head[index + 1 : index + 4] if len(other) == len(row) and body.describes_columns(other)]
    above = head[index - 1] if index and len(head[index - 1]) == len(row) else None
    named = list(filter(None, row))
    if len(set(named)) < len(named):
        for other in filter(None, [*below[:1], above]):
            pairs = [f"{name} {more}" for name, more in zip(row[1:], other[1:], strict=True) if name and more]
            if len(set(pairs)) == len(row) - 1 and not is_units(other):
                row = [row[0], *pairs]
                break
    # A data frame with two rows of names writes the name of its index on a third.
    return next(([other[0], *row[1:]] for other in below if other[0] and not any(other[1:])), row)


def _fitted(row: Row, body: Body, spaced: bool) -> Row:
    if row and is_comment(row[0]) and len(row[0]) > 1:
        row = [row[0].lstrip("#/ "), *row[1:]]
    elif spaced and row[:1] in (["#"], ["%"]) and len(row) > body.width:
        row = [cell.rstrip(",") for cell in row[1:]]
    while len(row) > body.width and not row[-1]:
        row = row[:-1]
    if len(row) == body.width - 1 and any(other[-1] for other in body.sample):
        clocks = [index for index, cell in enumerate(body.sample[0]) if not math.isnan(dates.clock_seconds(cell))]
        if spaced and clocks:  # the space inside "2020-01-01 09:00" split one column into two
            return [*row[: clocks[0]], "clock", *row[clocks[0] :]]
        if body.has_row_names:
            return ["row", *row]
        if body.ends_in_flag:
            return [*row, "flag"]
    flagged = len(row) == body.width + 1 and (_FLAG_NAME.search(row[-1]) or len(row) == body.widest)
    if any(any(other[len(row) :]) for other in body.sample) or (spaced and len(row) != body.width and not flagged):
        raise InputError(
            f"the header has {counted(len(row), 'name')} but the rows have {body.width} cells. "
            "Name each column, put quotes round cells that contain the delimiter, or set 'delimiter' or 'header'."
        )
    return row + [""] * (body.width - len(row))
