"""The loss of quantile regression."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from yalla_core.data import Array
from yalla_core.regression.family import WEAK_RIDGE, Derivatives


@dataclass(frozen=True, eq=False)
class SmoothPinball:
    """The quantile loss, rounded off within `bandwidth` of zero by an Epanechnikov kernel.

    `weight` scales it to behave as a negative log-likelihood. Rows outside the band have no
    curvature, so the solver can skip them.
    """

    response: Array
    level: float
    bandwidth: Array
    weight: Array
    damping: ClassVar[float] = 0.01
    ridges: ClassVar[tuple[float, ...]] = (WEAK_RIDGE,)

    def loss(self, predictors: Sequence[Array]) -> float:
        residual = self.response - predictors[0]
        size = np.abs(residual)
        near = np.minimum(size / self.bandwidth, 1.0)
        squared = near * near
        rounding = self.bandwidth * (0.375 - near + squared * (0.75 - 0.125 * squared))
        return float(self.weight @ ((self.level - 0.5) * residual + 0.5 * (size + rounding)))

    def derivatives(self, predictors: Sequence[Array]) -> Derivatives:
        near = np.clip((self.response - predictors[0]) / self.bandwidth, -1.0, 1.0)
        squared = near * near
        slope = self.weight * (0.5 - self.level - near * (0.75 - 0.25 * squared))
        return [slope], {(0, 0): 0.75 * self.weight * (1 - squared) / self.bandwidth}
