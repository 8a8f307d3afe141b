"""What the joint method returns. Probabilities are natural logarithms."""

from dataclasses import dataclass
from typing import Any

from yalla_core.data import Variable
from yalla_core.data.time.calendar import Rate
from yalla_core.joint.clustering import Tree
from yalla_core.joint.edm import Edm
from yalla_core.joint.independence import Independence
from yalla_core.joint.settings import Settings
from yalla_core.stats.estimate import Estimate
from yalla_core.stats.events import Limit


@dataclass(frozen=True)
class ClusterFit:
    """`reason` says why there is no probability."""

    cluster: int
    columns: int
    rows_used: int
    rows_under: int
    share: float
    eta: float
    log_probability: float
    unconstrained: int  # columns whose weight times phi* reaches 1
    reason: str | None


@dataclass(frozen=True)
class EventResult:
    name: str
    limits: tuple[Limit, ...]
    log_probability: Estimate
    clusters: tuple[ClusterFit, ...]
    observed: int
    reason: str | None


@dataclass(frozen=True, eq=False)
class Clustering:
    variables: tuple[Variable, ...]
    edm: Edm
    tree: Tree
    groups: tuple[tuple[int, ...], ...]
    height: float
    automatic: bool
    independence: Independence

    @property
    def names(self) -> list[list[str]]:
        return [[self.variables[column].name for column in group] for group in self.groups]


@dataclass(frozen=True, eq=False)
class Result:
    settings: Settings
    rows: int
    rate: Rate | None
    clustering: Clustering
    phi_star: float
    events: tuple[EventResult, ...]
    cautions: tuple[str, ...]
    notes: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        clustering = self.clustering
        return {
            "columns": [variable.name for variable in clustering.variables],
            "edm": clustering.edm.matrix.tolist(),
            "clusters": clustering.names,
            "independent": clustering.independence.holds,
            "phi_star": self.phi_star,
            "events": [
                {
                    "name": event.name,
                    "log_probability": event.log_probability.estimate,
                    "lower": event.log_probability.lower,
                    "upper": event.log_probability.upper,
                    "observed": event.observed,
                }
                for event in self.events
            ],
        }
