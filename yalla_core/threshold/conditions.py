"""Levels for set conditions under the automatic rule: a mixture of the residuals' tails and the regression's own."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from yalla_core.data import Array
from yalla_core.stats.estimate import Curve, percentile_interval
from yalla_core.tail.levels import Predictor, stand_ins
from yalla_core.tail.misfit import Misfit
from yalla_core.tail.model import THRESHOLD, Parameters
from yalla_core.tail.products import Pair, product_values
from yalla_core.tail.sample import Sample
from yalla_core.tail.uncertainty import DRAWS
from yalla_core.threshold.ceiling import Ceiling, Implied, imply
from yalla_core.threshold.residuals import Residuals

_ROWS_AT_A_TIME = 1000
_HIGH, _SLIGHT = 0.999, 1e-5  # rows stand for the record by their chance of passing this quantile, plus a little
_LEAST_KEPT = 0.25  # of a level's height above the threshold, under the ceiling


@dataclass(frozen=True, eq=False)
class OneThreshold:
    """The regression's own levels. `values` holds each covariate's encoded values, of shape (rows,)."""

    regression: Predictor

    def threshold(self, values: Mapping[str, Array], rows: int) -> Array:
        matrix = self.regression.design.layout.matrix(values, rows)
        return self.regression.sample.to_units(matrix @ self.regression.model.coefficients[THRESHOLD])

    def at(self, values: Mapping[str, Array], rows: int, probability: float, events: bool = False) -> Curve:
        return self.regression.at_rows(self.regression.design.layout.matrix(values, rows), probability, events)


@dataclass(frozen=True, eq=False)
class Mixture:
    """Answers as `OneThreshold` does. The regression, if there is one, has half the weight."""

    sample: Sample
    pairs: tuple[Pair, ...]
    residuals: tuple[Residuals, ...]  # the lowest threshold first
    regression: Predictor | None
    misfit: Misfit
    interval: float
    ceiling: Ceiling | None = None

    def _with_products(self, values: Mapping[str, Array]) -> dict[str, Array]:
        return {**values, **product_values(self.sample, self.pairs, values)}

    def threshold(self, values: Mapping[str, Array], rows: int) -> Array:
        matrix = self.residuals[0].design.layout.matrix(self._with_products(values), rows)
        return self.sample.to_units(matrix @ self.residuals[0].model.coefficients[THRESHOLD])

    def _levels(self, values: Mapping[str, Array], rows: int, probability: float, events: bool) -> tuple[Array, Array]:
        """Standardised estimates (rows,) and draws (draws, rows), from the parts whose threshold the level passes."""
        values = self._with_products(values)
        matrix = self.residuals[0].design.layout.matrix(values, rows)
        parts = [
            each.levels(values, matrix, probability, events) for each in self.residuals if probability <= each.share
        ]
        if own := self.regression:
            columns, shares = own.design.layout.matrix(values, rows), own.alternatives.peak_share[:, None]
            fitted = Parameters.at(own.model.coefficients, columns)
            chance = probability / own.model.peak_share if events else probability
            if chance <= fitted.rate.min():
                drawn = Parameters.at(own.alternatives.coefficients, columns)
                levels = drawn.quantile(probability / shares if events else probability)
                parts += [(fitted.quantile(chance), levels[np.arange(DRAWS) % len(levels)])] * max(len(parts), 1)
        if not parts:
            return np.full(rows, np.nan), np.full((DRAWS, rows), np.nan)
        estimates, draws = zip(*parts, strict=True)
        lowest = Parameters.at(self.residuals[0].model.coefficients, matrix)
        estimate, drawn_levels = np.mean(estimates, axis=0), self._with_misfit(np.vstack(draws), lowest)
        if self.ceiling is None:
            return estimate, drawn_levels
        height = np.maximum(estimate - lowest.threshold, lowest.scale)
        share = np.minimum(self.ceiling.lowering(estimate, probability) / height, 1 - _LEAST_KEPT)
        return estimate - share * (estimate - lowest.threshold), drawn_levels - share * (
            drawn_levels - lowest.threshold
        )

    def _with_misfit(self, draws: Array, fitted: Parameters) -> Array:
        if not self.misfit.deviation:
            return draws
        errors = self.misfit.deviation * ndtri((np.arange(len(draws)) + 0.5) * np.sqrt(2) % 1)[:, None]
        return draws + fitted.scale * errors + (draws - fitted.threshold) * np.expm1(self.misfit.stretch * errors)

    def at(self, values: Mapping[str, Array], rows: int, probability: float, events: bool = False) -> Curve:
        found = []
        for start in range(0, rows, _ROWS_AT_A_TIME):
            some = {name: each[start : start + _ROWS_AT_A_TIME] for name, each in values.items()}
            estimate, draws = self._levels(some, min(rows - start, _ROWS_AT_A_TIME), probability, events)
            lower, upper = percentile_interval(draws, self.interval)
            found.append([estimate, np.minimum(lower, estimate), np.maximum(upper, estimate)])
        return self.sample.curve(np.arange(rows), *np.hstack(found))

    def implied(self) -> Implied:
        lowest = self.residuals[0]
        fitted = Parameters.at(lowest.model.coefficients, lowest.design.matrix)
        rows, weights = stand_ins(np.exp(fitted.log_survival(np.quantile(self.sample.y, _HIGH))) + _SLIGHT)
        values = {name: each[rows] for name, each in self.sample.values.items()}
        return imply(lambda chance: self._levels(values, len(rows), chance, False)[0], weights, 0.99 * lowest.share)
