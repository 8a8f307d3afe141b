"""What the conditional method returns."""

from dataclasses import dataclass
from typing import Any

from yalla_core.conditional.sample import Structure
from yalla_core.conditional.settings import Settings
from yalla_core.data import Variable
from yalla_core.data.time.calendar import Rate
from yalla_core.stats.estimate import Estimate
from yalla_core.stats.events import Limit
from yalla_core.stats.qq import QQ


@dataclass(frozen=True)
class FitSummary:
    given: str
    exceedances: int
    log_likelihood: float
    converged: bool


@dataclass(frozen=True)
class EventResult:
    """`reason` says why there is no probability."""

    name: str
    limits: tuple[Limit, ...]
    probability: Estimate
    relative_error: float
    supporting_rows: float
    observed: int
    second_opinion: float
    failed: int
    reason: str | None


@dataclass(frozen=True, eq=False)
class Result:
    settings: Settings
    variables: tuple[Variable, ...]
    rows: int
    rate: Rate | None
    level: float
    structure: Structure
    aic: float
    fits: tuple[FitSummary, ...]
    qq: QQ
    in_data_units: bool
    events: tuple[EventResult, ...]
    cautions: tuple[str, ...]
    notes: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "level": self.level,
            "rows": self.rows,
            "covariates": self.structure._asdict(),
            "aic": self.aic,
            "fits": [vars(fit) for fit in self.fits],
            "events": [
                {
                    "name": event.name,
                    "probability": event.probability.estimate,
                    "lower": event.probability.lower,
                    "upper": event.probability.upper,
                    "monte_carlo_error": event.relative_error * event.probability.estimate,
                    "observed": event.observed,
                    "second_opinion": event.second_opinion,
                }
                for event in self.events
            ],
        }
