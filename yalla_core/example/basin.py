"""The simulated example, and its exact true answers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import logsumexp

from yalla_core.data.load import table_from_frame
from yalla_core.data.settings import DataSettings
from yalla_core.data.table import Array, Table
from yalla_core.data.time import calendar
from yalla_core.example.copulas import Copula, Gaussian, InvertedLogistic, Logistic

RESPONSE = "flow"
TOWNS = ("Ashby", "Brook", "Carrow")
SITES = tuple(f"site{number:02}" for number in range(1, 51))

_FLOW_SHAPE = 0.08
_TAIL_SHARE = 0.4
_TOWN_SCALES = dict(zip(TOWNS, (7.0, 9.0, 6.0), strict=True))
_TOWN_COPULAS = {"summer": Gaussian(0.45), "winter": Gaussian(0.75)}
_RAIN_SHAPE = 0.1
_SITE_COPULAS: tuple[Copula, ...] = (
    Logistic(0.35),
    Logistic(0.55),
    Gaussian(0.85),
    InvertedLogistic(0.25),
    Logistic(0.45),
)
# Scattered through the columns, so that the clustering has something to find.
_SITE_GROUPS = np.repeat(np.arange(5), (12, 11, 9, 8, 10))[np.arange(50) * 17 % 50]


def _pareto(survival: Array, scale: Array | float, shape: float) -> Array:
    return scale * (survival**-shape - 1) / shape


def _flow_tail(day: Array, wetness: Array) -> tuple[Array, Array]:
    """Where the flow's generalised Pareto tail starts, and its scale."""
    season = np.cos(2 * np.pi * (day - 15) / calendar.YEAR_DAYS)
    return 60 + 18 * season + 0.5 * wetness, 14 * np.exp(0.3 * season + 0.012 * (wetness - 50))


def example_table(settings: DataSettings | None = None, seed: int = 2023) -> Table:
    """Thirty years of days: a river's flow with covariates and gaps, three towns' rain, and 50 sites."""
    rng = np.random.default_rng(seed)
    days = np.arange("1994-01-01", "2024-01-01", dtype="datetime64[D]")
    days = days[(days < np.datetime64("2003-03-10")) | (days > np.datetime64("2003-09-20"))]
    rows, day = len(days), calendar.day_of_year(days)
    winter = (day < 91) | (day > 273)
    wetness = np.round(100 * rng.beta(3, 3, rows), 1)
    start, scale = _flow_tail(day, wetness)
    survival = 1 - rng.random(rows)
    body = start * (0.35 + 0.65 * ((1 - survival) / (1 - _TAIL_SHARE)) ** 0.6)
    flow = np.where(survival < _TAIL_SHARE, start + _pareto(survival / _TAIL_SHARE, scale, _FLOW_SHAPE), body)
    wind = np.round(6 * rng.weibull(2, rows), 1)  # has no effect, so term selection should drop it
    columns = {
        "date": days,
        RESPONSE: np.where(rng.random(rows) < 0.01, np.nan, np.round(flow, 2)),
        "wetness": wetness,
        "wind": np.where(rng.random(rows) < 0.02, np.nan, wind),
        "season": np.where(winter, "winter", "summer"),
    }
    by_season = [_TOWN_COPULAS[season].draw(rows, len(TOWNS), rng) for season in ("winter", "summer")]
    for town, tail in zip(TOWNS, np.where(winter[:, None], *by_season).T, strict=True):
        columns[town] = np.round(_pareto(tail, _TOWN_SCALES[town], _RAIN_SHAPE), 2)
    sites = np.empty((rows, len(SITES)))
    for group, copula in enumerate(_SITE_COPULAS):
        members = np.equal(_SITE_GROUPS, group)
        sites[:, members] = copula.draw(rows, int(members.sum()), rng)
    columns |= dict(zip(SITES, np.round(_pareto(sites, 8.0, _RAIN_SHAPE), 2).T, strict=True))
    table = table_from_frame(pd.DataFrame(columns), settings, "Simulated example")
    units = {RESPONSE: "m³/s", "wetness": "%", "wind": "m/s"} | dict.fromkeys((*TOWNS, *SITES), "mm")
    labels = {RESPONSE: "river flow", "wetness": "soil wetness", "wind": "wind speed"}
    return replace(table, units={**units, **table.units}, labels={**labels, **table.labels}, simulated=True)


def true_flow(table: Table, probability: float) -> float | None:
    """The flow that is exceeded with this chance, over all the example's days."""
    if table.time is None or table.types["wetness"] != "number":
        return None
    start, scale = _flow_tail(table.numbers("day_of_year"), table.numbers("wetness"))

    def surplus(level: float) -> float:
        tail = (1 + _FLOW_SHAPE * (level - start) / scale) ** (-1 / _FLOW_SHAPE)
        return float(_TAIL_SHARE * np.nanmean(tail) - probability)

    lowest = float(np.nanmax(start))
    return float(brentq(surplus, lowest, 1e6)) if surplus(lowest) > 0 > surplus(1e6) else None


def true_survival(name: str, value: float) -> float:
    """The chance that a town's or a site's rain exceeds a value."""
    return float((1 + _RAIN_SHAPE * max(value, 0) / _TOWN_SCALES.get(name, 8.0)) ** (-1 / _RAIN_SHAPE))


def true_towns_log_probability(table: Table, above: Array, below: Array) -> float:
    """Log chance that some towns are in upper tails, and others in lower tails, of these sizes."""
    shares = table.frame["season"].value_counts(normalize=True)
    logs = [copula.log_probability(above, below) + np.log(shares[name]) for name, copula in _TOWN_COPULAS.items()]
    return float(logsumexp(logs))


def true_sites_log_probability(above: Mapping[str, float]) -> float:
    """Log chance that the named sites are all in upper tails of these sizes."""
    groups = dict(zip(SITES, _SITE_GROUPS, strict=True))
    tails = (np.array([size for site, size in above.items() if groups[site] == group]) for group in range(5))
    return sum(copula.log_probability(tail) for copula, tail in zip(_SITE_COPULAS, tails, strict=True) if len(tail))


def true_at_least_log_probability(sites: Sequence[str], chance: float, count: int) -> float:
    """Log chance that at least so many of the named sites are in upper tails of one size."""
    exactly = np.ones(1)
    for copula, cluster in zip(_SITE_COPULAS, true_clusters(), strict=True):
        size = len(set(cluster) & set(sites))
        every = [1.0, *(math.exp(copula.log_probability(np.full(some, chance))) for some in range(1, size + 1))]
        # A cluster's sites are interchangeable, so differences of "these all pass" give "only these pass".
        own = [math.comb(size, some) * abs(np.diff(every[some:], size - some)[0]) for some in range(size + 1)]
        exactly = np.convolve(exactly, own)
    total = exactly[count:].sum()
    return math.log(total) if total > 0 else math.nan


def true_clusters() -> list[tuple[str, ...]]:
    return [tuple(np.array(SITES)[group == _SITE_GROUPS].tolist()) for group in range(len(_SITE_COPULAS))]
