"""Choosing a table's time column, and putting its rows in time order."""

import re

import numpy as np
import pandas as pd

from yalla_core.data.columns import as_time
from yalla_core.data.draft import Draft
from yalla_core.data.names import find_name
from yalla_core.data.table import Array, type_of
from yalla_core.data.time import calendar, dates
from yalla_core.errors import InputError
from yalla_core.formatting import counted, listing

TIME_PARTS = {
    "year": "year|yr|yyyy|yy|jahr|ann[ée]e|año|ano",
    "month": "month|mon|mo|mm|monat|mois|mes",
    "day": "day|dy|dd|da|tag|jour|d[ií]a",
    "day_of_year": "doy|yday|day_?of_?year",
    "hour": "hour|hr|hh|stunde|heure|hora",
    "minute": "minute|mi|mn",
}
_TIME_NAME = re.compile(r"(.*[_ ])?(date|datum|fecha|datetime|timestamp|time|yyyymmdd)", re.IGNORECASE)


def set_time(draft: Draft, wanted: str | None) -> None:
    """Settle which column is the time. `wanted` is a name, "" for none, or None to look for one."""
    if wanted == "":
        return
    frame = draft.frame
    name = find_name(wanted, list(frame)) if wanted else None
    if name is None or re.fullmatch(TIME_PARTS["year"], name.lower()):
        name = _find_time(draft) or name
    if name is None:
        return
    if type_of(frame[name]) == "number":
        frame[name] = as_time(name, frame[name].to_numpy(), draft)
    elif type_of(frame[name]) != "time":
        raise InputError(
            f"'{name}' has cells such as '{frame[name].dropna().iloc[0]}', which are not dates. "
            "Write them like 2024-12-31, or choose another time column."
        )
    draft.time = name
    _add_clock(draft, name)


def _find_time(draft: Draft) -> str | None:
    frame = draft.frame
    dated = [name for name in frame if type_of(frame[name]) == "time"]
    if dated:
        return max(dated, key=lambda name: frame[name].nunique())
    numeric = [name for name in frame if type_of(frame[name]) == "number"]
    for name in numeric:
        values = frame[name].to_numpy()
        # A column called "time" may be a duration, so only unmistakable numbers are taken as dates.
        unmistakable = name.lower() != "time" or np.nanmin(values, initial=np.inf) > 1e7
        if _TIME_NAME.fullmatch(name) and unmistakable and dates.from_numbers(values):
            return name
    return _from_parts(draft)


def _parts(frame: pd.DataFrame) -> dict[str, str]:
    found: dict[str, str] = {}
    for name in frame:
        if type_of(frame[name]) == "number" and (frame[name].dropna() % 1 == 0).all():
            for part, pattern in TIME_PARTS.items():
                if re.fullmatch(pattern, name.lower()):
                    found.setdefault(part, name)
    return found


def _from_parts(draft: Draft) -> str | None:
    frame = draft.frame
    names = {part: name for part, name in _parts(frame).items() if part not in ("hour", "minute")}
    values = {part: frame[name].to_numpy() for part, name in names.items()}
    for name in frame:
        if type_of(frame[name]) == "category" and re.fullmatch(TIME_PARTS["month"], name.lower()):
            numbers = frame[name].astype("str").str[:3].str.lower().map(dates.MONTH_NUMBERS)
            names["month"], values["month"] = name, numbers.to_numpy(dtype=float)
    if "year" not in values:
        return None
    ones = np.ones(len(frame))
    if "month" in values:
        times = dates.assemble(values["year"], values["month"], values.get("day", ones))
    else:
        days = values.get("day_of_year", values.get("day", ones))
        times = dates.assemble(values["year"], ones, ones, (days - 1) * calendar.DAY)
    if np.isnat(times).mean() > 0.5 or ("day" not in names and len(np.unique(times)) < 0.9 * len(times)):
        return None
    name = "date" if "date" not in frame else "date_2"
    frame.insert(0, name, times)
    draft.notes.append(f"'{name}' was built from {listing(names.values())}.")
    return name


def _add_clock(draft: Draft, name: str) -> None:
    """Add the time of day from its own column, when the dates have none."""
    frame = draft.frame
    times = frame[name].to_numpy()
    if (calendar.seconds(times[~np.isnat(times)]) % calendar.DAY).any():
        return
    parts = _parts(frame)
    sources: list[str] = []
    seconds = np.zeros(len(frame))
    for other in frame:
        if type_of(frame[other]) == "category" and not sources:
            clock = np.array([*map(dates.clock_seconds, frame[other].cat.categories), np.nan])
            if np.isfinite(clock[frame[other].cat.codes]).mean() > 0.95:
                sources, seconds = [other], clock[frame[other].cat.codes]
    if not sources and "hour" in parts and frame[parts["hour"]].max() <= 24:
        sizes = {parts[part]: size for part, size in (("hour", 3600), ("minute", 60)) if part in parts}
        sources, seconds = list(sizes), frame[list(sizes)].to_numpy() @ list(sizes.values())
    # With one row a day, the clock is only the time of that day's peak.
    if sources and len(np.unique(times)) < 0.9 * len(times):
        frame[name] = times + seconds.astype("timedelta64[s]")
        draft.notes.append(f"The time of day in {listing(sources)} was added to '{name}'.")


def order_by_time(draft: Draft) -> None:
    if draft.time is None:
        return
    frame, name = draft.frame, draft.time
    undated = frame[name].isna()
    if undated.sum() > max(3, 0.005 * len(frame)) or undated.all():
        raise InputError(
            f"{undated.sum():,} of {len(frame):,} rows have no valid date in '{name}'. Mend them, or set 'time' "
            "to \"\" (none) and give 'per_year', which also suits a 360-day calendar."
        )
    if undated.any():
        draft.caution("", f"Dropped {counted(int(undated.sum()), 'row')} with no valid date in '{name}'.")
        frame = frame[~undated]
    if not frame[name].is_monotonic_increasing:
        draft.notes.append(f"The rows were sorted by '{name}'.")
        frame = frame.sort_values(name, kind="stable")
    times = frame[name].to_numpy()
    repeated = frame[name].duplicated().to_numpy()
    step = calendar.regular_step(times) if repeated.any() else None
    if step is not None:
        clock_change = repeated & _in_clock_change(times) & (step <= 3600)
        # Where most times repeat, equal rows are separate events, such as two equal claims on one day.
        copies = frame.duplicated().to_numpy() & ~clock_change
        if (repeated & ~copies).mean() > 0.02:
            copies = np.zeros_like(copies)
        if clock_change.any():
            draft.notes.append(f"Kept {counted(int(clock_change.sum()), 'row')} in a repeated daylight-saving hour.")
        if copies.any():
            draft.notes.append(f"Dropped {counted(int(copies.sum()), 'row')} that repeated another exactly.")
        repeated = repeated & ~copies & ~clock_change
        frame = frame[~copies]
    if repeated.any():
        draft.notes.append(
            f"Kept {counted(int(repeated.sum()), 'row')} with the same time as another, first at {times[repeated][0]}."
        )
    draft.frame = frame.reset_index(drop=True)


def _in_clock_change(times: Array) -> Array:
    """Whether each time is in the small hours of a Sunday in a month when clocks go back."""
    seconds = calendar.seconds(times)
    month = times.astype("datetime64[M]").astype(np.int64) % 12 + 1
    sunday = seconds // calendar.DAY % 7 == 3
    return sunday & (seconds % calendar.DAY < 4 * 3600) & np.isin(month, (3, 4, 9, 10, 11))
