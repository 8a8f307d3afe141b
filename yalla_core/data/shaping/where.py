"""Keeping the rows that `where` names."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from yalla_core.data.draft import Draft
from yalla_core.data.limits import MAX_STATIONS
from yalla_core.data.names import find_name
from yalla_core.data.settings import Cell, DataSettings
from yalla_core.data.table import Array, type_of
from yalla_core.errors import InputError, suggestion
from yalla_core.formatting import counted, listing

ALL = "all"
BLANK = "(blank)"


def label(value: object) -> str:
    """A cell as a person would write it."""
    if isinstance(value, float | np.floating):
        return np.format_float_positional(value, trim="-")
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def levels_of(column: pd.Series) -> tuple[Array, list[str]]:
    """Each row's place among the column's different values, and those values in order of appearance."""
    places, values = pd.factorize(column, use_na_sentinel=False)
    return places, [BLANK if pd.isna(value) else label(value).removesuffix(" 00:00:00") for value in values]


def as_number(cell: Cell) -> float:
    try:
        return float(cell)
    except (ValueError, OverflowError):
        return np.nan


def listed(wanted: Cell | Sequence[Cell]) -> list[Cell]:
    return [wanted] if isinstance(wanted, Cell) else list(wanted)


def match_levels(name: str, wanted: Cell | Sequence[Cell], levels: Sequence[str]) -> list[int]:
    """The places of the wanted values: as written, else as numbers, else but for case and spacing."""
    if wanted == ALL and ALL not in levels:
        return list(range(len(levels)))
    places = {level: place for place, level in enumerate(levels)}
    found, absent = [], []
    for cell in listed(wanted):
        text = label(cell) or BLANK
        if text not in places:
            equal = [level for level in levels if as_number(level) == as_number(cell)]
            text = equal[0] if len(equal) == 1 else find_name(text, levels) or text
        if text in places:
            found.append(places[text])
        else:
            absent.append(text)
    if absent:
        raise InputError(
            f"'where' asks for '{absent[0]}', but '{name}' has no such value. {suggestion(absent[0], levels)}"
        )
    return list(dict.fromkeys(found))


def offer_levels(draft: Draft) -> None:
    """Record what rows could be chosen by, before any are left out."""
    draft.columns_seen += list(draft.frame)
    for name, column in draft.frame.items():
        if type_of(column) == "category":
            offered = len(column.cat.categories) <= min(MAX_STATIONS, len(column) / 2)
        else:
            head = column.to_numpy()[:2000]
            offered = type_of(column) == "number" and len(pd.unique(head)) <= min(12, len(head) / 5)
            offered = offered and column.nunique() <= 50
        if offered and len(levels := levels_of(column)[1]) > 1:
            draft.offers.levels.setdefault(name, tuple(levels))


def keep_rows(draft: Draft, settings: DataSettings) -> None:
    """Apply the keys of `where` that name a column of this file."""
    frame = draft.frame
    keep = np.ones(len(frame), dtype=bool)
    conditions = []
    for key, wanted in settings.where.items():
        name = find_name(key.removeprefix(f"{draft.name}."), list(frame))
        if name is None or key in draft.settled:
            continue
        places, levels = levels_of(frame[name])
        chosen = match_levels(name, wanted, levels)
        keep &= np.isin(places, chosen)
        draft.settled.add(key)
        draft.offers.levels[name] = tuple(levels)
        draft.offers.kept[name] = tuple(levels[place] for place in chosen)
        if len(chosen) < len(levels):
            conditions.append(f"'{name}' is {listing(draft.offers.kept[name]).replace(' and ', ' or ')}")
    if not keep.any():
        raise InputError(f"there is no row where {' and '.join(conditions)}. Change 'where'.")
    if conditions:
        draft.notes.append(
            f"Kept {counted(int(keep.sum()), 'row')} of {len(keep):,}, where {' and '.join(conditions)}."
        )
        take_rows(draft, keep)


def take_rows(draft: Draft, keep: Array) -> None:
    """Keep some rows, without the categories and columns that only the others had."""
    frame = draft.frame[keep].reset_index(drop=True)
    emptied = frame.isna().all() & draft.frame.notna().any()
    frame = frame.drop(
        columns=[name for name in frame if emptied[name] and name not in (draft.time, *draft.offers.kept)]
    )
    for name in frame.select_dtypes("category"):
        frame[name] = frame[name].cat.remove_unused_categories()
    draft.frame = frame
