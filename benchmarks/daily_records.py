"""Simulated daily records whose tails are not generalised Pareto, and their true return levels."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import stats
from scipy.signal import lfilter
from scipy.special import ndtr

from yalla_core.data import Array

DAYS = 365
_TRUTH_YEARS, _TRUTH_PARTS, _TRUTH_SEED = 2000, 20, 1

Kind = Callable[[int, np.random.Generator], Array]
"""From a number of days, and a stream, to a value for each day."""


def _season(days: int, peak: int = 0) -> Array:
    return np.cos(2 * np.pi * (np.arange(days) - peak) / DAYS)


def persistent(days: int, memory: float, rng: np.random.Generator) -> Array:
    """A standard normal series with this correlation from one day to the next."""
    shocks = rng.standard_normal(days) * np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], shocks, zi=[memory * rng.standard_normal()])[0]


def _wet(days: int, rng: np.random.Generator) -> Array:
    return persistent(days, 0.5, rng) + 0.3 * _season(days) > 0.25


def gamma_rain(days: int, rng: np.random.Generator) -> Array:
    return np.round(_wet(days, rng) * rng.gamma(0.7, 8 * (1 + 0.3 * _season(days))), 1)


def stretched_rain(days: int, rng: np.random.Generator) -> Array:
    survival = np.minimum(ndtr(-persistent(days, 0.35, rng)) / 0.4, 1)
    return np.round(5 * (1 + 0.2 * _season(days)) * (-np.log(survival)) ** (1 / 0.72))


def monsoon_rain(days: int, rng: np.random.Generator) -> Array:
    """The bulk is far heavier than the tail, which the air's moisture limits."""
    storms = np.exp(1.3 + 0.9 * _season(days, 40) + 1.4 * persistent(days, 0.5, rng))
    return np.round(_wet(days, rng) * 220 * np.log1p(storms / 220), 1)


def seasonal_flow(days: int, rng: np.random.Generator) -> Array:
    return np.exp(3 + 0.6 * _season(days) + 0.55 * persistent(days, 0.95, rng))


def runoff(days: int, rng: np.random.Generator) -> Array:
    """Rain runs off as the ground gets wet, through a quick store and a slow one."""
    rain = gamma_rain(days, rng)
    wetness = lfilter([0.05], [1, -0.95], rain) * (1 + 0.4 * _season(days))
    effective = rain * wetness**2 / (wetness**2 + 36)
    return 10 * (lfilter([0.3], [1, -0.55], effective) + lfilter([0.01], [1, -0.97], effective))


def snowmelt(days: int, rng: np.random.Generator) -> Array:
    """One flood a year, lasting weeks."""
    years = days // DAYS
    size, day, length = rng.gamma(9, 20, years), rng.normal(130, 10, years), rng.uniform(8, 16, years)
    since = (np.arange(DAYS) - day[:, None]) / length[:, None]
    flood = size[:, None] * np.exp(1 - since - np.exp(np.minimum(-since, 50)))
    return flood.ravel() * np.exp(0.05 * persistent(days, 0.8, rng)) + 8 * np.exp(0.6 * persistent(days, 0.95, rng))


def heat(days: int, rng: np.random.Generator) -> Array:
    weather = persistent(days, 0.7, rng)
    return np.round(17 + 12 * _season(days, 200) + np.where(weather > 0, 14 * np.tanh(weather / 3), 5 * weather), 1)


def wind(days: int, rng: np.random.Generator) -> Array:
    return 9 * (1 + 0.2 * _season(days)) * np.sqrt(-np.log(ndtr(-persistent(days, 0.55, rng))))


def second_cause(days: int, rng: np.random.Generator) -> Array:
    """Ordinary rain, and a tropical storm about once in three years."""
    return gamma_rain(days, rng) + np.round((rng.random(days) < 0.35 / DAYS) * rng.gamma(3, 28, days), 1)


def volatile_losses(days: int, rng: np.random.Generator) -> Array:
    return rng.standard_t(6, days) * np.exp(0.4 * persistent(days, 0.98, rng))


def surge_on_tide(days: int, rng: np.random.Generator) -> Array:
    tide = 2 + 0.45 * np.cos(2 * np.pi * np.arange(days) / 14.765)
    storms = (rng.random(days) < 0.05 * (1 + 0.8 * _season(days))) * rng.gamma(1.5, 0.2, days)
    return tide + lfilter([1], [1, -0.4], storms) + 0.08 * persistent(days, 0.7, rng)


def waves(days: int, rng: np.random.Generator) -> Array:
    return np.round(np.exp(0.4 + 0.35 * _season(days) + 0.42 * persistent(days, 0.65, rng)), 2)


def lognormal_claims(days: int, rng: np.random.Generator) -> Array:
    return rng.lognormal(0, 1, days)


KINDS: dict[str, Kind] = {
    "Rain, gamma, with dry days": gamma_rain,
    "Rain, stretched exponential, in whole units": stretched_rain,
    "Monsoon rain": monsoon_rain,
    "Persistent seasonal flow": seasonal_flow,
    "Rainfall-runoff": runoff,
    "Snowmelt, one flood a year": snowmelt,
    "Bounded heat": heat,
    "Wind": wind,
    "A rare second cause": second_cause,
    "Losses with volatile spells": volatile_losses,
    "Surge on a tide": surge_on_tide,
    "Waves": waves,
    "Independent lognormal claims": lognormal_claims,
}


def annual_maxima(values: Array) -> Array:
    """Years start in the quietest season, so that no event is split between two."""
    years = values.reshape(-1, DAYS)
    return np.roll(values, -int(years.mean(axis=0).argmin())).reshape(-1, DAYS).max(axis=1)


@cache
def true_level(kind: Kind, period: float = 100) -> float:
    """The level that independent events pass once in the period, from 40,000 simulated years."""
    streams = np.random.default_rng(_TRUTH_SEED).spawn(_TRUTH_PARTS)
    maxima = np.concatenate([annual_maxima(kind(_TRUTH_YEARS * DAYS, stream)) for stream in streams])
    return float(np.quantile(maxima, np.exp(-1 / period)))


def gev_by_l_moments(maxima: Array, chance: float) -> float:
    """The practitioner's estimate, with Hosking's approximation, of the level that a year passes with this chance."""
    from scipy.special import gamma

    mean, spread, skew = stats.lmoment(maxima, [1, 2, 3])
    c = 2 / (3 + skew) - np.log(2) / np.log(3)
    k = 7.859 * c + 2.9554 * c**2
    scale = spread * k / (gamma(1 + k) * (1 - 2**-k))
    return float(stats.genextreme.isf(chance, k, mean - scale * (1 - gamma(1 + k)) / k, scale))
