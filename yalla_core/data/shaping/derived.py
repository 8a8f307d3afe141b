"""Columns computed from others: totals and means over a window, and changes."""

from collections.abc import Mapping

import numpy as np

from yalla_core.data.draft import Draft
from yalla_core.data.names import find_name, split_unit, tidy
from yalla_core.data.settings import WINDOWED, Derived
from yalla_core.data.table import Array, type_of
from yalla_core.data.time import calendar
from yalla_core.errors import InputError, suggestion
from yalla_core.formatting import counted


def describe(recipe: Derived) -> str:
    window = f" over {counted(recipe.steps, 'step')}" if recipe.steps else ""
    return f"the {recipe.operation.replace('_', ' ')} of '{recipe.column}'{window}"


def add_derived(draft: Draft, recipes: Mapping[str, Derived]) -> None:
    """Add the columns in order, so that one may use another."""
    for name, recipe in recipes.items():
        if not tidy(name) or name in draft.frame:
            raise InputError(f"A derived column cannot be called '{name}': it needs a name that no other column has.")
        numeric = [other for other, column in draft.frame.items() if type_of(column) == "number"]
        source = find_name(recipe.column, numeric)
        if source is None:
            raise InputError(
                f"'{name}' is derived from '{recipe.column}', which is no column of numbers. "
                + suggestion(recipe.column, numeric)
            )
        draft.cautions += [(name, text) for column, text in draft.cautions if column == source]
        draft.frame[name] = _compute(draft, name, source, recipe)
        unit = draft.units.get(source) or split_unit(source)[1]
        is_rate = "/" in unit or "-1" in unit  # whose sum has another unit
        if unit and recipe.operation != "relative_change" and not (recipe.operation == "sum" and is_rate):
            draft.units[name] = unit


def _compute(draft: Draft, name: str, source: str, recipe: Derived) -> Array:
    rows = np.flatnonzero(draft.frame[source].notna())
    values, length = draft.frame[source].to_numpy()[rows], recipe.steps or 2
    whole = np.zeros(0, dtype=bool)
    if len(rows) >= length:
        breaks = np.concatenate([[0], np.cumsum(~_adjacent(draft, source, rows))])
        whole = breaks[length - 1 :] == breaks[: len(breaks) - length + 1]
    if not whole.any():
        raise InputError(
            f"'{name}' needs {length:,} values of '{source}' in a row, and there are never that many without a gap. "
            "Use fewer steps, or another column."
        )
    if recipe.operation in WINDOWED:
        found = np.convolve(values, np.ones(length), "valid") / (length if recipe.operation == "mean" else 1)
    elif recipe.operation == "change":
        found = np.diff(values)
    else:
        found = np.diff(values) / np.where(values[:-1] > 0, values[:-1], np.nan)
        if undefined := int((np.isnan(found) & whole).sum()):
            draft.caution(
                name, f"'{name}' is missing after {counted(undefined, 'value')} of zero or less in '{source}'."
            )
    gaps = int((~whole).sum())
    left_out = f" It is missing in {counted(gaps, 'row')} where it would bridge a gap." if gaps else ""
    draft.notes.append(f"'{name}' is {describe(recipe)}.{left_out}")
    column = np.full(len(draft.frame), np.nan)
    column[rows[length - 1 :][whole]] = _without_noise(found[whole])
    return column


def _without_noise(values: Array) -> Array:
    """So that 0.1 + 0.2 ties with 0.3, at a threshold too."""
    largest = np.nanmax(np.abs(values), initial=0)
    return np.round(values, 12 - int(np.log10(largest))) if 1e-200 < largest < 1e200 else values


def _adjacent(draft: Draft, source: str, rows: Array) -> Array:
    """Whether each of these rows is one of the column's own steps before the next."""
    if draft.time is None:
        return np.diff(rows) == 1
    times = draft.frame[draft.time].to_numpy()
    step = calendar.own_step(times[rows], times)
    if len(calendar.distinct(times[rows])) < 0.98 * len(rows):
        raise InputError(
            f"'{source}' has several values at one time, so a window would mix them. "
            "Keep one record with 'where', or give each a column with 'pivot'."
        )
    if step is None:
        raise InputError(
            f"'{source}' is recorded at irregular times, so it has no step to derive a column over. "
            "To count in rows instead, set 'time' to \"\" (none)."
        )
    return calendar.adjacent(times[rows], step)
