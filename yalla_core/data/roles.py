"""Guessing which columns are measurements, so that a page can open with a result."""

import re

import numpy as np

from yalla_core.data.table import Table
from yalla_core.data.time.timeline import TIME_PARTS

_LABEL = re.compile(r"(.*[_ .])?(id|index|idx|row|nr|code|key)|unnamed.*|#", re.IGNORECASE)
_CALENDAR = re.compile("|".join([*TIME_PARTS.values(), "date|time|timestamp|week|water_?year"]), re.IGNORECASE)
_RESPONSE = re.compile(
    r"(y\d*|response|value|flow|discharge|rain|precip|prcp|level|height|loss|claim|amount|tmax)([^a-z].*|s|fall)?",
    re.IGNORECASE,
)


def _is_bookkeeping(table: Table, name: str) -> bool:
    """Whether a number column counts rows, labels them, or is a part of their date."""
    values = table.numbers(name)
    values = values[~np.isnan(values)]
    whole = bool((values % 1 == 0).all())
    steps = np.diff(np.sort(values))
    counts = len(values) > 4 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-3, atol=0)
    timed = name.lower() in ("date", "time", "timestamp", "year") and bool((np.diff(values) >= 0).all())
    calendar = _CALENDAR.fullmatch(name) and (name.lower() != "mm" or values.max(initial=0) <= 12)
    return bool(counts or timed or (whole and (_LABEL.fullmatch(name) or calendar)))


def numeric_columns(table: Table) -> list[str]:
    """The columns of numbers, other than an index or a part of the date."""
    return [name for name, kind in table.types.items() if kind == "number" and not _is_bookkeeping(table, name)]


def measurements(table: Table) -> list[str]:
    """The columns that could be a response, the likeliest first."""
    varied = [name for name in numeric_columns(table) if table.frame[name].nunique() >= min(8, len(table))]
    return sorted(varied, key=lambda name: _RESPONSE.fullmatch(name) is None)


def peers(table: Table) -> list[str]:
    """The measurements that belong together: a numbered family such as Y1, Y2, Y3, or else all."""
    names = measurements(table)
    family = [name for name in names if re.fullmatch(r"(.*\.)?y\d+", name, re.IGNORECASE)]
    return family if len(family) > 1 else [name for name in table.types if name in names]


def groupings(table: Table) -> list[str]:
    """The category columns with few enough levels to be covariates."""
    categories = (name for name, kind in table.types.items() if kind == "category")
    return [name for name in categories if 2 <= table.frame[name].nunique() <= min(12, len(table) // 100)]
