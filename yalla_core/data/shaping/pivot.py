"""From a long table to one with a column for each station."""

import re

import numpy as np
import pandas as pd

from yalla_core.data.draft import Draft
from yalla_core.data.limits import MAX_CELLS, MAX_STATIONS
from yalla_core.data.names import distinct_names, find_name, split_unit
from yalla_core.data.shaping.where import BLANK, levels_of
from yalla_core.data.table import Array, type_of
from yalla_core.data.time import calendar
from yalla_core.errors import InputError, suggestion
from yalla_core.formatting import counted

_SPARSE_CELLS = 5_000_000  # past this, annual values share a row for each year


def pivot(draft: Draft, names: str, wanted: str) -> None:
    """Replace the frame by the time and a column of `wanted` for each different cell of `names`."""
    frame = draft.frame
    values_name = _values_column(frame, names, wanted)
    values = _with_namesakes(frame, values_name)
    usable = frame[names].notna().to_numpy() & ~np.isnan(values)
    if draft.time:
        usable &= frame[draft.time].notna().to_numpy()
    if lost := int((~usable & ~np.isnan(values)).sum()):
        draft.caution("", f"The pivot left out {counted(lost, 'value')} with no '{names}' or no valid date.")
    if not usable.any():
        raise InputError(f"'{values_name}' has no values to pivot. Choose another column for 'values'.")
    stations, levels = levels_of(frame[names][usable])
    if len(levels) > MAX_STATIONS:
        raise InputError(
            f"'{names}' has {len(levels):,} different values, and a pivot can make {MAX_STATIONS:,} columns. "
            "Keep some with 'where', or choose another column for 'names'."
        )
    if draft.time:
        keys = _row_times(frame[draft.time].to_numpy()[usable], stations, draft)
    else:
        keys = frame.groupby(names, observed=True).cumcount().to_numpy()[usable]
        draft.caution("", "With no time column, the pivot pairs the stations' values by their order in the file.")
    moments, rows = np.unique(keys, return_inverse=True)
    if len(moments) * len(levels) > MAX_CELLS:
        raise InputError(
            f"a pivot would have {len(moments):,} rows and {len(levels):,} columns, and the limit is {MAX_CELLS:,} "
            "cells. Keep fewer stations with 'where'."
        )
    wide = np.full((len(levels), len(moments)), np.nan)
    wide[stations, rows] = values = values[usable]
    if (clash := np.flatnonzero(wide[stations, rows] != values)).size:
        raise InputError(
            f"'{levels[stations[clash[0]]]}' has different values of '{values_name}' at {keys[clash[0]]}, and a pivot "
            "has room for one. Keep one kind of row with 'where', or choose another column for 'names'."
        )
    columns = distinct_names([draft.time or BLANK, *levels])[0][1:]
    draft.frame = pd.DataFrame(wide.T, columns=columns)
    if draft.time:
        draft.frame.insert(0, draft.time, moments)
    unit = draft.units.get(values_name) or split_unit(values_name)[1]
    draft.units = dict.fromkeys(columns, unit) if unit else {}
    draft.cautions = [("" if name == values_name else name, text) for name, text in draft.cautions]
    draft.notes.append(f"'{values_name}' was pivoted into {counted(len(levels), 'column')}, one for each '{names}'.")


def _values_column(frame: pd.DataFrame, names: str, wanted: str) -> str:
    numeric = [name for name in frame if type_of(frame[name]) == "number" and name != names]
    found = find_name(wanted, numeric)
    if found is None:
        raise InputError(
            f"'pivot' takes its values from '{wanted}', which is no column of numbers. {suggestion(wanted, numeric)}"
        )
    return found


def _with_namesakes(frame: pd.DataFrame, name: str) -> Array:
    """Some agencies start a quantity's name with a number that differs at each station."""
    values = frame[name].to_numpy(copy=True)
    quantity = re.sub(r"^\d+_", "", name)
    for other in frame:
        if other != name and re.sub(r"^\d+_", "", other) == quantity and type_of(frame[other]) == "number":
            more = frame[other].to_numpy()
            if (np.isnan(values) | np.isnan(more)).all():
                values = np.fmax(values, more)
    return values


def _row_times(times: Array, stations: Array, draft: Draft) -> Array:
    """The times themselves, unless they are annual peaks whose own dates would make a vast, empty table."""
    count = int(stations.max()) + 1
    if len(calendar.distinct(times)) * count <= _SPARSE_CELLS:
        return times
    span = float(np.ptp(calendar.seconds(times))) / calendar.YEAR
    if len(times) > 1.1 * count * (span + 1):
        return times
    order = np.lexsort((times, stations))
    years, owner = calendar.year_numbers(times[order]), stations[order]
    shared = np.zeros(years.shape, dtype=bool)
    shared[:, 1:] = (np.diff(years) == 0) & (np.diff(owner) == 0)
    clashes = np.array([np.bincount(owner, row, count) for row in shared])
    if clashes.min(axis=0).sum() > 0.02 * len(times):
        return times
    # Each station keeps the year that suits it; where several do, the one that suits most stations.
    start = (clashes + clashes.sum(axis=1, keepdims=True) / (clashes.sum() + 1)).argmin(axis=0)[owner]
    rows = np.arange(len(times))
    firsts = (12 * years[start, rows] + start).astype("datetime64[M]").astype(times.dtype)
    moved = times.copy()
    moved[order] = np.where(shared[start, rows], times[order], firsts)
    draft.notes.append("The stations have one value a year, so each is dated at the start of its year of record.")
    return moved
