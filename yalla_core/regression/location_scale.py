"""What families with a location, a scale and a shape share: the chain rule, censored rows and a prior on the shape."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from yalla_core.data import Array
from yalla_core.regression.family import LARGEST_LOG_SCALE, Derivatives
from yalla_core.stats.shape_prior import ShapePrior

_NO_RIDGE = 1e-8


class Partials(NamedTuple):
    """The derivatives of a row's loss in its standardised value z and its shape s."""

    z: Array
    s: Array
    zz: Array
    zs: Array
    ss: Array


@dataclass(frozen=True, eq=False)
class LocationScale:
    """A `Family` with predictors location, log(scale) and shape. A subclass gives its standard form.

    The last `len(censored)` rows stand for so many observations that are only known to be below their value.
    """

    values: Array
    censored: tuple[float, ...] = ()
    prior: ShapePrior | None = None
    damping: ClassVar[float] = 0.0
    ridges: ClassVar[tuple[float, ...]] = (_NO_RIDGE,) * 3
    shapes: ClassVar[tuple[float, float]]  # outside these the likelihood has no maximum

    @staticmethod
    def log_density(z: Array, shape: Array) -> Array:
        """Minus infinity outside the support."""
        raise NotImplementedError

    @staticmethod
    def log_cdf(z: Array, shape: Array) -> Array:
        raise NotImplementedError

    @staticmethod
    def quantile(chance: Array, shape: Array) -> Array:
        """The standardised value that is exceeded with this chance."""
        raise NotImplementedError

    @staticmethod
    def partials(z: Array, shape: Array, below: bool) -> Partials:
        """Of minus the log density; or, for a value that is only known to be `below` z, minus the log CDF."""
        raise NotImplementedError

    def losses(self, location: Array, log_scale: Array, shape: Array) -> Array:
        """For predictors of shape (..., rows), or (..., 1) where constant, the loss of each set of rows."""
        seen = len(self.values) - len(self.censored)
        log_scale = np.minimum(np.maximum(log_scale, -LARGEST_LOG_SCALE), LARGEST_LOG_SCALE)
        z = (self.values - location) * np.exp(-log_scale)
        total = (log_scale[..., :seen] - self.log_density(z[..., :seen], shape[..., :seen])).sum(axis=-1)
        if self.censored:
            total -= self.log_cdf(z[..., seen:], shape[..., -len(self.censored) :]) @ self.censored
        if self.prior:
            total -= self.prior.log_density(shape).mean(axis=-1)
        return np.where((shape.min(axis=-1) > self.shapes[0]) & (shape.max(axis=-1) < self.shapes[1]), total, np.inf)

    def loss(self, predictors: Sequence[Array]) -> float:
        return float(self.losses(*predictors))

    def derivatives(self, predictors: Sequence[Array]) -> Derivatives:
        location, log_scale, shape = predictors
        seen, inverse = len(self.values) - len(self.censored), np.exp(-log_scale)
        z = (self.values - location) * inverse
        by = self.partials(z[:seen], shape[:seen], False)
        if self.censored:
            by = Partials(*np.hstack([by, np.multiply(self.partials(z[seen:], shape[seen:], True), self.censored)]))
        by_scale, bend = -by.z * z, by.zz * z + by.z
        by_scale[:seen] += 1
        slope, curvature = self.prior.derivatives(shape) if self.prior else (0.0, 0.0)
        return [-by.z * inverse, by_scale, by.s - slope / len(z)], {
            (0, 0): by.zz * inverse * inverse,
            (0, 1): bend * inverse,
            (0, 2): -by.zs * inverse,
            (1, 1): bend * z,
            (1, 2): -by.zs * z,
            (2, 2): by.ss - curvature / len(z),
        }
