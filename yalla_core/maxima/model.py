"""The years laid out for fitting, standardised so that no step depends on the data's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from yalla_core.data import Array
from yalla_core.data.table import TREND
from yalla_core.errors import InputError
from yalla_core.formatting import counted
from yalla_core.maxima.blocks import Blocks
from yalla_core.maxima.distributions import Distribution
from yalla_core.maxima.moments import l_moments
from yalla_core.maxima.settings import Historical
from yalla_core.regression.location_scale import LocationScale
from yalla_core.regression.solver import Solution, solve, solve_constant
from yalla_core.stats.shape_prior import ShapePrior

_YEARS_A_SLOPE = 5
_TOLERANCE = 1e-9  # reference values are given to five decimals
_STARTING_SHAPES = (1.0, 0.5, 0.1, 0.0)  # shares of the L-moment shape; the first that holds every value is used


@dataclass(frozen=True, eq=False)
class Model:
    """Coefficients run through the location's, the log scale's and then the shape, each with its intercept first."""

    distribution: Distribution
    blocks: Blocks
    sign: float  # -1 for minima, so that extremes are always large
    centre: float
    unit: float
    location: tuple[str, ...]
    scale: tuple[str, ...]
    y: Array  # the years and any historical floods, then the levels that censored years stayed under
    censored: tuple[float, ...]
    covariates: Mapping[str, Array]  # for the same rows

    def standardised(self, values: Array) -> Array:
        if self.distribution.logarithmic:
            values = np.log10(np.maximum(values, 1e-300))
        return (self.sign * values - self.centre) / self.unit

    def to_units(self, standardised: Array) -> Array:
        values = self.sign * (self.centre + self.unit * standardised)
        return 10 ** np.minimum(values, 300) if self.distribution.logarithmic else values

    def spread_of(self, name: str) -> float:
        return float(self.blocks.covariates[name].std())

    def designs(self, values: Mapping[str, Array | float], rows: int) -> list[Array]:
        """For each predictor, a matrix of shape (rows, its coefficients). A shape that is held at 0 has none."""
        designs = [np.ones((rows, 1 + len(names))) for names in (self.location, self.scale)]
        for design, names in zip(designs, (self.location, self.scale), strict=True):
            for column, name in enumerate(names, 1):
                design[:, column] = (values[name] - self.blocks.covariates[name].mean()) / self.spread_of(name)
        return [*designs, np.ones((rows, 1 if self.distribution.prior else 0))]

    def split(self, coefficients: Array) -> list[Array]:
        first, second = 1 + len(self.location), 2 + len(self.location) + len(self.scale)
        return [coefficients[..., :first], coefficients[..., first:second], coefficients[..., second:]]

    def predictors(self, coefficients: Array, values: Mapping[str, Array | float] | None = None) -> list[Array]:
        """Location, log scale and shape, of shape (..., rows) or (..., 1); by default for the fitted rows."""
        values = self.covariates if values is None else values
        designs = self.designs(values, max(map(np.size, values.values()), default=1))
        parts = zip(self.split(coefficients), designs, strict=True)
        return [part @ (design if design.shape[1] > 1 else design[:1]).T for part, design in parts]

    def family(self, prior: ShapePrior | None = None) -> LocationScale:
        return self.distribution.family(self.y, self.censored, prior)

    def losses(self, coefficients: Array, prior: ShapePrior | None = None) -> Array:
        """For coefficients of shape (..., size)."""
        return self.family(prior).losses(*self.predictors(coefficients))

    def log_likelihood(self, coefficients: Array) -> float:
        """Of the values in the data's own units."""
        seen = self.y[: len(self.y) - len(self.censored)]
        stretch = np.log(self.to_units(seen) * np.log(10)).sum() if self.distribution.logarithmic else 0.0
        return float(-self.losses(coefficients) - len(seen) * np.log(self.unit) - stretch)

    def coefficients_of(self, location: Array | float, scale: Array | float, shape: Array | float) -> Array:
        """Those of a distribution that does not change; a stack, for arrays."""
        found = np.zeros(
            (*np.shape(location), 2 + len(self.location) + len(self.scale) + bool(self.distribution.prior))
        )
        for part, value in zip(self.split(found), (location, np.log(scale), shape), strict=True):
            part[..., :1] = np.asarray(value)[..., None]
        return found

    def unchanging(self) -> "Model":
        return replace(self, location=(), scale=(), covariates={})

    def optimum(self, prior: ShapePrior | None = None) -> Solution:
        """Maximum likelihood, or with a prior the posterior's mode."""
        family = self.family(prior)
        if self.covariates:
            location, log_scale, shape = self.unchanging().predictors(self.unchanging().optimum(prior).coefficients)
            start = self.coefficients_of(location[0], np.exp(log_scale[0]), shape[0])
            designs = self.designs(self.covariates, len(self.y))
            return solve(family, designs, [None] * len(start), start, {}, tolerance=_TOLERANCE)
        first = self.distribution.from_l_moments(*l_moments(np.sort(self.y))[:3])
        for share in _STARTING_SHAPES:
            start = np.array([first[0], np.log(first[1]), share * first[2]])
            if np.isfinite(family.loss(list(start[:, None]))):
                break
        return solve_constant(family, len(self.y), start, 3 if self.distribution.prior else 2, _TOLERANCE)


def _history(historical: Historical, sign: float) -> tuple[list[float], tuple[float, ...]]:
    quiet = historical.years - len(historical.values)
    if quiet < 0:
        raise InputError(
            f"'historical' lists {len(historical.values)} values in {counted(historical.years, 'year')}. "
            "Give at most one a year."
        )
    if short := [value for value in historical.values if sign * value < sign * historical.above]:
        raise InputError(
            f"The historical value {short[0]:g} does not pass {historical.above:g}. List only those that did."
        )
    return ([*historical.values, historical.above], (float(quiet),)) if quiet else (list(historical.values), ())


def _check_covariates(blocks: Blocks, slopes: int) -> None:
    if len(blocks) < _YEARS_A_SLOPE * (slopes + 1):
        raise InputError(
            f"{len(blocks)} years are too few for {counted(slopes, 'slope')}, which need "
            f"{_YEARS_A_SLOPE * (slopes + 1)}. Use fewer covariates."
        )
    seen = np.ones((len(blocks), 1))
    for name, values in blocks.covariates.items():
        seen = np.column_stack([seen, (values - values.mean()) / (values.std() or 1)])
        if np.ptp(values) <= 1e-12 * np.abs(values).max() or np.linalg.matrix_rank(seen, 1e-6) < seen.shape[1]:
            raise InputError(f"'{name}' is the same in every year, or repeats the other covariates. Leave it out.")


def dry_years(blocks: Blocks, sign: float) -> Array:
    """Which years had no flood at all, if several did. A density would pile up on their zeros."""
    dry = (blocks.values == 0) & (sign > 0) & (blocks.values.min() == 0)
    return dry & (dry.sum() > 1)


def build_model(
    blocks: Blocks,
    distribution: Distribution,
    sign: float,
    location: Sequence[str],
    scale: Sequence[str],
    historical: Historical | None,
    by_likelihood: bool,
) -> Model:
    if blocks.covariates:
        _check_covariates(blocks, len(location) + len(scale))
    earlier, quiet = _history(historical, sign) if historical else ([], ())
    values = np.append(blocks.values, earlier)
    if distribution.logarithmic:
        if values.min() <= 0:
            raise InputError(
                f"{distribution.title} takes logarithms, and '{blocks.response.name}' has a yearly extreme of "
                f"{values.min():g}. Choose another distribution."
            )
        values = np.log10(values)
    own, dry = sign * values[: len(blocks)], np.flatnonzero(dry_years(blocks, sign) & by_likelihood)
    centre, unit = float(own.mean()), float(own.std())
    values[dry] = np.delete(own, dry).min()
    order = np.append(np.delete(np.arange(len(values)), dry), dry)
    covariates = {
        name: np.append(known, [known[0] if name == TREND else np.median(known)] * len(earlier))[order]
        for name, known in blocks.covariates.items()
    }
    y, censored = (sign * values[order] - centre) / unit, quiet + (1.0,) * len(dry)
    return Model(distribution, blocks, sign, centre, unit, tuple(location), tuple(scale), y, censored, covariates)
