"""Pearson's type III distribution, by its mean, standard deviation and skew: a shifted gamma of shape 4 / skew²."""

from typing import ClassVar

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import digamma, gammainc, gammaincc, gammainccinv, gammaincinv, gammaln, polygamma

from yalla_core.data import Array
from yalla_core.regression.location_scale import LocationScale, Partials

_SERIES_BELOW = 0.1  # where the formulas below cancel badly
_KERNEL = Polynomial([(-1) ** power / (power + 2) for power in range(14)])  # (w - log(1 + w)) / w²
_STIRLING = Polynomial([0, 0, 1 / 48, 0, 0, 0, -1 / 23_040])  # in the skew
_LEAST_SKEW = 2e-3  # below it the incomplete gamma function is slow and inexact, so values are interpolated
_STEP = 1e-3


def _kernel(w: Array, order: int = 0) -> Array:
    small = np.abs(w) < _SERIES_BELOW
    safe = np.where(small, 1.0, w)
    found = (safe - np.log1p(safe)) / safe**2
    for times in range(1, order + 1):
        found = ((-1) ** (times - 1) / (1 + safe) ** times - (times + 1) * found) / safe
    found[small] = _KERNEL.deriv(order)(w[small])
    return found


def _stirling(skew: Array, order: int = 0) -> Array:
    """What Stirling's formula leaves out of the log gamma function, or its derivative in the skew."""
    small = np.abs(skew) < _SERIES_BELOW
    safe = np.where(small, 1.0, skew)
    a = 4 / safe**2
    found = gammaln(a) - (a - 0.5) * np.log(a) + a - np.log(2 * np.pi) / 2
    if order:
        slope, bend = digamma(a) - np.log(a) + 0.5 / a, polygamma(1, a) - 1 / a - 0.5 / a**2
        found = -2 * a / safe * slope if order == 1 else a**2 * (a * bend + 1.5 * slope)
    return np.where(small, _STIRLING.deriv(order)(skew), found)


def _cdf(z: Array, skew: Array) -> Array:
    a = 4 / skew**2
    gamma = a * np.maximum(1 + skew * z / 2, 0)
    return np.where(skew > 0, gammainc(a, gamma), gammaincc(a, gamma))


class Pearson(LocationScale):
    shapes: ClassVar[tuple[float, float]] = (-2.0, 2.0)

    @staticmethod
    def log_density(z: Array, shape: Array) -> Array:
        inside = shape * z > -2
        w = np.where(inside, shape * z / 2, 0.0)
        return np.where(inside, -z * z * _kernel(w) - np.log1p(w) - _stirling(shape) - np.log(2 * np.pi) / 2, -np.inf)

    @staticmethod
    def log_cdf(z: Array, shape: Array) -> Array:
        z, shape = np.broadcast_arrays(z, shape)
        near = np.abs(shape) < _LEAST_SKEW
        chance, share = _cdf(z, np.where(near, _LEAST_SKEW, shape)), (1 - shape[near] / _LEAST_SKEW) / 2
        chance[near] += share * (_cdf(z[near], np.array(-_LEAST_SKEW)) - chance[near])
        return np.log(np.maximum(chance, 1e-300))

    @staticmethod
    def quantile(chance: Array, shape: Array) -> Array:
        chance, shape = np.broadcast_arrays(chance, np.where(np.abs(shape) < _LEAST_SKEW / 10, _LEAST_SKEW / 10, shape))
        a, rising, gamma = 4 / shape**2, shape > 0, np.empty(shape.shape)
        gamma[rising], gamma[~rising] = (
            gammainccinv(a[rising], chance[rising]),
            gammaincinv(a[~rising], chance[~rising]),
        )
        return (gamma / a - 1) * 2 / shape

    @staticmethod
    def partials(z: Array, shape: Array, below: bool) -> Partials:
        if below:  # the incomplete gamma function has no closed derivative in its shape
            at = {(i, j): -Pearson.log_cdf(z + i * _STEP, shape + j * _STEP) for i in (-1, 0, 1) for j in (-1, 0, 1)}
            return Partials(
                z=(at[1, 0] - at[-1, 0]) / (2 * _STEP),
                s=(at[0, 1] - at[0, -1]) / (2 * _STEP),
                zz=(at[1, 0] - 2 * at[0, 0] + at[-1, 0]) / _STEP**2,
                zs=(at[1, 1] - at[1, -1] - at[-1, 1] + at[-1, -1]) / (2 * _STEP) ** 2,
                ss=(at[0, 1] - 2 * at[0, 0] + at[0, -1]) / _STEP**2,
            )
        w = shape * z / 2
        inverse = 1 / (1 + w)
        return Partials(
            z=(z + shape / 2) * inverse,
            s=z**3 * _kernel(w, 1) / 2 + z * inverse / 2 + _stirling(shape, 1),
            zz=(1 - shape**2 / 4) * inverse**2,
            zs=(1 - z * z) * inverse**2 / 2,
            ss=z**4 * _kernel(w, 2) / 4 - (z * inverse / 2) ** 2 + _stirling(shape, 2),
        )
