"""Times that are spread over several columns: year, month, day, hour and minute."""

import re
from datetime import date

import numpy as np
import pandas as pd

from yalla_core.data.draft import Draft
from yalla_core.data.names import distinct_names, is_unnamed, split_unit, words
from yalla_core.data.shaping import stations
from yalla_core.data.table import Array, type_of
from yalla_core.data.time import calendar, dates
from yalla_core.formatting import listing

TIME_PARTS = {
    "year": "year|yr|yyyy|yy|jahr|ann[ée]e|año|ano",
    "month": "month|mon|mo|mm|monat|mois|mes",
    "day": "day|dy|dd|da|tag|jour|d[ií]a",
    "day_of_year": "doy|yday|day_?of_?year",
    "hour": "hour|hr|hh|stunde|heure|hora",
    "minute": "minute|mi|mn",
}
_OWN_YEAR = re.compile(
    r"((water|wat|hydro\w*|hyd|h|w|calendar|cal|climat\w*|flood|rain|season\w*) ?)?(year|yr)|[whc]y|season|winter|"
    r"(abfluss|wasser|hydrologisches )jahr|(ann[ée]e|año|ano) h[iy]dro\w*"
)
_MINUTE_AFTER_HOUR = re.compile(r"mm(_2)?|mins?|minutes", re.IGNORECASE)
_RANGES = {"month": (1, 12), "day": (1, 31), "hour": (0, 24)}


def _whole_columns(frame: pd.DataFrame) -> list[str]:
    def is_whole(values: Array) -> bool:
        return all((np.isnan(part) | (part == np.floor(part))).all() for part in (values[:50], values))

    return [name for name, column in frame.items() if type_of(column) == "number" and is_whole(column.to_numpy())]


def minute_column(frame: pd.DataFrame) -> str | None:
    """A column such as `mm` straight after the hour, where it is neither the month nor millimetres."""
    for before, name in zip(frame, frame.columns[1:], strict=False):
        if _MINUTE_AFTER_HOUR.fullmatch(name) and re.fullmatch(TIME_PARTS["hour"], before.lower()):
            return name if frame[name].isin(range(60)).all() else None
    return None


def named_parts(frame: pd.DataFrame) -> dict[str, str]:
    found: dict[str, str] = {}
    named = [name for name in frame if re.fullmatch("|".join(TIME_PARTS.values()), name.lower())]
    minute = minute_column(frame)
    for name in _whole_columns(frame[named]):
        for part, pattern in TIME_PARTS.items():
            if re.fullmatch(pattern, name.lower()) and name != minute:
                found.setdefault(part, name)
    return found


def year_column(frame: pd.DataFrame) -> str | None:
    """A column of years under another name, such as "Water year", or under none."""
    for name in _whole_columns(frame.iloc[:, :12]):
        years = frame[name].dropna().to_numpy()
        if len(years) < max(3, 0.9 * len(frame)) or years.min() < 1000 or years.max() > 2500:
            continue
        if _OWN_YEAR.fullmatch(words(split_unit(name)[0])):
            return name
        steps = np.diff(years)
        steps = np.abs(steps[steps != 0])
        recent = years.min() >= 1600 and years.max() <= date.today().year + 100
        counts_on = len(steps) >= 4 and (steps == 1).mean() >= 0.7 and (is_unnamed(name) or name == frame.columns[0])
        if recent and (counts_on or (len(years) > 30 and "day" in _following_parts(frame, name))):
            return name
    return None


def _guessed_parts(frame: pd.DataFrame) -> dict[str, str]:
    """The year, and in a file with no header the month, day and hour that follow it."""
    year = year_column(frame)
    return {} if year is None else {"year": year} | _following_parts(frame, year)


def _following_parts(frame: pd.DataFrame, year: str) -> dict[str, str]:
    found = {}
    for (part, (low, high)), name in zip(
        _RANGES.items(), frame.columns[frame.columns.get_loc(year) + 1 :], strict=False
    ):
        if not (is_unnamed(name) and frame[name].isin(range(low, high + 1)).all() and name != frame.columns[-1]):
            break
        found[part] = name
    return found


def build_date(draft: Draft) -> str | None:
    """Add a column of dates made from its parts, if the table has them, and give its name."""
    frame = draft.frame
    names = {part: name for part, name in named_parts(frame).items() if part not in ("hour", "minute")}
    own_year = "year" not in names
    if own_year and not draft.literal:
        names |= _guessed_parts(frame)
    values = {part: frame[name].to_numpy() for part, name in names.items()}
    for name in frame:
        if type_of(frame[name]) == "category" and re.fullmatch(TIME_PARTS["month"], name.lower()):
            numbers = frame[name].astype("str").str[:3].str.lower().map(dates.MONTH_NUMBERS)
            names["month"], values["month"] = name, numbers.to_numpy(dtype=float)
    if "year" not in values:
        return None
    times, partial = _assemble(values, own_year, draft.literal)
    if np.isnat(times).mean() > 0.5:
        return None
    repeats = "day" not in names and len(calendar.distinct(times)) < 0.9 * len(times)
    if repeats and (draft.literal or not stations.separating(frame.drop(columns=list(names.values())), times)):
        return None
    name = _insert(draft, times, listing(names.values()))
    draft.notes += dates.partial_note(name, partial)
    return name


def from_decimal_years(draft: Draft) -> str | None:
    """Add dates for a first column such as 1987.042, if it rises by even steps."""
    name, column = next(iter(draft.frame.items()))
    if type_of(column) != "number" or len(column) < 20 or not column.between(1600, 2500).all():
        return None
    steps = np.diff(column)
    usual = np.median(steps)
    if steps.min() <= 0 or usual >= 1 or (np.abs(steps / usual - 1) < 0.03).mean() < 0.8:
        return None
    years, share = np.divmod(column.to_numpy(), 1)
    starts = dates.from_years(years)
    return _insert(draft, starts + (dates.from_years(years + 1) - starts) * share, f"the decimal years in {name}")


def _insert(draft: Draft, times: Array, sources: str) -> str:
    name = distinct_names([*draft.frame, "date"])[0][-1]
    draft.frame.insert(0, name, times)
    draft.notes.append(f"'{name}' was built from {sources}.")
    return name


def _assemble(values: dict[str, Array], own_year: bool, literal: bool) -> tuple[Array, int]:
    year, ones = values["year"], np.ones(len(values["year"]))
    if "month" not in values:
        days = values.get("day_of_year", values.get("day", ones))
        return dates.assemble(year, ones, ones, (days - 1) * calendar.DAY), 0
    month, day = values["month"], values.get("day", ones)
    if literal:
        return dates.assemble(year, month, day), 0
    if own_year and (year == year[0]).sum() > 1:
        # In a water year that runs from October, the months come round again before the year changes.
        wraps = (np.diff(month) < 0) & (np.diff(year) == 0) & (month[1:] == 1)
        starts = month[1:][np.diff(year) == 1]
        if wraps.any() and len(starts):
            year = year - (month >= np.median(starts))
    if len(year) <= 2 * len(np.unique(year)):  # among annual peaks, a blank is a part that is not known
        month, day = np.nan_to_num(month), np.nan_to_num(day)
    times, partial = dates.assemble_partial(year, month, day, 3600 * values.get("hour", 0 * ones))
    return times, int(partial.sum())


def add_clock(draft: Draft, name: str) -> None:
    """Add the time of day from its own columns, when the dates have none."""
    frame = draft.frame
    times = frame[name].to_numpy()
    if (calendar.seconds(times[~np.isnat(times)]) % calendar.DAY).any():
        return
    # With one row a day, the clock is only the time of that day's peak.
    if len(calendar.distinct(times)) >= 0.9 * len(times):
        return
    sources, seconds = _clock(frame, draft.literal)
    if not sources:
        return
    times = times + seconds.astype("timedelta64[s]")
    if len(sources) == 1 and not draft.literal and (minute := minute_column(frame)):
        finer = times + (60 * frame[minute].to_numpy()).astype("timedelta64[s]")
        before, after = len(calendar.distinct(times)), len(calendar.distinct(finer))
        # Whole millimetres of rain would not tell apart the rows of one hour.
        if after > 1.5 * before or after - before > (len(times) - before) / 2:
            sources, times = [*sources, minute], finer
    frame[name] = times
    draft.notes.append(f"The time of day in {listing(sources)} was added to '{name}'.")


def _clock(frame: pd.DataFrame, literal: bool) -> tuple[list[str], Array]:
    """The columns that give the time of day, and that time in seconds."""
    for name, column in frame.items():
        if type_of(column) == "category":
            clock = np.array([*map(dates.clock_seconds, column.cat.categories), np.nan])[column.cat.codes]
            if np.isfinite(clock).mean() > 0.95:
                return [name], clock
    parts = named_parts(frame)
    if "hour" in parts and frame[parts["hour"]].max() <= 24:
        sizes = {parts[part]: size for part, size in (("hour", 3600), ("minute", 60)) if part in parts}
        return list(sizes), frame[list(sizes)].to_numpy() @ list(sizes.values())
    named = [name for name in frame if re.fullmatch(r"hh ?mm|hr ?mn|time|hour", words(name)) and not literal]
    for name in _whole_columns(frame[named]):
        hour, minute = np.divmod(frame[name].to_numpy(), 100)
        if hour.min() >= 0 and 6 <= hour.max() <= 24 and minute.max() < 60:
            return [name], 3600 * hour + 60 * minute
    return [], np.zeros(0)
