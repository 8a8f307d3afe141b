"""The table that every method takes."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yalla_core.data.names import find_name, split_unit
from yalla_core.data.settings import ColumnType
from yalla_core.data.time import calendar
from yalla_core.errors import InputError, suggestion

Array = NDArray[Any]

DAY_OF_YEAR = "day_of_year"
TREND = "trend"
_TIME_LABELS = {DAY_OF_YEAR: "day of year", TREND: "year"}


@dataclass(frozen=True)
class Variable:
    """A column as the user calls it."""

    name: str
    label: str
    unit: str = ""

    @property
    def subject(self) -> str:
        """The label at the start of a sentence: capitalised if it is plain words, and untouched if it is a code."""
        words = self.label.replace(" ", "").isalpha() and self.label.islower()
        return self.label.capitalize() if words else self.label

    @property
    def label_and_unit(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def title(self) -> str:
        return self.subject + self.label_and_unit[len(self.label) :]

    def with_unit(self, amount: str) -> str:
        return f"{amount} {self.unit}".rstrip()


def type_of(column: pd.Series) -> ColumnType:
    return "number" if column.dtype.kind == "f" else "time" if column.dtype.kind == "M" else "category"


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of floats, categories or times, in time order, with an account of how they were read.

    `notes` lists every change made to the data. `cautions` holds those that could move an answer,
    by column; the key "" is for the whole table.
    """

    frame: pd.DataFrame
    name: str = "data"
    time: str | None = None
    per_year: float | None = None
    years: float | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    cautions: tuple[tuple[str, str], ...] = ()
    simulated: bool = False

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the names and values, so it does not depend on the file's format."""
        total = hashlib.sha256()
        for name, column in self.frame.items():
            total.update(repr(name).encode())
            if type_of(column) == "category":
                total.update(repr(list(column.cat.categories)).encode())
                total.update(column.cat.codes.to_numpy(dtype="<i8").tobytes())
            elif type_of(column) == "time":
                total.update(column.to_numpy().astype("<i8").tobytes())
            else:
                total.update(np.nan_to_num(column.to_numpy() + 0.0, nan=np.inf).astype("<f8").tobytes())
        return total.hexdigest()

    @cached_property
    def key(self) -> str:
        """Equal for two tables only when they give the same results, wording included."""
        described = (self.time, self.per_year, self.years, self.units, self.labels, self.cautions)
        return hashlib.sha256(f"{self.digest}{described}".encode()).hexdigest()

    @cached_property
    def types(self) -> dict[str, ColumnType]:
        return {name: type_of(column) for name, column in self.frame.items()}

    @property
    def times(self) -> Array | None:
        return None if self.time is None else self.frame[self.time].to_numpy()

    @property
    def covariate_names(self) -> list[str]:
        own = [name for name, kind in self.types.items() if kind != "time"]
        return own + [name for name in _TIME_LABELS if self.time and name not in own]

    def resolve(self, name: str) -> str:
        """The column that a name means, whatever its case or padding."""
        known = list(dict.fromkeys([*self.types, *self.covariate_names]))
        found = find_name(name, known)
        if found is not None:
            return found
        if name in _TIME_LABELS:
            raise InputError(f"'{name}' needs a time column, and {self.name} has none. Set 'time' in [data].")
        raise InputError(f"{self.name} has no column '{name}'. {suggestion(name, known)}")

    def resolve_all(self, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.resolve(name) for name in names))

    def column(self, name: str) -> pd.Series:
        name = self.resolve(name)
        if name in self.types:
            return self.frame[name]
        derive = calendar.day_of_year if name == DAY_OF_YEAR else calendar.decimal_year
        return pd.Series(derive(self.frame[self.time].to_numpy()), name=name)

    def covariate(self, name: str) -> pd.Series:
        column = self.column(name)
        if type_of(column) == "time":
            raise InputError(f"'{name}' holds dates. As a covariate, use '{DAY_OF_YEAR}' or '{TREND}'.")
        return column

    def numbers(self, name: str) -> Array:
        column = self.column(name)
        if type_of(column) != "number":
            held = "dates" if type_of(column) == "time" else f"text, such as '{column.dropna().iloc[0]}'"
            raise InputError(
                f"'{name}' holds {held}, and numbers are needed. Choose another column, or correct its type."
            )
        return column.to_numpy()

    def variable(self, name: str) -> Variable:
        name = self.resolve(name)
        label, unit = split_unit(name) if name in self.types else (_TIME_LABELS[name], "")
        return Variable(name, self.labels.get(name) or label, self.units.get(name) or unit)

    @cached_property
    def _calendar_rate(self) -> calendar.Rate | None:
        return None if self.times is None else calendar.yearly_rate(self.times)

    def rate(self, observed: int) -> calendar.Rate | None:
        """Observations a year, for a series with this many values and the table's own step. See `rate_for`."""
        if self.per_year is not None:
            return calendar.Rate(self.per_year, "as given")
        if self.years is not None:
            return calendar.Rate(observed / self.years, f"{observed:,} values in {self.years:g} years")
        return self._calendar_rate

    @cached_property
    def _own_rates(self) -> dict[str, tuple[calendar.Rate | None, int]]:
        return {}

    def _own_rate(self, name: str) -> tuple[calendar.Rate | None, int]:
        """What the times of a column's own values say, and how many values it has."""
        if name not in self._own_rates:
            known, times = self.column(name).notna().to_numpy(), self.times
            own = times is not None and not known.all() and calendar.keeps_own_time(times[known], times)
            rate = calendar.yearly_rate(times[known]) if own and times is not None else self._calendar_rate
            self._own_rates[name] = rate, int(known.sum())
        return self._own_rates[name]

    def rate_for(self, *names: str) -> calendar.Rate | None:
        """Observations a year of these columns, which may be recorded less often than the table has rows.

        Columns are seen together only as often as the slowest is recorded.
        """
        found = [self._own_rate(self.resolve(name)) for name in names]
        slowest = min((rate for rate, _ in found if rate), key=lambda rate: rate.per_year, default=None)
        if self.per_year is None and self.years is None:
            return slowest
        alike = [count for rate, count in found if not (rate and slowest) or rate.per_year < 1.5 * slowest.per_year]
        return self.rate(max(alike))

    def cautions_for(self, names: Iterable[str]) -> list[str]:
        wanted = {"", self.time, *names}
        return [text for name, text in self.cautions if name in wanted]
