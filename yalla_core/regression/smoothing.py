"""Choosing how smooth each term is, by the Fellner-Schall rule."""

from collections.abc import Mapping

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from yalla_core.data import Array

FIRST_SMOOTHING = 30.0  # leaves a smooth about three degrees of freedom on a few hundred rows

_UPDATES = 12
_LARGEST_CHANGE = 5  # a factor for each update, since the rule overshoots far from its fixed point
_STRENGTHS = (1e-2, 1e7)  # from as good as free to as good as straight
_LEAST_CURVATURE = 1e-6
_LEAST_FREEDOM, _LEAST_WIGGLE = 1e-6, 1e-12  # a term that has been smoothed away would give 0 / 0


def inverse(matrix: Array) -> Array:
    """Of a curvature, made positive where it is not, as happens far from the optimum."""
    try:
        return cho_solve(cho_factor(matrix, check_finite=False), np.eye(len(matrix)), check_finite=False)
    except LinAlgError:
        values, vectors = np.linalg.eigh(matrix)
        return (vectors / np.maximum(np.abs(values), _LEAST_CURVATURE)) @ vectors.T


def retune(hessian: Array, pull: Array, penalty: Array, groups: Mapping[str, Array], covariance: Array) -> Array:
    """Update the penalty in place on the quadratic approximation, and return the new covariance."""
    for _ in range(_UPDATES):
        coefficients, variances = covariance @ pull, covariance.diagonal()
        for members in groups.values():
            strength = penalty[members[0]]
            freedom = max(len(members) - strength * variances[members].sum(), _LEAST_FREEDOM)
            wanted = freedom / max(coefficients[members] @ coefficients[members], _LEAST_WIGGLE)
            damped = np.clip(wanted, strength / _LARGEST_CHANGE, strength * _LARGEST_CHANGE)
            penalty[members] = np.clip(damped, *_STRENGTHS)
        covariance = inverse(hessian + np.diag(penalty))
    return covariance
