"""Grids with a column for each month, or for each day of the month, stacked into one series."""

import re

import numpy as np
import pandas as pd

from yalla_core.data.draft import Draft
from yalla_core.data.names import distinct_names, is_unnamed, split_unit, words
from yalla_core.data.table import Array, type_of
from yalla_core.data.time import dates, parts
from yalla_core.formatting import counted, listing

# In English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan(uary?|v|vier|eiro|uari)?|jän(ner)?|ene(ro)?|gen(naio)?",
    "feb(r|ruary?|rero|braio|ruari)?|f[ée]v(r|rier|ereiro)?",
    "mar(ch|s|zo|ço)?|m(ä|ae)rz?|mrz|mrt|maart",
    "apr(il|ile)?|a[vb]r(il)?",
    "ma[yi]o?|mag(gio)?|mei",
    "jun(e|i|io|ho)?|juin|giu(gno)?",
    "jul(y|i|io|ho)?|juil(let)?|lug(lio)?",
    "aug(ust|ustus)?|ao[uû]t?|ago(sto)?",
    "sep(t|tember|tembre|tiembre)?|set(tembre|embro)?",
    "o[ck]t(ober|obre|ubre)?|ott(obre)?|out(ubro)?",
    "nov(ember|embre|iembre|embro)?",
    "d[eé][cz](ember|embre|embro)?|dic(iembre|embre)?",
)
_NUMBERED = re.compile(r"(m|mo|month|d|day|v|value|flow)? ?(\d\d?)")
_SUMMARY = re.compile(r"\b(ann(ual)?|total|sum|mean|average|avg|max|min)\b")


def _month_number(name: str) -> int | None:
    found = [
        number for word in words(name).split() for number, month in enumerate(_MONTHS, 1) if re.fullmatch(month, word)
    ]
    return found[0] if len(found) == 1 else None


def _grid_columns(frame: pd.DataFrame, has_month: bool) -> dict[str, int]:
    """The columns that stand for months (or for days, if rows are months), with their numbers."""
    numeric = [name for name in frame if type_of(frame[name]) == "number"]
    named = {name: number for name in numeric if (number := _month_number(name))}
    if not has_month and len(set(named.values())) == len(named) >= 4:
        return named
    matches = {name: match for name in numeric if (match := _NUMBERED.fullmatch(words(name)))}
    numbered = {name: int(match[2]) for name, match in matches.items()}
    # Twelve columns called V1 to V12 are more often variables than months.
    plausible = has_month or all(match[1] in (None, "m", "mo", "month") for match in matches.values())
    if plausible and sorted(numbered.values()) == list(range(1, 32 if has_month else 13)):
        return numbered
    if not has_month and len(frame.columns) in (13, 14) and all(map(is_unnamed, frame)) and len(numeric) > 12:
        months, last = frame[numeric[1:13]], frame[numeric[-1]]
        summaries = (months.sum(axis=1), months.mean(axis=1))
        summed = any(np.isclose(summary, last, rtol=0.01, atol=0.1).mean() > 0.8 for summary in summaries)
        return {name: number for number, name in enumerate(months, 1) if len(numeric) == 13 or summed}
    return {}


def _years(frame: pd.DataFrame, named: dict[str, str]) -> tuple[str, Array, bool] | None:
    """The column of years, its values, and whether they were spans such as 1987/88."""
    if name := named.get("year") or parts.year_column(frame):
        return name, frame[name].to_numpy(), False
    for name in frame.select_dtypes("datetime"):
        times = frame[name].to_numpy()
        if (times == times.astype("datetime64[Y]")).all():
            return name, times.astype("datetime64[Y]").astype(float) + 1970, True
    return None


def stack(draft: Draft, wanted: bool) -> None:
    """Stack a grid, if the table is one and that is wanted."""
    frame = draft.frame
    if not 5 <= len(frame.columns) <= 100:
        return
    named = parts.named_parts(frame)
    grid = _grid_columns(frame, "month" in named)
    found = _years(frame, named) if grid else None
    if found is None:
        return
    draft.offers.has_grid = True
    if not wanted:
        return
    year_name, years, spans = found
    rows, numbers = np.repeat(np.arange(len(frame)), len(grid)), np.tile(list(grid.values()), len(frame)).astype(float)
    within = named.get("month") or named.get("day")
    other = frame[within].to_numpy()[rows] if within else np.ones(len(rows))
    month, day = (other, numbers) if "month" in named else (numbers, other)
    year, order = years[rows], list(grid.values())
    if "month" not in named and order[0] > order[-1] and order != sorted(order, reverse=True) and 1 in order:
        year = year + (month < order[0]) if spans else year - (month >= order[0])
        draft.notes.append(f"Each row runs over New Year, and was taken to {'start' if spans else 'end'} in its year.")
    times, values = dates.assemble(year, month, day), frame[list(grid)].to_numpy().ravel()
    time, value = distinct_names([*frame, "date", "value"])[0][-2:]
    stacked = {time: times, value: values}
    first = frame.columns.get_loc(next(iter(grid)))
    for place, (name, column) in enumerate(frame.items()):
        if name in (year_name, within) or (name in grid and within):
            continue
        # Labels hold for every value. A month or a total stays in one row a year, and can be analysed alone.
        repeated = column.iloc[rows].reset_index(drop=True)
        is_label = type_of(column) != "number" or (place < first and not _SUMMARY.search(words(name)))
        stacked[name] = repeated if is_label else repeated.where(numbers == grid.get(name, order[0]))
    if lost := int((np.isnat(times) & ~np.isnan(values) & (values != 0)).sum()):
        draft.caution("", f"Left out {counted(lost, 'value')} of the grid with no valid date.")
    draft.frame = pd.DataFrame(stacked)[~np.isnat(times)].reset_index(drop=True)
    draft.time = time
    _describe(draft, list(grid), value, [name for name in frame.columns[first:] if name not in grid])


def _describe(draft: Draft, grid: list[str], value: str, beside: list[str]) -> None:
    units = {draft.units.get(name) or split_unit(name)[1] for name in grid}
    if len(units) == 1 and (unit := units.pop()):
        draft.units[value] = unit
    draft.cautions += [(value, text) for name, text in draft.cautions if name in grid]
    without = f", without {listing(map(repr, beside))}" if beside else ""
    draft.notes.append(
        f"The columns '{grid[0]}' to '{grid[-1]}' were stacked into one series, '{value}'{without}. "
        "Set 'stack_months' to false to keep the grid."
    )
