"""Choosing the grid cell, station or level to read from a NetCDF file."""

import re
from typing import Any

import numpy as np

from yalla_core.data.draft import Draft
from yalla_core.data.names import distinct_names, find_name
from yalla_core.data.settings import DataSettings
from yalla_core.data.shaping.stations import opening_caution
from yalla_core.data.shaping.where import ALL, as_number, label, listed, match_levels
from yalla_core.data.table import Array
from yalla_core.errors import InputError
from yalla_core.formatting import listing

_AXES = {"latitude": r"(nav_|station_|x)?lat(itude)?", "longitude": r"(nav_|station_|x)?lon(g|gitude)?"}
_STATION_REACH = 0.25  # degrees from a lone cell or a station, within which a position means it


def choose_places(series: Any, along: str, settings: DataSettings, draft: Draft) -> tuple[Any, dict[str, Any]]:
    """The dataset at the chosen places, and columns of labels for the dimensions that keep several."""
    dimensions = [name for name in series.dims if name != along]
    known = [*dimensions, *(name for name in series.coords if series[name].ndim and along not in series[name].dims)]
    known = list(dict.fromkeys(known))
    draft.columns_seen += known
    labels = {name: _labels(series, name) for name in dimensions}
    keys = {key: name for key in settings.where if (name := _find(key, known, series))}
    draft.settled |= set(keys)
    chosen = _choose(series, {name: settings.where[key] for key, name in keys.items()}, labels, draft)
    draft.offers.kept |= {name: tuple(labels[name][place] for place in places) for name, places in chosen.items()}
    columns = {name: name for name, places in chosen.items() if len(places) > 1}
    if settings.pivot and (name := _find(settings.pivot.names, known, series)) and series[name].ndim == 1:
        dimension = series[name].dims[0]
        columns[dimension] = settings.pivot.names
        chosen.setdefault(dimension, list(range(series.sizes[dimension])))
        labels[dimension] = labels[name] if name in labels else _distinct(series[name].values)
    series = series.isel(chosen)
    for name, place in _fullest(series, along, [name for name in dimensions if name not in chosen]).items():
        series = series.isel({name: [place]})
        if len(labels[name]) > 1:
            draft.offers.opened_on[name] = labels[name][place]
            draft.caution("", opening_caution(name, labels[name], labels[name][place]))
    for name in dimensions:
        if len(labels[name]) > 1:
            draft.offers.levels[columns.get(name, name)] = tuple(labels[name])
            draft.offers.stations.append(columns.get(name, name))
    named = {column: (name, [labels[name][place] for place in chosen[name]]) for name, column in columns.items()}
    blank = series.drop_vars(list(series.variables)).assign_coords(named)
    return series, {column: blank.variables[column].to_base_variable() for column in named}


def _distinct(values: Array) -> list[str]:
    return distinct_names([label(value) for value in values])[0]


def _labels(series: Any, dimension: str) -> list[str]:
    """What the places along a dimension are called: by its names if it has any, else by its coordinate."""
    own = [variable for variable in series.coords.values() if variable.dims == (dimension,)]
    names = [variable for variable in own if variable.attrs.get("cf_role") or variable.dtype.kind in "SUO"]
    names.sort(key=lambda variable: (variable.name != dimension, not variable.attrs.get("cf_role")))
    return _distinct((names[0] if names else series[dimension]).values)


def _axis(name: str, series: Any) -> str | None:
    standard = series[name].attrs.get("standard_name") if name in series.variables else None
    return next((axis for axis, form in _AXES.items() if standard == axis or re.fullmatch(form, name.lower())), None)


def _find(key: str, known: list[str], series: Any) -> str | None:
    axis = _axis(key, series)
    return find_name(key, known) or next((name for name in known if axis and _axis(name, series) == axis), None)


def _choose(series: Any, wanted: dict[str, Any], labels: dict[str, list[str]], draft: Draft) -> dict[str, list[int]]:
    """The places to keep along each dimension that `where` speaks of."""
    chosen: dict[str, list[int]] = {}
    positions: dict[tuple[str, ...], dict[str, Any]] = {}

    def keep(dimension: str, places: list[int]) -> None:
        chosen[dimension] = [place for place in places if place in chosen.get(dimension, places)]
        if not chosen[dimension]:
            raise InputError(f"no '{dimension}' in it has all that 'where' asks for. Name the place in one way only.")

    for name, cells in wanted.items():
        variable = series[name]
        if _axis(name, series) and name in series.variables and cells != ALL:
            positions.setdefault(variable.dims, {})[name] = cells
        elif variable.ndim == 1:
            keep(variable.dims[0], _match(name, cells, [label(value) for value in variable.values], labels.get(name)))
        else:
            raise InputError(f"'where' cannot choose by '{name}'. Use {listing(variable.dims)} instead.")
    read: list[str] = []
    for dimensions, position in positions.items():
        if len({len(listed(cells)) for cells in position.values()}) > 1 or len(position) < len(dimensions):
            raise InputError("its places are found by latitude and longitude together. Give both in 'where'.")
        points = zip(*map(listed, position.values()), strict=True)
        found = [_nearest(series, dict(zip(position, map(as_number, point), strict=True))) for point in points]
        for dimension, places in zip(dimensions, zip(*found, strict=True), strict=True):
            keep(dimension, list(dict.fromkeys(places)))
        read += [f"{name} {listing(f'{series[name].values[place]:g}' for place in found)}" for name in position]
    if read:
        draft.notes.append(f"The nearest place to the one asked for was read, at {listing(read)}.")
    return chosen


def _match(name: str, cells: Any, own: list[str], names: list[str] | None) -> list[int]:
    """A dimension's places may be given by their names, or by its own coordinate."""
    try:
        return match_levels(name, cells, names or own)
    except InputError:
        if not all(label(cell) in own for cell in listed(cells)):
            raise
        return match_levels(name, cells, own)


def _nearest(series: Any, point: dict[str, float]) -> tuple[int, ...]:
    """The place nearest to a position in degrees, which must be on the grid or at a station."""
    offsets, reach = [], 0.0
    latitude = next((value for name, value in point.items() if _axis(name, series) == "latitude"), 0.0)
    for name, value in point.items():
        degrees = series[name].values.astype(float)
        offset = (degrees - value + 180) % 360 - 180
        offsets.append(offset * (np.cos(np.radians(latitude)) if _axis(name, series) == "longitude" else 1))
        if name in series.dims or degrees.ndim > 1:
            steps = [np.abs(np.diff(degrees, axis=axis)) for axis in range(degrees.ndim) if degrees.shape[axis] > 1]
            reach = max([reach, *(float(np.nanmedian(step)) for step in steps)])
    distance = np.nan_to_num(np.sqrt(np.sum(np.square(offsets), axis=0)), nan=np.inf)
    place = tuple(map(int, np.unravel_index(distance.argmin(), distance.shape)))
    asked = listing(f"{name} {value:g}" for name, value in point.items())
    if not distance[place] <= (reach or _STATION_REACH):
        spans = listing(f"{name} from {float(series[name].min()):g} to {float(series[name].max()):g}" for name in point)
        raise InputError(f"it has no place near {asked}: it has {spans}. Change 'where'.")
    return place


def _fullest(series: Any, along: str, dimensions: list[str]) -> dict[str, int]:
    """The first place with a fair share of values, since a grid's corner is often land or sea with none."""
    chosen = dict.fromkeys(dimensions, 0)
    if dimensions:
        main = max(series.data_vars.values(), key=lambda variable: len(set(variable.dims) & set(dimensions)))
        sample = main.isel({along: slice(None, None, 1 + main.sizes[along] // 50)})
        counts = sample.count([name for name in main.dims if name not in dimensions])
        first = np.unravel_index((counts.values >= counts.values.max() / 2).argmax(), counts.shape)
        chosen |= dict(zip(counts.dims, map(int, first), strict=True))
    return chosen
