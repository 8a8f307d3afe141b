"""A likelihood for rows that repeat one another."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from yalla_core.data import Array
from yalla_core.regression.family import Derivatives, Family


@dataclass(frozen=True, eq=False)
class _Tempered:
    family: Family
    worth: float

    @property
    def damping(self) -> float:
        return self.family.damping

    @property
    def ridges(self) -> tuple[float, ...]:
        return self.family.ridges

    def loss(self, predictors: Sequence[Array]) -> float:
        return self.worth * self.family.loss(predictors)

    def derivatives(self, predictors: Sequence[Array]) -> Derivatives:
        first, second = self.family.derivatives(predictors)
        return [self.worth * each for each in first], {pair: self.worth * each for pair, each in second.items()}


def tempered(family: Family, worth: float) -> Family:
    """Each row counts as `worth` of an independent one, which smooths more and widens the covariance."""
    return family if worth == 1 else cast(Family, _Tempered(family, worth))
