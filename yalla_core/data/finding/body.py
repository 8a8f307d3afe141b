"""A table's rows of data: what they look like, and gathering them apart from blanks, comments and a footer."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from yalla_core.data import cells
from yalla_core.data.formats.text import is_comment, is_value
from yalla_core.data.limits import check_shape
from yalla_core.data.time import dates
from yalla_core.errors import InputError
from yalla_core.formatting import counted, listing

_FOOTER_ROWS = 30
_SUMMARY = re.compile(
    r"(grand |sub-?)?(totals?|sum|summe|gesamt|mean|average|avg|median|max(imum)?|min(imum)?|count|std|sd)\b.*",
    re.IGNORECASE,
)

Row = list[str]


def is_text(cell: str) -> bool:
    return not cells.is_missing(cell) and not is_value(cell)


def is_skipped(row: Row) -> bool:
    return not any(row) or is_comment(row[0])


class Body:
    """What the data rows look like, judged from the later of the first rows."""

    def __init__(self, head: list[Row]) -> None:
        filled = [row for row in head if not is_skipped(row)]
        valued = [row for row in filled if any(map(is_value, row[:40]))] or filled
        if not valued:
            raise InputError("it holds no rows of data. Check that it is the right file.")
        self.sample = valued[len(valued) // 3 :][-60:]
        self.width = max(Counter(map(len, self.sample)).items(), key=lambda pair: (pair[1], -pair[0]))[0]
        check_shape(0, self.width)
        self.sample = [row for row in self.sample if len(row) == self.width]
        self.value_columns, self.date_columns = [], []
        for index, column in enumerate(zip(*self.sample, strict=True)):
            known = [cell for cell in column[:: 1 + self.width // 50] if not cells.is_missing(cell)]
            if sum(map(is_value, known)) > len(known) / 2:
                self.value_columns.append(index)
                if dates.is_date(known[-1]):
                    self.date_columns.append(index)

    @property
    def has_row_names(self) -> bool:
        """Whether the first column could be row labels, which R writes with no name above them."""
        labels = [row[0] for row in self.sample]
        return len(set(labels)) == len(labels) and (0 not in self.value_columns or all(map(str.isdecimal, labels)))

    def holds(self, row: Row) -> bool:
        """Whether a row looks like data."""
        if is_skipped(row):
            return False
        padded = row + [""] * (self.width - len(row))
        if any(is_text(padded[index]) for index in self.date_columns):
            return False
        if len(row) == self.width and any(dates.is_date(row[index]) for index in self.date_columns):
            return True
        found = [padded[index] for index in self.value_columns]
        values = sum(map(is_value, found))
        enough = len(row) >= self.width or values > len(found) / 2
        return enough and values > sum(map(is_text, found))

    def is_numbered_header(self, row: Row) -> bool:
        """Whether a row of whole numbers, such as gauge numbers or years, names columns of measurements."""
        numbered = [index for index in self.value_columns if index < len(row) and row[index].isdecimal()]
        if len(numbered) < max(2, len(self.value_columns) - 1) or len(set(row)) < len(row):
            return False
        below = [other[index] for other in self.sample for index in numbered if other is not row]
        return sum(cell.isdecimal() for cell in below) < 0.3 * len(below) and "0" not in row[1:]


def quote(row: Row) -> str:
    return " ".join(filter(None, row))[:60]


class Collector:
    """Gathers the body's rows into columns, setting aside those that are not data."""

    def __init__(self, header: Row, body: Body, spaced: bool) -> None:
        self.header, self.body, self.spaced = header, body, spaced
        self.width = len(header)
        self.notes: list[str] = []
        self.cautions: list[str] = []
        self.skipped: Counter[str] = Counter()
        self.short: list[int] = []

    def collect(self, numbered: Iterator[tuple[int, Row]]) -> list[pa.Array]:
        parts: list[list[pa.Array]] = [[] for _ in self.header]
        pending: list[tuple[int, Row]] = []
        total = 0
        while True:
            fresh = list(islice(numbered, 2000))
            pending += fresh
            if not fresh:
                pending = self._without_footer(pending)
            held = 1000 if fresh else 0  # the last rows wait until the footer is known
            cut = max(len(pending) - held, 0)
            ready, pending = list(self._data_rows(pending[:cut])), pending[cut:]
            total += len(ready)
            check_shape(total, self.width)
            for part, column in zip(parts, zip(*ready, strict=True), strict=False):
                part.append(pc.utf8_trim_whitespace(pa.array(column, pa.string())))
            if not fresh:
                break
        if not total:
            raise InputError("it has a header but no rows of data. Check that it is the right file.")
        self.notes += [f"Skipped {counted(count, kind)}." for kind, count in self.skipped.items()]
        if self.short:
            self.cautions.append(
                f"Too few cells in row {listing(self.short)}; the last columns there are taken as missing."
            )
        return [pa.concat_arrays(part) for part in parts]

    def _data_rows(self, numbered: list[tuple[int, Row]]) -> Iterator[Row]:
        for number, row in numbered:
            first = row[0].strip() if row else ""
            if not first and not "".join(row).strip():
                # In a lone column, a blank is a missing value that holds its place.
                if self.width == 1:
                    yield [""]
                else:
                    self.skipped["blank row"] += 1
            elif first[:1] in "#/" and is_comment(first) and not (self.width > 1 and self._is_whole(row)):
                self.skipped["comment line"] += 1
            elif first == self.header[0] and [cell.strip() for cell in row] == self.header:
                self.skipped["repeat of the header"] += 1
            elif len(row) == self.width:
                yield row
            else:
                yield self._to_width(number, row)

    def _is_whole(self, row: Row) -> bool:
        """Whether a row that starts with # is data with a label such as "#12"."""
        return len(row) == self.width and 0 not in self.body.value_columns and self.body.holds(["x", *row[1:]])

    def _to_width(self, number: int, row: Row) -> Row:
        if self.spaced or "".join(row[self.width :]).strip():
            remedy = "Write NA in empty cells" if len(row) < self.width else "Quote cells that hold the delimiter"
            raise InputError(
                f"row {number:,} ('{quote(row)}') has {counted(len(row), 'cell')} where the table has "
                f"{self.width}. {remedy}, or set 'delimiter'."
            )
        if len(row) < self.body.width:
            self.short.append(number)
        return (row + [""] * self.width)[: self.width]

    def _without_footer(self, numbered: list[tuple[int, Row]]) -> list[tuple[int, Row]]:
        footer: list[Row] = []
        end = len(numbered)
        while end and len(footer) < _FOOTER_ROWS:
            row = [cell.strip() for cell in numbered[end - 1][1]]
            if any(row) and not self._is_footer(row):
                break
            footer += [row] if any(row) else []
            end -= 1
        if footer:
            self.notes.append(f"Skipped {counted(len(footer), 'line')} below the table, from '{quote(footer[-1])}'.")
        return numbered[:end]

    def _is_footer(self, row: Row) -> bool:
        if not self.body.value_columns:
            return False
        label = next(cell for cell in row if cell)
        if _SUMMARY.fullmatch(label) and sum(label in other for other in self.body.sample) <= 1:
            return True
        valued = [row[index] for index in self.body.value_columns if index < len(row)]
        if len(row) == self.width and not any(map(is_text, valued)):
            return sum(map(bool, row)) == 1 < self.width and len(label.split()) > 2 and is_text(label)
        return is_text(label) and not self.body.holds(row)
