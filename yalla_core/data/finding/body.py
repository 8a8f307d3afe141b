"""What a table's rows of data look like, so that other rows can be told from them."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pyarrow as pa

from yalla_core.data import cells
from yalla_core.data.formats.text import is_comment, is_value
from yalla_core.data.limits import check_shape
from yalla_core.data.names import looks_like_unit
from yalla_core.data.time import dates
from yalla_core.errors import InputError

Row = list[str]


def is_text(cell: str) -> bool:
    return not cells.is_missing(cell) and not is_value(cell)


def is_skipped(row: Row) -> bool:
    return not any(row) or is_comment(row[0])


def is_units(row: Row) -> bool:
    if row and row[0].lower() in (
        "ticker",
        "symbol",
        "station",
        "site",
        "name",
        "id",
    ):  # whose codes can be "F" or "MM"
        return False
    filled = [cell.lstrip("#") for cell in row if not cells.is_missing(cell)]
    return bool(filled) and not any(map(is_value, filled)) and 2 * sum(map(looks_like_unit, filled)) >= len(filled)


class Body:
    """What the data rows look like, judged from the later of the first rows."""

    def __init__(self, head: list[Row]) -> None:
        filled = [row for row in head if not is_skipped(row)]
        valued = [row for row in filled if any(map(is_value, row[:40]))] or filled
        if not valued:
            raise InputError("it holds no rows of data. Check that it is the right file.")
        self.sample = _past_preamble(valued[len(valued) // 3 :][-60:])
        self.width = max(Counter(map(len, self.sample)).items(), key=lambda pair: (pair[1], -pair[0]))[0]
        check_shape(0, self.width)
        self.sample = [row for row in self.sample if len(row) == self.width]
        self.value_columns, self.date_columns = [], []
        for index, column in enumerate(zip(*self.sample, strict=True)):
            known = [cell for cell in column[:: 1 + self.width // 50] if not cells.is_missing(cell)]
            if sum(map(is_value, known)) > len(known) / 2:
                self.value_columns.append(index)
                if dates.is_date(known[-1]) or 2 * sum(map(dates.is_date, known)) > len(known):
                    self.date_columns.append(index)
        self.widest = max((len(row) for row in valued if len(row) > self.width and self.holds(row)), default=self.width)

    @property
    def ends_in_flag(self) -> bool:
        """Whether the last column is a short mark, straight after a column of values."""
        marks = [row[-1] for row in self.sample]
        return self.value_columns[-1:] == [self.width - 2] and self.width > 2 and max(map(len, marks)) <= 12

    def describes_columns(self, row: Row) -> bool:
        """Whether a row under the names says more about the columns, and is not the first of the data."""
        if self.width == 1 or not self.value_columns or is_skipped(row):
            return False
        timed = [row[index] for index in self.date_columns if index < len(row)]
        if any(map(is_value, timed)):
            return False
        if any(is_text(cell) and not cell[0].isdigit() for cell in timed):
            return True
        # Text in place of one value may be a stray such as "trace".
        worded = [row[index] for index in self.value_columns if index < len(row) and is_text(row[index])]
        enough = len(worded) >= 2 or (bool(timed) and bool(worded)) or (0 in self.value_columns and not any(row[1:]))
        return enough and bool(worded) and not any(map(is_value, row)) and not any(cell[0] in "<>" for cell in worded)

    @property
    def has_row_names(self) -> bool:
        """Whether the first column could be row labels, which R writes with no name above them."""
        labels = [row[0] for row in self.sample]
        return len(set(labels)) == len(labels) and (0 not in self.value_columns or all(map(str.isdecimal, labels)))

    def holds(self, row: Row) -> bool:
        """Whether a row looks like data."""
        if is_skipped(row) or (0 in self.value_columns and is_text(row[0]) and _counts_up(row)):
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
        if sum(cell.isdecimal() for cell in below) >= 0.3 * len(below) or "0" in row[1:]:
            return False
        numbers = [float(row[index]) for index in numbered]
        in_order = len(numbers) > 2 and all(later - earlier == 1 for earlier, later in pairwise(numbers))
        return in_order or not all(self._is_typical(float(row[index]), index, row) for index in numbered)

    def _is_typical(self, value: float, index: int, row: Row) -> bool:
        column = pa.array([other[index] for other in self.sample if other is not row], pa.string())
        values = cells.parse_numbers(column, cells.decimal_evidence(column).mark or ".")
        values = values[np.isfinite(values)]
        return len(values) >= 10 and bool(abs(value - np.median(values)) <= 1.5 * np.ptp(values))


def _past_preamble(rows: list[Row]) -> list[Row]:
    """In a short file, lines such as "Latitude,52.1" can outnumber the rows that start with a date or a year."""
    keyed = [is_text(row[0]) for row in rows]
    first = keyed.index(False) if False in keyed else 0
    return rows[first:] if len(rows) - first >= 5 and sum(keyed[first:]) <= 0.1 * (len(rows) - first) else rows


def _counts_up(row: Row) -> bool:
    """Whether a row numbers its columns as months or days are."""
    return [cell.lstrip("0") for cell in row[:20] if cell.isdecimal()][:12] == list(map(str, range(1, 13)))


def quote(row: Row) -> str:
    return " ".join(filter(None, row))[:60]
