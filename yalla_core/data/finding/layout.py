"""Finding the table among a file's rows: past any titles, with its header and units."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice

import pyarrow as pa

from yalla_core.data import cells
from yalla_core.data.finding.body import Body, Collector, Row, is_skipped, is_text, quote
from yalla_core.data.formats.text import is_comment, is_value
from yalla_core.data.names import distinct_names, looks_like_unit
from yalla_core.data.time import dates
from yalla_core.errors import InputError
from yalla_core.formatting import counted

_HEAD_ROWS = 1000
_STRAY = re.compile(r"(^|[\s<>~])\d|^(err(or)?|trace|fault|bad|invalid)$", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """Named columns of trimmed text."""

    columns: dict[str, pa.Array]
    units: dict[str, str]
    notes: list[str]
    cautions: list[str]


def _find_header(head: list[Row], body: Body) -> tuple[int | None, int]:
    """The header's row, if there is one, and the first row after the titles."""
    filled = [index for index, row in enumerate(head) if not is_skipped(row)]
    if not body.value_columns:
        return filled[0], filled[0] + 1
    start = next((index for index in filled if body.holds(head[index])), filled[-1])
    # Lines such as "Latitude,52.1" can pass for data; a blank row and then names give them away.
    for index in filled[1:40]:
        row = head[index]
        named = len(row) == body.width > 1 and all(map(is_text, row))
        if index > start and named and not any(head[index - 1]) and row not in head[:index]:
            start = next((later for later in filled if later > index and body.holds(head[later])), start)
            break

    def is_full(row: Row) -> bool:
        named = sum(bool(cell.strip("#/ ")) for cell in row)
        fits = len(row) >= body.width - 1 and named <= max(body.width, 2 * body.width - 2)
        return fits and named >= max(len(body.value_columns) - 1, min(2, len(body.value_columns) - body.has_row_names))

    above = [index for index in range(start) if is_full(head[index]) and any(map(is_text, head[index]))]
    above = [index for index in above if index in filled] or [
        index for index in above[-2:] if body.width > 1 or len(head[index][0].split()) <= 2
    ]
    if not above:
        return (start, start + 1) if body.is_numbered_header(head[start]) else (None, start)
    header = above[-1]
    while header - 1 in above and (_is_units(head[header]) or _is_stray(head[header], head[header - 1], body)):
        header -= 1
    return header, header + 1


def _is_stray(row: Row, above: Row, body: Body) -> bool:
    """Whether a row under the names is the first of the data, with a cell such as "<0.1" or "trace"."""
    if body.width == 1:
        return len(above[0].split()) <= 2 and _STRAY.search(row[0]) is not None
    return not body.date_columns and any(map(is_value, row)) and not any(map(is_value, above))


def _is_units(row: Row) -> bool:
    filled = [cell.lstrip("#") for cell in row if not cells.is_missing(cell)]
    return bool(filled) and not any(map(is_value, filled)) and 2 * sum(map(looks_like_unit, filled)) >= len(filled)


def _header_cells(row: Row, body: Body, spaced: bool) -> Row:
    if row and is_comment(row[0]) and len(row[0]) > 1:
        row = [row[0].lstrip("#/ "), *row[1:]]
    elif spaced and row[:1] == ["#"] and len(row) > body.width:
        row = row[1:]
    while len(row) > body.width and not row[-1]:
        row = row[:-1]
    if len(row) == body.width - 1 and any(other[-1] for other in body.sample):
        clocks = [index for index, cell in enumerate(body.sample[0]) if not math.isnan(dates.clock_seconds(cell))]
        if spaced and clocks:  # the space inside "2020-01-01 09:00" split one column into two
            return [*row[: clocks[0]], "clock", *row[clocks[0] :]]
        if body.has_row_names:
            return ["row", *row]
    if any(any(other[len(row) :]) for other in body.sample) or (spaced and len(row) != body.width):
        raise InputError(
            f"the header has {counted(len(row), 'name')} but the rows have {body.width} cells. "
            "Name each column, put quotes round cells that contain the delimiter, or set 'delimiter' or 'header'."
        )
    return row + [""] * (body.width - len(row))


def find_table(rows: Iterable[Row], header: int | None, spaced: bool = False) -> Sheet:
    """Split a file's rows into names, units and columns. `header` counts from 1; 0 means no header."""
    rest = iter(rows)
    head = [[cell.strip() for cell in row] for row in islice(rest, _HEAD_ROWS + (header or 0))]
    body = Body(head[header or 0 :])
    names_row, start = _find_header(head, body) if header is None else (header - 1 if header else None, header)
    notes = []
    titles = [row for row in head[: start if names_row is None else names_row] if any(row)]
    if titles:
        notes.append(f"Skipped {counted(len(titles), 'line')} above the table, from '{quote(titles[0])}'.")
    if names_row is None:
        notes.append("No header was found, so the columns are named column1, column2 and so on.")
    header_cells = [""] * body.width if names_row is None else _header_cells(head[names_row], body, spaced)
    names, renamed = distinct_names(header_cells)
    units = {}
    if names_row is not None and start < len(head) and body.value_columns and _is_units(head[start]):
        units = {name: cell.strip("()[]#") for name, cell in zip(names, head[start], strict=False)}
        units = {name: unit for name, unit in units.items() if not cells.is_missing(unit)}
        notes.append(f"Row {start + 1} was read as the columns' units.")
        start += 1
    collector = Collector(header_cells, body, spaced)
    columns = collector.collect(enumerate(chain(head[start:], rest), start=start + 1))
    kept = {
        name: column
        for name, cell, column in zip(names, header_cells, columns, strict=True)
        if cell or cells.count_matches(column, ".")
    }
    return Sheet(kept, units, notes + renamed + collector.notes, collector.cautions)
