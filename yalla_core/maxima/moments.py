"""A sample's L-moments and ordinary moments."""

from functools import lru_cache

import numpy as np

from yalla_core.data import Array

_LEGENDRE = np.array([[1, 0, 0, 0], [-1, 2, 0, 0], [1, -6, 6, 0], [-1, 12, -30, 20]])


@lru_cache(256)
def _weights(count: int) -> Array:
    below = np.arange(count)
    powers = np.cumprod([np.ones(count), *((below - order) / (count - 1 - order) for order in range(3))], axis=0)
    return (_LEGENDRE @ powers / count).T


def l_moments(ordered: Array) -> Array:
    """l1, l2, t3 and t4 along the first axis, from samples sorted along the last.

    `scipy.stats.lmoment` gives the same, but takes longer than a whole fit.
    """
    found = np.moveaxis(ordered @ _weights(ordered.shape[-1]), -1, 0)
    found[2:] /= found[1]
    return found


def moments(values: Array) -> Array:
    """The mean, standard deviation and skew along the first axis, with the usual corrections for a short sample."""
    count, mean, spread = values.shape[-1], values.mean(axis=-1), values.std(axis=-1, ddof=1)
    centred = values - mean[..., None]
    cubes = (centred * centred * centred).sum(axis=-1) * count / ((count - 1) * (count - 2))
    return np.array([mean, spread, cubes / spread**3])
