"""Leaving out the rows that the file's publisher marks as rejected."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from yalla_core.data.draft import Draft
from yalla_core.data.formats.sections import Rejections
from yalla_core.data.names import words
from yalla_core.data.shaping.where import levels_of, take_rows
from yalla_core.data.table import Array, type_of
from yalla_core.data.time import calendar, dates
from yalla_core.errors import InputError
from yalla_core.formatting import counted, listing

_REMEDY = "Set 'keep_rejected' to keep them."


def drop_rejected(draft: Draft, listed: Rejections | None, keep: bool, order: str | None) -> None:
    rejected = np.zeros(len(draft.frame), dtype=bool)
    reasons = []
    if listed and listed.lines and draft.time:
        inside, periods = _in_periods(draft, listed, order)
        if inside.any():
            rejected, reasons = inside, [listing(periods, most=40)]
    elif listed and listed.lines:
        draft.caution("", f"The file rejects {listing(listed.lines)}, but has no time column to find them by.")
    for name in draft.frame:
        marked = None if name in draft.offers.kept else _marked(draft, name)
        if marked is not None and marked.any():
            rejected = rejected | marked
            times = draft.frame[draft.time].to_numpy()[marked].astype("datetime64[D]") if draft.time else ()
            reasons.append(f"those marked in '{name}'" + (f" ({listing(times, most=10)})" if len(times) else ""))
    if not rejected.any():
        return
    draft.offers.has_rejected = True
    count = counted(int(rejected.sum()), "row")
    if keep:
        draft.caution("", f"Kept {count} that the file marks as rejected: {'; '.join(reasons)}.")
    elif rejected.all():
        raise InputError(f"it marks every row as rejected. {_REMEDY}")
    else:
        draft.notes.append(f"Left out {count} that the file marks as rejected: {'; '.join(reasons)}. {_REMEDY}")
        take_rows(draft, ~rejected)


def _marked(draft: Draft, name: str) -> Array | None:
    column = draft.frame[name]
    if re.fullmatch(r"(is |am |year )?reject(ed)?", words(name)):
        marks = {"true", "yes", "y", "1", "x", "*", "r", "rejected"}
    elif type_of(column) == "category" and re.search(r"status|flag|quality|remark|comment|note|^column", words(name)):
        marks = {"rejected"}
    else:
        return None
    places, levels = levels_of(column)
    return np.array([level.lower() in marks for level in levels])[places]


def _in_periods(draft: Draft, listed: Rejections, order: str | None) -> tuple[Array, list[str]]:
    """Which rows fall in the rejected years or spans of dates, and those as text."""
    times = draft.frame[draft.time].to_numpy()
    # A row that gives only its year is already labelled as the list is.
    start = 1 if (times == times.astype("datetime64[Y]")).all() else listed.year_starts
    years = calendar.year_numbers(times)[start - 1] + 1970
    inside, periods = np.zeros(len(times), dtype=bool), []
    for line in listed.lines:
        cells = [cell.strip() for cell in re.split(r"[,;\t]", line) if cell.strip()]
        if found := _year_ranges(cells):
            for first, last in found:
                inside |= (years >= first) & (years <= last)
                periods += [str(year) for year in range(first, last + 1)]
        elif all(map(dates.is_date, cells[:2])):
            ends = dates.parse_dates(pa.array(cells[:2]), "the rejected periods", order)[0].astype("datetime64[D]")
            inside |= (times >= ends[0]) & (times < ends[-1] + 1)
            periods.append(" to ".join(map(str, ends)))
        else:
            draft.caution("", f"The file's list of rejections has '{line:.40}', which could not be read or applied.")
    if start > 1 and periods and periods[-1].isdecimal():
        periods[-1] += f" (water years, each from month {start} of the year named)"
    return inside, periods


def _year_ranges(cells: Sequence[str]) -> list[tuple[int, int]]:
    """Two years are the ends of a range. Otherwise each cell is a year, 1975-1977, or 1946/47."""
    if len(cells) == 2 and all(re.fullmatch(r"\d{4}", cell) for cell in cells):
        return [(int(min(cells)), int(max(cells)))]
    matches = [re.fullmatch(r"(\d{4})(?:/\d{2,4}| ?(?:-|–|to) ?(\d{4}))?", cell) for cell in cells]
    return [(int(match[1]), int(match[2] or match[1])) for match in matches if match]
