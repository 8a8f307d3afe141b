"""Where the columns were measured, from a table with a name, a longitude and a latitude for each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yalla_core.data import Array, Table, Variable
from yalla_core.errors import InputError
from yalla_core.formatting import listing

_EARTH_KM = 6371.0
_AXES = {"longitude": (r"lon|long|lng|longitude", 360), "latitude": (r"lat|latitude", 90)}


@dataclass(frozen=True, eq=False)
class Places:
    """In degrees, one for each column of the analysis, and NaN for a column that has no place."""

    longitude: Array
    latitude: Array

    @property
    def known(self) -> Array:
        return np.flatnonzero(np.isfinite(self.longitude + self.latitude))

    @property
    def aspect(self) -> float:
        """A degree of latitude's length over a degree of longitude's, at the middle of the sites."""
        return float(1 / max(np.cos(np.radians(self.latitude[self.known].mean())), 0.05))

    def pairs(self) -> tuple[Array, Array, Array]:
        """The two columns of each pair that has both places, and their distance in kilometres."""
        from sklearn.metrics.pairwise import haversine_distances

        known = self.known
        angles = haversine_distances(np.radians(np.column_stack([self.latitude, self.longitude])[known]))
        first, second = np.triu_indices(len(known), 1)
        return known[first], known[second], _EARTH_KM * angles[first, second]


def _axis_column(table: Table, axis: str) -> str | None:
    pattern = re.compile(rf"(.*[_ .])?({_AXES[axis][0]})([_ .].*)?", re.IGNORECASE)
    return next((name for name, kind in table.types.items() if kind == "number" and pattern.fullmatch(name)), None)


def has_coordinates(table: Table) -> bool:
    return all(_axis_column(table, axis) for axis in _AXES)


def _degrees(table: Table, axis: str) -> Array:
    name, most = _axis_column(table, axis), _AXES[axis][1]
    if name is None:
        raise InputError(f"{table.name} has no column of numbers called '{axis}'. Give each place one, in degrees.")
    values = table.numbers(name)
    if (np.abs(values) > most).any():
        raise InputError(
            f"'{name}' in {table.name} holds {values[np.nanargmax(np.abs(values))]:g}, and a {axis} lies within "
            f"±{most}. Give it in decimal degrees."
        )
    return values


def _key(name: object) -> str:
    """A station's number may have been read as a number in one file, and as a heading in the other."""
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", str(name).strip().casefold())


def _rows_of(table: Table, variables: Sequence[Variable]) -> Array:
    """Each variable's row, or -1, by whichever column names the most of them."""
    found = []
    for _, column in table.frame.items():
        rows = {_key(cell): row for row, cell in enumerate(column)}
        found.append(np.array([rows.get(_key(each.name), rows.get(_key(each.label), -1)) for each in variables]))
    return max(found, key=lambda rows: np.count_nonzero(rows >= 0))


def locate(table: Table, variables: Sequence[Variable]) -> Places:
    longitude, latitude = (_degrees(table, axis) for axis in _AXES)
    rows = _rows_of(table, variables)
    longitude, latitude = (np.where(rows >= 0, values[rows], np.nan) for values in (longitude, latitude))
    if len(Places(longitude, latitude).known) < 2:
        raise InputError(
            f"{table.name} gives a place for fewer than two of {listing([each.name for each in variables], 3)}. "
            "One of its columns must hold those names."
        )
    # Sites on both sides of the date line, or of Greenwich, stay side by side.
    forms = ((longitude + 180) % 360 - 180, longitude % 360)
    return Places(min(forms, key=lambda form: round(np.nanmax(form) - np.nanmin(form), 6)), latitude)
