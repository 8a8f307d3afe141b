"""Extreme value analysis. The public API is what this package and its five method packages export.

Each name is imported when it is first used, so that the dashboard can start serving before the methods have loaded.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from yalla_core.errors import InputError
from yalla_core.version import __version__

__all__ = [
    "Analysis",
    "DataSettings",
    "InputError",
    "Outcome",
    "Table",
    "__version__",
    "conditional",
    "example_table",
    "joint",
    "load_analysis",
    "maxima",
    "neural",
    "read_table",
    "run_analysis",
    "table_from_frame",
    "threshold",
]

if TYPE_CHECKING:
    from yalla_core import conditional, joint, maxima, neural, threshold
    from yalla_core.analysis import Analysis, Outcome, load_analysis, run_analysis
    from yalla_core.data import DataSettings, Table, read_table, table_from_frame
    from yalla_core.example import example_table
else:
    _PACKAGES = ("threshold", "maxima", "neural", "conditional", "joint", "analysis", "data")
    _HOMES = {
        **dict.fromkeys(["Analysis", "Outcome", "load_analysis", "run_analysis"], "analysis"),
        **dict.fromkeys(["DataSettings", "Table", "read_table", "table_from_frame"], "data"),
        "example_table": "example",
    }

    def __getattr__(name: str) -> object:
        if name in _PACKAGES:
            return import_module(f"{__name__}.{name}")
        if name in _HOMES:
            return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
