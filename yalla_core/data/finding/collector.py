"""Gathering a table's rows into columns, apart from blanks, comments, repeated headers and a footer."""

import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from yalla_core.data.finding.body import Body, Row, is_text, quote
from yalla_core.data.formats.text import TextRows, is_comment, is_value
from yalla_core.data.limits import check_shape
from yalla_core.data.names import distinct_names
from yalla_core.errors import InputError
from yalla_core.formatting import counted, listing

_FOOTER_ROWS = 30
_BATCH = 2000
_SUMMARY = re.compile(
    r"(grand |sub-?)?(totals?|sum|summe|gesamt|mean|average|avg|median|max(imum)?|min(imum)?|count|std|sd)\b.*",
    re.IGNORECASE,
)
FLAG = "flag"


@dataclass
class _Block:
    """The rows under one header."""

    header: Row
    title: str
    pieces: list[list[pa.Array]] = field(default_factory=list)
    flags: dict[int, str] = field(default_factory=dict)
    rows: int = 0

    def columns(self) -> dict[str, pa.Array]:
        names = distinct_names([*self.header, FLAG])[0]
        found = dict(zip(names, map(pa.concat_arrays, zip(*self.pieces, strict=True)), strict=False))
        if self.flags:
            flags = np.full(self.rows, "", dtype=object)
            flags[list(self.flags)] = list(self.flags.values())
            found[names[-1]] = pa.array(flags, pa.string())
        return found


class Collector:
    """Gathers the body's rows into columns, setting aside those that are not data."""

    def __init__(self, header: Row, body: Body, spaced: bool, title: str = "") -> None:
        self.body, self.spaced = body, spaced
        self.blocks = [_Block(header, title)]
        self.header, self.width = header, len(header)
        self.notes: list[str] = []
        self.cautions: list[str] = []
        self.skipped: Counter[str] = Counter()
        self.short: list[int] = []
        self.comments: deque[str] = deque(maxlen=5)
        self.ready: list[tuple[int, Row]] = []
        self.total = 0
        self.under_header = False

    def collect(self, head: list[Row], rest: Iterator[Row], first_number: int) -> dict[str, pa.Array]:
        pending, number = list(enumerate(head, first_number)), first_number + len(head)
        while True:
            columns = rest.in_bulk(self.width, self._is_plain) if isinstance(rest, TextRows) else None
            if columns:
                self._sift(pending)
                if len(columns) == self.width:  # unless a new header was among the rows before
                    self._store(columns)
                else:
                    self._sift(list(enumerate(map(list, zip(*(c.to_pylist() for c in columns), strict=True)), number)))
                pending, number = [], number + len(columns[0])
                continue
            fresh = list(enumerate(islice(rest, _BATCH), number))
            if not fresh:
                break
            pending, number = pending + fresh, number + len(fresh)
            # The last rows wait until the footer is known, and titles stay with the header below them.
            cut = max(len(pending) - _BATCH // 2, 0)
            while cut and len(pending) - cut < _BATCH and self._is_title(pending[cut - 1][1]):
                cut -= 1
            self._sift(pending[:cut])
            pending = pending[cut:]
        self._sift(self._without_footer(pending))
        if not self.total:
            raise InputError("it has a header but no rows of data. Check that it is the right file.")
        self.notes += [f"Skipped {counted(count, kind)}." for kind, count in self.skipped.items()]
        if flagged := sum(len(block.flags) for block in self.blocks):
            self.notes.append(f"Text after the last column, in {counted(flagged, 'row')}, was kept as '{FLAG}'.")
        if self.short:
            self.cautions.append(
                f"Too few cells in row {listing(self.short)}; the last columns there are taken as missing."
            )
        return self._columns()

    def block_labels(self) -> pd.Categorical | None:
        """Which header each row came under, if there were several."""
        blocks = [block for block in self.blocks if block.rows]
        if len(blocks) < 2:
            return None
        titles = [block.title for block in blocks]
        if not all(titles) or len(set(titles)) < len(titles):
            titles = [str(number) for number in range(1, len(blocks) + 1)]
        return pd.Categorical.from_codes(np.repeat(np.arange(len(blocks)), [block.rows for block in blocks]), titles)

    def _columns(self) -> dict[str, pa.Array]:
        blocks = [(block.rows, block.columns()) for block in self.blocks if block.rows]
        names = dict.fromkeys(name for _, columns in blocks for name in columns)
        check_shape(self.total, len(names))
        return {
            name: pa.concat_arrays(
                [columns[name] if name in columns else pa.repeat("", rows) for rows, columns in blocks]
            )
            for name in names
        }

    def _is_plain(self, columns: list[pa.Array]) -> bool:
        """Whether rows have no comment, header or blank row among them."""
        first = columns[0]
        odd = pc.or_(pc.starts_with(first, "#"), pc.starts_with(first, "//"))
        blank = pc.equal(first, "")
        for column in columns[1:]:
            if not pc.any(blank).as_py():
                break
            blank = pc.and_(blank, pc.equal(column, ""))
        if self.header[0]:
            odd = pc.or_(odd, pc.equal(first, self.header[0]))
        elif any(self.header):
            odd = pc.or_(odd, pc.equal(columns[-1], self.header[-1])) if self.header[-1] else pc.equal(first, "")
        return not pc.any(pc.or_(odd, blank) if self.width > 1 else odd).as_py()

    def _sift(self, numbered: list[tuple[int, Row]]) -> None:
        for number, row in numbered:
            first = row[0].strip() if row else ""
            if not first and not "".join(row).strip():
                # In a lone column, a blank is a missing value that holds its place.
                if self.width == 1:
                    self.ready.append((number, [""]))
                else:
                    self.skipped["blank row"] += 1
            elif first[:1] in "#/" and is_comment(first) and not (self.width > 1 and self._is_whole(row)):
                self.skipped["comment line"] += 1
                self.comments.append(quote(row))
            elif first == self.header[0] and self._is_header(cells := [cell.strip() for cell in row]):
                self._start_block(cells)
            elif self.under_header and self.body.describes_columns([cell.strip() for cell in row]):
                self.skipped["further header row"] += 1
            else:
                self.under_header = False
                self.ready.append((number, row))
        self._flush()

    def _is_header(self, row: Row) -> bool:
        """Whether a row repeats the header, perhaps with another station's names for some columns."""
        if row == self.header:
            return True
        shared = len(set(filter(None, row)) & set(self.header))
        named = bool(row[0]) and len(row) > 1 and not any(map(is_value, row))
        return named and bool(self.body.value_columns) and (0 in self.body.value_columns or shared >= 2)

    def _is_title(self, row: Row) -> bool:
        row = [cell.strip() for cell in row]
        return self.width > 1 and (not any(row) or self._is_footer(row))

    def _start_block(self, header: Row) -> None:
        titles: list[str] = []
        while self.ready and len(titles) < _FOOTER_ROWS and self._is_title(self.ready[-1][1]):
            titles.append(quote(self.ready.pop()[1]))
            self.skipped["title line"] += 1
        self._flush()
        self.skipped["repeat of the header"] += 1
        self.blocks.append(_Block(header, best_title([*self.comments, *reversed(titles)])))
        self.header, self.width, self.under_header = header, len(header), True
        self.comments.clear()

    def _flush(self) -> None:
        start = self.blocks[-1].rows
        rows = [
            row if len(row) == self.width else self._to_width(number, row, start + place)
            for place, (number, row) in enumerate(self.ready)
        ]
        self.ready = []
        if rows:
            self._store([pc.utf8_trim_whitespace(pa.array(column, pa.string())) for column in zip(*rows, strict=True)])

    def _store(self, columns: list[pa.Array]) -> None:
        self.blocks[-1].pieces.append(columns)
        self.blocks[-1].rows += len(columns[0])
        self.total += len(columns[0])
        check_shape(self.total, self.width)

    def _is_whole(self, row: Row) -> bool:
        """Whether a row that starts with # is data with a label such as "#12"."""
        return len(row) == self.width and 0 not in self.body.value_columns and self.body.holds(["x", *row[1:]])

    def _to_width(self, number: int, row: Row, place: int) -> Row:
        row = [cell.strip() for cell in row]
        extra, last_value = row[self.width :], max(self.body.value_columns, default=self.width)
        # A value that is out of its place, or text in a value's place, shows a cell lost or split in two.
        in_place = not any(is_text(row[index].rstrip("*#")) for index in self.body.value_columns if index < len(row))
        is_flag = in_place and last_value == self.width - 1 > 0 and not any(map(is_value, extra))
        lacks_flag = last_value < len(row) < self.width and (in_place or not self.spaced)
        if any(extra) and is_flag:
            self.blocks[-1].flags[place] = " ".join(filter(None, extra))
        elif any(extra) or (self.spaced and not lacks_flag):
            remedy = "Write NA in empty cells" if len(row) < self.width else "Quote cells that hold the delimiter"
            raise InputError(
                f"row {number:,} ('{quote(row)}') has {counted(len(row), 'cell')} where the table has "
                f"{self.width}. {remedy}, or set 'delimiter'."
            )
        elif len(row) < self.body.width and not lacks_flag:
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


def best_title(lines: list[str]) -> str:
    """Of the lines above a header, the one that names its station, or else the last."""
    lines = [text for line in lines if re.search(r"\w", text := line.strip("#/ "))]
    named = [line for line in lines if re.match(r"station|site|ga[u]?ge|name|location", line, re.IGNORECASE)]
    return (named or lines or [""])[-1]
