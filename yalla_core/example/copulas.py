"""Copulas that can be simulated and whose joint tail probabilities are known exactly.

Each draws survival probabilities, so small values are the extremes.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri

from yalla_core.data.table import Array


@dataclass(frozen=True)
class Gaussian:
    """Equal correlations. Joint extremes thin out as they get rarer."""

    correlation: float

    def draw(self, rows: int, columns: int, rng: np.random.Generator) -> Array:
        shared, own = rng.standard_normal((rows, 1)), rng.standard_normal((rows, columns))
        return ndtr(math.sqrt(self.correlation) * shared + math.sqrt(1 - self.correlation) * own)

    def log_probability(self, above: Array, below: Array | None = None) -> float:
        """Log chance of being in each upper tail `above` and each lower tail `below`, given their sizes."""
        # Given the shared factor the columns are independent, which leaves one integral.
        factor, step = np.linspace(-12, 12, 4801, retstep=True)
        pull, spread = math.sqrt(self.correlation) * factor[:, None], math.sqrt(1 - self.correlation)
        total = log_ndtr((ndtri(above) + pull) / spread).sum(axis=1)
        if below is not None:
            total += log_ndtr((ndtri(below) - pull) / spread).sum(axis=1)
        return float(logsumexp(total - factor**2 / 2) + math.log(step / math.sqrt(2 * math.pi)))


def _logistic_exponentials(dependence: float, rows: int, columns: int, rng: np.random.Generator) -> Array:
    """Standard exponentials that share a positive stable frailty, drawn by Kanter's formula."""
    angle = rng.uniform(0, np.pi, (rows, 1))
    frailty = np.sin(dependence * angle) / np.sin(angle) ** (1 / dependence)
    frailty *= (np.sin((1 - dependence) * angle) / rng.exponential(size=(rows, 1))) ** (1 / dependence - 1)
    return (rng.exponential(size=(rows, columns)) / frailty) ** dependence


@dataclass(frozen=True)
class Logistic:
    """The largest values come together however rare they are. A smaller `dependence` is stronger."""

    dependence: float

    def draw(self, rows: int, columns: int, rng: np.random.Generator) -> Array:
        return -np.expm1(-_logistic_exponentials(self.dependence, rows, columns, rng))

    def log_probability(self, above: Array) -> float:
        # Inclusion and exclusion over every subset of the columns.
        subsets = np.arange(2 ** len(above))[:, None] >> np.arange(len(above)) & 1
        exponent = (subsets @ (-np.log1p(-above)) ** (1 / self.dependence)) ** self.dependence
        total = math.fsum((-1.0) ** subsets.sum(axis=1) * np.expm1(-exponent))
        return math.log(total) if total > 0 else math.nan


@dataclass(frozen=True)
class InvertedLogistic:
    """The logistic copula turned over: joint extremes thin out as an exact power."""

    dependence: float

    def draw(self, rows: int, columns: int, rng: np.random.Generator) -> Array:
        return np.exp(-_logistic_exponentials(self.dependence, rows, columns, rng))

    def log_probability(self, above: Array) -> float:
        return -float(np.sum((-np.log(above)) ** (1 / self.dependence)) ** self.dependence)


Copula = Gaussian | Logistic | InvertedLogistic
