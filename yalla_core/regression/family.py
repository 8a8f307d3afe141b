"""What the solver needs to know of a distribution or a loss."""

from collections.abc import Sequence
from typing import ClassVar, Protocol

import numpy as np

from yalla_core.data import Array

Derivatives = tuple[list[Array], dict[tuple[int, int], Array]]
"""First derivatives by predictor, and second derivatives by ordered pair of predictors. Each has shape (rows,)."""

WEAK_RIDGE = 0.3  # a normal prior of deviation 1.8 on a standardised effect
LARGEST_LOG_SCALE = 200  # its exponential can still be squared without overflow
_SERIES_BELOW = 1e-3  # where three terms of a series are more exact than the formula


class Family(Protocol):
    """It holds its response, and is asked about linear predictors: one array of shape (rows,) for each parameter."""

    damping: ClassVar[float]
    """Curvature added to every row, as a share of the mean, for a loss that has none on most rows."""
    ridges: ClassVar[tuple[float, ...]]
    """For each predictor, the prior precision that holds near zero an effect that the data cannot see."""

    def loss(self, predictors: Sequence[Array]) -> float:
        """The negative log-likelihood of all rows; infinite where the parameters are impossible."""

    def derivatives(self, predictors: Sequence[Array]) -> Derivatives:
        """Of each row's loss, where it is finite."""


def log_ratio_derivatives(values: Array) -> tuple[Array, Array]:
    """The first two derivatives of log(1 + a) / a, which cancel badly near a = 0."""
    inverse = 1 / (1 + values)
    small = np.abs(values) < _SERIES_BELOW
    safe = np.where(small, 1.0, values)
    first = (inverse - np.log1p(safe) / safe) / safe
    second = -(inverse * inverse + 2 * first) / safe
    near = values[small]
    first[small] = -1 / 2 + near * (2 / 3 - near * 3 / 4)
    second[small] = 2 / 3 - near * (3 / 2 - near * 12 / 5)
    return first, second
