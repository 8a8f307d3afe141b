"""Kinds of dependence whose joint probabilities are known, for the dependence studies and tests.

Each draws survival probabilities, so small values are the extremes.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from benchmarks.common import print_row
from yalla_core import table_from_frame
from yalla_core.data import Array, Table
from yalla_core.example.copulas import Gaussian, Logistic
from yalla_core.formatting import number

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(120)


class Kind(Protocol):
    def draw(self, rows: int, columns: int, rng: np.random.Generator) -> Array: ...

    def log_probability(self, above: Array) -> float:
        """Log chance that the first columns are in upper tails of these sizes."""


def true_probability(kind: Kind, above: Array, below: float | None = None) -> float:
    """With `below`, the next column is also in its lower tail of that size."""
    otherwise = 0 if below is None else np.exp(kind.log_probability(np.append(above, 1 - below)))
    return float(np.exp(kind.log_probability(above)) - otherwise)


def in_units(survival: Array) -> Array:
    """A heavy-tailed margin that the methods must estimate."""
    return 10 * (survival**-0.1 - 1) / 0.1


def as_table(survival: Array, **others: Array) -> Table:
    return table_from_frame(pd.DataFrame(in_units(survival)).add_prefix("s").assign(**others))


def log_errors(logs: Array, truth: float) -> Array:
    """The last axis holds an estimate, its lower limit and its upper limit, here and in what follows."""
    return logs - np.log(truth)


def root_mean_square(errors: Array) -> float:
    """Over the replicates that gave an answer."""
    return float(np.sqrt(np.nanmean(errors[..., 0] ** 2)))


def coverage(errors: Array) -> float:
    """A replicate with no answer counts as a miss."""
    return float(np.mean((errors[..., 1] <= 0) & (errors[..., 2] >= 0)))


def print_errors(labels: tuple[str, ...], errors: Array) -> None:
    """A row that ends with the median ratio to the truth, the error, the coverage and the median width as a factor."""
    widths = (errors[:, 2] - errors[:, 1])[~np.isnan(errors[:, 2])]
    interval = (f"{coverage(errors):.0%}", number(np.exp(np.median(widths)), 2)) if len(widths) else ("", "")
    print_row(*labels, number(np.exp(np.nanmedian(errors[:, 0])), 2), f"{root_mean_square(errors):.2f}", *interval)


@dataclass(frozen=True)
class Student:
    """Equal correlations, and a shared scale that makes extremes of either sign come together."""

    correlation: float
    freedom: float

    def draw(self, rows: int, columns: int, rng: np.random.Generator) -> Array:
        scale = np.sqrt(rng.chisquare(self.freedom, (rows, 1)) / self.freedom)
        return stdtr(self.freedom, ndtri(Gaussian(self.correlation).draw(rows, columns, rng)) / scale)

    def log_probability(self, above: Array) -> float:
        log_scales, step = np.linspace(-9, 2, 600, retstep=True)
        squares = self.freedom * np.exp(2 * log_scales)
        density = 2 * squares * stats.chi2.pdf(squares, self.freedom) * step
        edges = np.exp(log_scales)[:, None, None] * stdtrit(self.freedom, above)
        given = ndtr((edges + np.sqrt(self.correlation) * _NODES[:, None]) / np.sqrt(1 - self.correlation))
        return float(np.log(density @ given.prod(axis=2) @ _WEIGHTS / _WEIGHTS.sum()))


@dataclass(frozen=True)
class SeveralCauses:
    """Each column is the largest of its causes. A cause has a copula, and a share of each column's extremes."""

    causes: tuple[tuple[Gaussian | Logistic, tuple[float, ...]], ...]

    def draw(self, rows: int, columns: int, rng: np.random.Generator) -> Array:
        sizes = [np.divide(shares, -np.log1p(-kind.draw(rows, columns, rng))) for kind, shares in self.causes]
        return -np.expm1(-1 / np.max(sizes, axis=0))

    def _none_above(self, above: Array) -> float:
        chance = 1.0
        for kind, shares in self.causes:
            own = -np.expm1(np.log1p(-above) * shares[: len(above)])
            own = own[own > 0]
            subsets = (subset for size in range(1, len(own) + 1) for subset in itertools.combinations(own, size))
            chance *= 1 + sum((-1) ** len(each) * np.exp(kind.log_probability(np.array(each))) for each in subsets)
        return chance

    def log_probability(self, above: Array) -> float:
        masks = itertools.product((0, 1), repeat=len(above))
        return float(np.log(sum((-1) ** sum(mask) * self._none_above(above * mask) for mask in masks)))


@dataclass(frozen=True)
class Seasonal:
    """Every fourth row is winter, whose Gaussian values are higher and more closely correlated."""

    shift: float
    winter: float
    summer: float

    @staticmethod
    def seasons(rows: int) -> Array:
        return np.where(np.arange(rows) % 4 == 0, "winter", "summer")

    def _survival(self, values: Array) -> Array:
        return (ndtr(self.shift - values) + 3 * ndtr(-values)) / 4

    def draw(self, rows: int, columns: int, rng: np.random.Generator) -> Array:
        winter, summer = (-ndtri(Gaussian(each).draw(rows, columns, rng)) for each in (self.winter, self.summer))
        return self._survival(np.where(self.seasons(rows)[:, None] == "winter", winter + self.shift, summer))

    def log_probability(self, above: Array) -> float:
        edges = np.array([brentq(lambda value, size=size: self._survival(value) - size, -10, 15) for size in above])
        winter = Gaussian(self.winter).log_probability(ndtr(self.shift - edges))
        return float(np.logaddexp(winter, np.log(3) + Gaussian(self.summer).log_probability(ndtr(-edges))) - np.log(4))


@dataclass(frozen=True)
class Gauges:
    """Scattered over a unit square, with a correlation that falls by 1/e over `reach`. Student if `freedom` is set."""

    reach: float
    freedom: float | None = None
    count: int = 30

    @cached_property
    def places(self) -> Array:
        return stats.qmc.Halton(2, scramble=False).random(self.count)

    @cached_property
    def _loadings(self) -> Array:
        """The last column is the factor that every gauge shares."""
        distances = np.linalg.norm(self.places[:, None] - self.places, axis=2)
        variances, axes = np.linalg.eigh(np.exp(-distances / self.reach))
        return axes * np.sqrt(variances) * np.sign(axes[0, -1])

    def _scales(self, rows: int, rng: np.random.Generator) -> Array:
        return np.sqrt(rng.chisquare(self.freedom, (rows, 1)) / self.freedom) if self.freedom else np.ones((rows, 1))

    def draw(self, rows: int, rng: np.random.Generator) -> Array:
        values = rng.standard_normal((rows, self.count)) @ self._loadings.T / self._scales(rows, rng)
        return stdtr(self.freedom, values) if self.freedom else ndtr(values)

    def at_least(self, chance: float, rng: np.random.Generator, draws: int = 200_000) -> Array:
        """For k from 1 up, the chance that k or more are in tails of this size. The shared factor is integrated out."""
        edge = stdtrit(self.freedom, chance) if self.freedom else ndtri(chance)
        rest = rng.standard_normal((draws, self.count - 1)) @ self._loadings[:, :-1].T
        needed = (edge * self._scales(draws, rng) - rest) / self._loadings[:, -1]
        return ndtr(np.sort(needed, axis=1)[:, ::-1]).mean(axis=0)
