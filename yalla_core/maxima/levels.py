"""Levels and chances from a fit, in the data's units. The T-year level is the 1 - 1/T quantile of a year's extreme."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from yalla_core.data import Array
from yalla_core.data.table import TREND
from yalla_core.maxima.fits import Fit
from yalla_core.maxima.model import Model
from yalla_core.stats.estimate import Curve, Estimate

Conditions = Mapping[str, Array | float]


@dataclass(frozen=True, eq=False)
class Predictor:
    model: Model
    fit: Fit
    interval: float
    never_negative: bool

    def _summarised(self, quantity: Callable[[Array], Array]) -> Array:
        return self.fit.summarise(quantity(self.fit.coefficients), quantity(self.fit.alternatives), self.interval)

    def levels(self, periods: Array, at: Conditions) -> Curve:
        """For several periods in one set of conditions, or for one period in several."""

        def level(coefficients: Array) -> Array:
            location, log_scale, shape = self.model.predictors(coefficients, at)
            return location + np.exp(log_scale) * self.model.distribution.family.quantile(1 / periods, shape)

        found = self.model.to_units(self._summarised(level))[[0, 1, 2] if self.model.sign > 0 else [0, 2, 1]]
        return Curve(periods, *(np.maximum(found, 0) if self.never_negative else found))

    def log_short_of(self, coefficients: Array, values: Array | float, at: Conditions) -> Array:
        """The log chance that a year stays short of a value, of shape (..., rows of conditions)."""
        location, log_scale, shape = self.model.predictors(coefficients, at)
        z = (self.model.standardised(np.asarray(values)) - location) * np.exp(-log_scale)
        return self.model.distribution.family.log_cdf(z, shape)

    def _chance(self, coefficients: Array, value: float, at: Conditions) -> Array:
        return np.abs(np.expm1(self.log_short_of(coefficients, value, at).sum(axis=-1)))

    def chance(self, value: float, at: Conditions) -> Estimate:
        """That a year passes a value; or, for several rows of conditions, that any of those years does."""
        return Estimate(*self._summarised(lambda coefficients: self._chance(coefficients, value, at)).tolist())

    def ratio(self, value: float, at: Conditions, against: Conditions) -> Estimate:
        """How many times likelier a value is. It is infinite for an alternative in which it was impossible before."""

        def ratio(coefficients: Array) -> Array:
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                return self._chance(coefficients, value, at) / self._chance(coefficients, value, against)

        return Estimate(*self._summarised(ratio).tolist())

    def risk(self, value: float, at: Conditions, years: int) -> Estimate:
        """The chance of at least one exceedance in so many years from `at` on, with any trend carried on."""
        if TREND in at:
            return self.chance(value, {**at, TREND: at[TREND] + np.arange(years)})
        return Estimate(*(1 - (1 - chance) ** years for chance in vars(self.chance(value, at)).values()))

    def coefficients(self) -> Array:
        """Of shape (3, size): each coefficient's estimate and limits."""
        return self._summarised(lambda coefficients: coefficients)
