"""Excel workbooks and Parquet files."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time
from itertools import islice
from typing import Any

import pandas as pd

from yalla_core.data.limits import check_shape, check_size
from yalla_core.data.names import find_name
from yalla_core.errors import InputError, suggestion
from yalla_core.formatting import listing


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or password-protected Excel file. Save it as .xlsx or CSV.")
    return content.startswith(b"PK\x03\x04")


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and b"\x00" in content[:4096]


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """The libraries raise many kinds of error for a damaged file; all mean the same to the user."""
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    except InputError:
        raise
    except Exception:
        raise InputError(f"it is damaged, or is not {kind}. Save it again, or as CSV.") from None


def _open_workbook(content: bytes) -> Any:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), "unpacked, it is")
    return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)


def sheet_names(content: bytes) -> list[str]:
    with _reading("an Excel workbook"):
        return [sheet.title for sheet in _open_workbook(content).worksheets]


def _as_text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):
        text = repr(value)
        # A trailing zero stops a true 1.234 from looking like a number with a thousands separator.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else str(value)


def read_workbook(content: bytes, wanted: str | None) -> tuple[list[list[str]], list[str]]:
    """The rows of the chosen sheet, or else of the first that holds numbers, and notes."""
    with _reading("an Excel workbook"):
        sheets = {sheet.title: sheet for sheet in _open_workbook(content).worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # some programs write them wrongly
        if wanted is None:
            filled = {title: _count_numbers(sheet) for title, sheet in sheets.items()}
            title = next(title for title in sheets if filled[title] >= min(20, max(filled.values())))
        elif (found := find_name(wanted, list(sheets))) is not None:
            title = found
        else:
            raise InputError(f"it has no sheet '{wanted}'. {suggestion(wanted, sheets)}")
        rows, width = [], 0
        for values in sheets[title].iter_rows(values_only=True):
            row = [_as_text(value) for value in values]
            while row and not row[-1]:
                row.pop()
            rows.append(row)
            width = max(width, len(row))
            check_shape(len(rows), width)
    others = [f"'{name}'" for name in sheets if name != title]
    notes = [f"The sheet '{title}' was read, not {listing(others)}. Set 'sheet' to change that."]
    return [row + [""] * (width - len(row)) for row in rows], notes if others and not wanted else []


def _count_numbers(sheet: Any) -> int:
    rows = islice(sheet.iter_rows(values_only=True), 200)
    return sum(isinstance(value, int | float) for row in rows for value in row)


def read_parquet(content: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    with _reading("a Parquet file"):
        file = pq.ParquetFile(io.BytesIO(content))
        about = file.metadata
        check_shape(about.num_rows, about.num_columns)
        groups = (about.row_group(index) for index in range(about.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), "unpacked, it is")
        return file.read().to_pandas()
