"""Pulling each station's shape towards those of its network."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar

from yalla_core.maxima.model import Model
from yalla_core.stats.shape_prior import ShapePrior

LEAST_STATIONS = 5
_VAGUE = 3.0  # times the usual prior's scale: enough to steady a short record, and no more
# Stations share storms, so they agree more than independent ones would. The prior keeps this share of its width.
_LEAST_WIDTH = 0.4


def own_shape(model: Model) -> tuple[float, float]:
    """One station's shape, and the variance that a record of its length leaves."""
    assert model.distribution.prior
    usual = model.distribution.prior
    best = model.optimum(ShapePrior(usual.centre, _VAGUE * usual.scale))
    return float(best.coefficients[-1]), float(best.covariance[-1, -1] * len(model.y))


def network_prior(shapes: Sequence[tuple[float, float, int]], usual: ShapePrior) -> ShapePrior:
    """Empirical Bayes, from each station's shape, its variance for one year, and its years."""
    shape, variance, years = np.array(shapes).T
    # A station's own variance shrinks with its shape, which would favour the low ones.
    noise = np.median(variance) / years

    def centre(width: float) -> float:
        return float(np.average(shape, weights=1 / (noise + width**2)))

    def misfit(width: float) -> float:
        return float(np.sum(np.log(noise + width**2) + (shape - centre(width)) ** 2 / (noise + width**2)))

    width = float(minimize_scalar(misfit, bounds=(0, 3 * usual.scale)).x)
    doubt = 1 / np.sum(1 / (noise + width**2))
    return ShapePrior(round(centre(width), 6), round(max(np.sqrt(width**2 + doubt), _LEAST_WIDTH * usual.scale), 4))
