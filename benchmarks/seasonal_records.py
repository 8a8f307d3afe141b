"""Simulated daily records whose season can be held still, which gives the true levels for set conditions."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

from benchmarks.daily_records import DAYS, persistent
from yalla_core.data import Array

_TRUTH_YEARS, _TRUTH_PARTS, _TRUTH_SEED = 2000, 10, 1

Kind = Callable[[Array, np.random.Generator], Array]
"""From each row's day of the year, and a stream, to its value."""


def _season(day: Array, peak: int = 0) -> Array:
    return np.cos(2 * np.pi * (day - peak) / 365.25)


def _wet(day: Array, rng: np.random.Generator) -> Array:
    return persistent(len(day), 0.5, rng) + 0.3 * _season(day) > 0.25


def flow(day: Array, rng: np.random.Generator) -> Array:
    return np.exp(3 + 0.6 * _season(day) + 0.55 * persistent(len(day), 0.95, rng))


def snowmelt(day: Array, rng: np.random.Generator) -> Array:
    """One flood a year, whose size and date wander slowly."""
    size = 180 * (1 + persistent(len(day), 0.99, rng) / 9) ** 3
    since = (day - 130 - 10 * persistent(len(day), 0.99, rng)) / 12
    flood = size * np.exp(1 - since - np.exp(np.minimum(-since, 50)))
    return flood * np.exp(0.05 * persistent(len(day), 0.8, rng)) + 8 * np.exp(0.6 * persistent(len(day), 0.95, rng))


def snowmelt_and_storms(day: Array, rng: np.random.Generator) -> Array:
    """The river is frozen in winter, and rain floods it now and then in autumn."""
    thawed = ndtr(4 * (_season(day, 220) + 0.1))
    storms = (rng.random(len(day)) < 0.04) * rng.gamma(0.8, 22, len(day)) * thawed * (1 + 0.4 * _season(day, 280))
    return snowmelt(day, rng) + lfilter([0.5, 0.5], [1, -0.88], storms)


def erratic_thaw(day: Array, rng: np.random.Generator) -> Array:
    """The thaw comes suddenly, weeks early or late, and lakes hold back the largest floods."""
    since = day - 118 - 14 * persistent(len(day), 0.98, rng)
    melt = 260 * ndtr(since / 4) * np.exp(-np.maximum(since, 0) / 22)
    inflow = (melt + 12 + 9 * _season(day, 230)) * np.exp(0.5 * persistent(len(day), 0.93, rng))
    return 400 * np.log1p(inflow / 400)


def rain(day: Array, rng: np.random.Generator) -> Array:
    return np.round(_wet(day, rng) * rng.gamma(0.7, 8 * (1 + 0.3 * _season(day))), 1)


def runoff(day: Array, rng: np.random.Generator) -> Array:
    fallen = rain(day, rng)
    wetness = lfilter([0.05], [1, -0.95], fallen) * (1 + 0.4 * _season(day))
    effective = fallen * wetness**2 / (wetness**2 + 36)
    return 10 * (lfilter([0.3], [1, -0.55], effective) + lfilter([0.01], [1, -0.97], effective))


def monsoon(day: Array, rng: np.random.Generator) -> Array:
    storms = np.exp(1.3 + 0.9 * _season(day, 40) + 1.4 * persistent(len(day), 0.5, rng))
    return np.round(_wet(day, rng) * 220 * np.log1p(storms / 220), 1)


def cyclones(day: Array, rng: np.random.Generator) -> Array:
    """The worst rain comes in a season that is otherwise dry."""
    chance = np.exp(3 * (_season(day, 250) - 1)) * 3 / DAYS
    return rain(day, rng) + np.round((rng.random(len(day)) < chance) * rng.gamma(3, 20, len(day)), 1)


def heat(day: Array, rng: np.random.Generator) -> Array:
    weather = persistent(len(day), 0.7, rng)
    swing = np.where(weather > 0, 14 * np.tanh(weather / 3), 5 * weather) * (1 - 0.25 * _season(day, 200))
    return np.round(17 + 12 * _season(day, 200) + swing, 1)


def waves(day: Array, rng: np.random.Generator) -> Array:
    return np.round(np.exp(0.4 + 0.35 * _season(day) + 0.42 * persistent(len(day), 0.65, rng)), 2)


def wind(day: Array, rng: np.random.Generator) -> Array:
    return 9 * (1 + 0.2 * _season(day)) * np.sqrt(-np.log(ndtr(-persistent(len(day), 0.55, rng))))


KINDS: dict[str, Kind] = {
    "Persistent flow": flow,
    "Snowmelt": snowmelt,
    "Snowmelt and autumn storms": snowmelt_and_storms,
    "An erratic thaw": erratic_thaw,
    "Rainfall-runoff": runoff,
    "Rain": rain,
    "Monsoon rain": monsoon,
    "Rain with a cyclone season": cyclones,
    "Bounded heat": heat,
    "Waves": waves,
    "Wind": wind,
}


@cache
def true_levels(kind: Kind, day: int, period: float = 100) -> tuple[float, float]:
    """If it stayed that day for 20,000 years: the levels that one event, and one day, pass in each period."""
    streams = np.random.default_rng(_TRUTH_SEED).spawn(_TRUTH_PARTS)
    values = np.concatenate([kind(np.full(_TRUTH_YEARS * DAYS, float(day)), stream) for stream in streams])
    maxima = values.reshape(-1, DAYS).max(axis=1)
    return float(np.quantile(maxima, np.exp(-1 / period))), float(np.quantile(values, 1 - 1 / (period * DAYS)))
