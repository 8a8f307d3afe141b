"""The loss of logistic regression."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import expit

from yalla_core.data import Array
from yalla_core.regression.family import WEAK_RIDGE, Derivatives


@dataclass(frozen=True, eq=False)
class Bernoulli:
    """Whether something happened in each row, on the logit scale."""

    happened: Array
    damping: ClassVar[float] = 0.0
    ridges: ClassVar[tuple[float, ...]] = (WEAK_RIDGE,)

    def loss(self, predictors: Sequence[Array]) -> float:
        return float(np.sum(np.logaddexp(0, predictors[0]) - self.happened * predictors[0]))

    def derivatives(self, predictors: Sequence[Array]) -> Derivatives:
        chance = expit(predictors[0])
        return [chance - self.happened], {(0, 0): chance * (1 - chance)}
