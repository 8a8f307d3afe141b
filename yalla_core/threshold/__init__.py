"""How extreme can it get? A threshold, and a generalised Pareto tail beyond it."""

from yalla_core.tail.settings import Terms
from yalla_core.threshold.result import Result
from yalla_core.threshold.settings import Settings
from yalla_core.threshold.study import Study as Study
from yalla_core.threshold.study import run

__all__ = ["Result", "Settings", "Terms", "run"]
