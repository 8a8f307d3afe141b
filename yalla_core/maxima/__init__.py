"""How extreme can it get? A distribution for each year's most extreme value."""

from yalla_core.maxima.result import Result
from yalla_core.maxima.settings import Historical, Settings
from yalla_core.maxima.study import Study as Study
from yalla_core.maxima.study import run

__all__ = ["Historical", "Result", "Settings", "run"]
