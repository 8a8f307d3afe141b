"""What the threshold method returns. Levels are in the data's own units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from yalla_core.data import Array, Variable
from yalla_core.data.time.calendar import Rate
from yalla_core.stats.estimate import Estimate
from yalla_core.tail.design import ModelTerms
from yalla_core.tail.uncertainty import Method
from yalla_core.threshold.settings import Settings


@dataclass(frozen=True)
class Question:
    """The headline question: a chance for each observation, and the return period if it was asked as one."""

    probability: float
    period: float | None


@dataclass(frozen=True)
class TailFit:
    """`value`, `scale` and `shape` are None where they vary with covariates."""

    level: float
    automatic: bool
    value: float | None
    scale: float | None
    shape: float | None
    exceedances: int
    clusters: int
    extremal_index: float
    log_likelihood: float
    terms: ModelTerms
    converged: bool


@dataclass(frozen=True)
class IntervalMethod:
    name: Method
    block: int
    failed: int


@dataclass(frozen=True, eq=False)
class Result:
    settings: Settings
    response: Variable
    rows: int
    rate: Rate | None
    fit: TailFit
    question: Question
    answer: Estimate
    quantile: float
    quantiles: tuple[Estimate, ...]  # one for each new row, else one for the whole record
    truths: Array | None
    return_levels: Mapping[float, Estimate]
    interval_method: IntervalMethod
    cautions: tuple[str, ...]
    notes: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        fit = self.fit
        return {
            "level": fit.level,
            "value": fit.value,
            "exceedances": fit.exceedances,
            "clusters": fit.clusters,
            "extremal_index": fit.extremal_index,
            "scale": fit.scale,
            "shape": fit.shape,
            "log_likelihood": fit.log_likelihood,
            "terms": {part: dict(terms) for part, terms in fit.terms._asdict().items()},
            "per_year": self.rate.per_year if self.rate else None,
            "interval_method": self.interval_method.name,
            "failed_replicates": self.interval_method.failed,
            "quantile": self.quantile,
            "quantiles": [vars(estimate) for estimate in self.quantiles],
            "return_levels": [{"period": period, **vars(level)} for period, level in self.return_levels.items()],
        }
