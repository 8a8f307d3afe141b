"""Delimited text: from bytes to rows of cells."""

import codecs
import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import pyarrow as pa
from charset_normalizer import from_bytes

from yalla_core.data import cells
from yalla_core.data.formats.bulk import split_in_bulk
from yalla_core.data.limits import MAX_COLUMNS, MAX_ROWS, check_shape
from yalla_core.data.settings import DataSettings
from yalla_core.data.time import dates
from yalla_core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_DELIMITERS = ("tab", ";", "|", ",", "space")  # in order of preference
_CHARACTERS = {"tab": "\t", "space": " ", "none": "\x1f"}
_SAMPLE_LINES = 1000
_LONGEST_PREAMBLE = 20_000
_BULK_BYTES = 2**21
_NUMBERED = re.compile(r'"?[-+]?\d')

LineT = TypeVar("LineT")


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be guessed."""
    notes = []
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:4096]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except (LookupError, ValueError):
        if encoding:
            raise InputError(f"it cannot be read as {encoding}. Save it as UTF-8, or set 'encoding'.") from None
        text = content.decode(errors="surrogateescape")
        stray = re.compile("[\udc80-\udcff]")
        if len(re.findall("[\x80-\ud7ff]", text)) > 3 * len(stray.findall(text)):  # UTF-8 with some text pasted in
            encoding = "UTF-8 mixed with cp1252"
            text = stray.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", errors="replace"), text)
        else:
            encoding = _code_page(content)
            text = content.decode(encoding, errors="replace")
        notes.append(f"The text is not plain UTF-8, and was read as {encoding}. If names look wrong, set 'encoding'.")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if control := re.search(r"[\x00-\x08\x0e-\x19]", text[:65536]):
        row = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"row {row} holds the control character {control[0]!r}, so the file is damaged, or is not a text table, "
            "a workbook, Parquet or NetCDF. Save it as CSV."
        )
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n").replace("\r", "\n")
    return text, notes


def _code_page(content: bytes) -> str:
    # Only the words with non-ASCII letters say anything, and a table has few of them.
    words = b" ".join(re.findall(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]{0,30}", content[: 2**20])[:500])
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", words):
        return "cp1252"
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def is_comment(cell: str) -> bool:
    return cell.startswith(("#", "//")) and not cells.is_missing(cell)


def is_value(cell: str) -> bool:
    return cells.is_number(cell) or dates.is_date(cell) or not math.isnan(dates.clock_seconds(cell))


def first_lines(lines: Iterator[LineT], as_text: Callable[[LineT], str], more: int = 0) -> list[LineT]:
    """Enough lines to judge a table by, however many comments and lines of prose come before it."""
    taken, telling, size = [], 0, 0
    for line in lines:
        taken.append(line)
        text = as_text(line).strip()
        size += len(text)
        numbered = [_NUMBERED.match(word) is not None for word in re.split(r"[\s,;|]+", text[:200])]
        telling += not is_comment(text) and (numbered[0] or 3 * sum(numbered) >= len(numbered))
        enough = telling >= _SAMPLE_LINES or len(taken) >= _LONGEST_PREAMBLE or size > 2**22
        if enough and len(taken) >= _SAMPLE_LINES + more:
            break
    return taken


def _split(lines: Iterable[str], delimiter: str, passed_over: Callable[[], int] = int) -> Iterator[list[str]]:
    if delimiter == "space":
        lines = (line.replace("\t", " ").strip() for line in lines)
    character = _CHARACTERS.get(delimiter, delimiter)
    # A stray quote in a comment must not swallow the rows after it.
    lines = (line.replace('"', "") if line.startswith("#") and line.count('"') % 2 else line for line in lines)
    reader = csv.reader(lines, delimiter=character, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if reader.line_num - start > 20 or (reader.line_num > start and _holds_rows(row, character)):
                raise csv.Error("a quotation mark is not closed")
            start = reader.line_num + 1
            yield row
    except csv.Error as error:
        raise InputError(
            f"row {start + passed_over():,} cannot be split into cells ({error}). Mend that row."
        ) from None


def _holds_rows(row: list[str], character: str) -> bool:
    """Whether a cell that runs over several lines has taken in rows of data."""
    inner = [line for cell in row for line in cell.split("\n")[1:]]
    return any(sum(map(is_value, line.split(character))) > line.count(character) / 2 for line in inner)


def _score(lines: list[str], delimiter: str) -> float:
    """How evenly a delimiter splits the lines, and into how large a share of numbers and dates."""
    try:
        rows = [[cell.strip() for cell in row] for row in _split(lines, delimiter)]
    except InputError:
        rows = [[cell.strip() for cell in row] for row in _split((x.replace('"', "") for x in lines), delimiter)]
    width, count = Counter(map(len, rows)).most_common(1)[0]
    if width < 2 and delimiter != "none":
        return 0.0
    filled = [cell for row in rows for cell in row[:40] if not cells.is_missing(cell)]
    return count / len(rows) * (0.01 + sum(map(is_value, filled)) / max(len(filled), 1))


def _is_even(lines: list[str], body: list[str], delimiter: str) -> bool:
    """Whether every row has the same number of a mark. A comma may be decimal, so a header must have it too."""
    mark = "\t" if delimiter == "tab" else delimiter
    counts = {line.count(mark) for line in body}
    headed = any(line.count(mark) in counts and not re.search(r"\d,\d", line) for line in lines)
    return len(counts) == 1 and (delimiter != "," or headed)


def _find_delimiter(lines: list[str], decimal: str | None) -> str:
    lines = [line for line in lines if line.strip() and not is_comment(line.strip())]
    if not lines:
        return ","
    body = lines[len(lines) // 2 :][:60]
    # A preamble can be longer than the table, whose lines are those that start with a number.
    numbered = [line for line in lines if _NUMBERED.match(line.lstrip())]
    if len(numbered) >= 10 and 2 * len(set(body) & set(numbered)) < len(set(body)):
        body = numbered[len(numbered) // 2 :][:60] if numbered[-1] in lines[-30:] else body
    scores = {delimiter: _score(body, delimiter) for delimiter in (*_DELIMITERS, "none")}
    best = max(_DELIMITERS, key=lambda delimiter: round(scores[delimiter], 6))
    if best == "space":
        # Spaces inside names, dates and numbers can outscore a real delimiter that every row has.
        best = next(
            (name for name in _DELIMITERS if name != "space" and _is_even(lines, body, name) and scores[name] > 0.02),
            best,
        )
    if scores["none"] < 0.8:
        return best if scores[best] > 0.95 * scores["none"] else "none"
    # Whole lines read as values, so "1,5" is either one number or two. The header decides.
    first = next(row for row, line in enumerate(lines) if is_value(line.strip().strip('"')))
    if first and scores[best] and re.search(r"\S,\S", lines[first - 1]) and best == ",":
        return best
    if scores[best] < scores["none"] or (best == "," and decimal == ","):
        return "none"
    if first:
        return best if _score([lines[first - 1]], best) > 0 else "none"
    if best == "," and decimal is None:
        raise InputError(
            f"'{lines[0].strip()}' could be one number or two columns, and there is no header to tell. "
            "Set 'delimiter' to \",\" for two columns, or 'decimal' to \",\" for one."
        )
    return best


class TextRows:
    """A text's rows, one at a time or, where they are plain, thousands at once."""

    def __init__(self, text: str, settings: DataSettings) -> None:
        if (lines := text.count("\n")) > MAX_ROWS + _SAMPLE_LINES:
            check_shape(lines, 1)
        sample = first_lines(io.StringIO(text[: 2**22]), str)
        if sample and max(map(len, sample)) > 100 * MAX_COLUMNS:
            raise InputError(f"its lines are too long for the limit of {MAX_COLUMNS:,} columns. Use a part of it.")
        declared = re.match(r'"?sep=([,;|\t])"?\n', text)
        if declared:
            text = text[declared.end() - 1 :]
        self.delimiter: str = (
            settings.delimiter
            or (declared[1].replace("\t", "tab") if declared else None)
            or _find_delimiter(sample, settings.decimal)
        )
        self._content = text.encode(errors="replace")
        self._buffer = io.BytesIO(self._content)
        self._rows = _split(map(bytes.decode, self._buffer), self.delimiter, lambda: self._in_bulk)
        self._in_bulk = self._slow_until = 0
        # The last lines are always taken one by one, since a footer may be among them.
        self._bulk_ends = len(self._content)
        for _ in range(_SAMPLE_LINES):
            self._bulk_ends = max(self._content.rfind(b"\n", 0, self._bulk_ends), 0)

    def __iter__(self) -> "TextRows":
        return self

    def __next__(self) -> list[str]:
        return next(self._rows)

    def in_bulk(self, width: int, is_plain: Callable[[list[pa.Array]], bool]) -> list[pa.Array] | None:
        """The next stretch of rows as columns, or None if it must be read row by row."""
        start = self._buffer.tell()
        end = self._content.rfind(b"\n", start, min(start + _BULK_BYTES, self._bulk_ends)) + 1
        if start < self._slow_until or end <= start:
            return None
        columns = split_in_bulk(self._content[start:end], _CHARACTERS.get(self.delimiter, self.delimiter), width)
        if columns is None or not is_plain(columns):
            self._slow_until = end
            return None
        self._buffer.seek(end)
        self._in_bulk += len(columns[0])
        return columns
