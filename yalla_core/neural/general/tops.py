"""What the network sees of a record, and what it is asked. Changing any of it calls for new weights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import digamma

from yalla_core.data import Array
from yalla_core.neural.posterior import interpolate

LEAST_PEAKS, MOST_PEAKS = 15, 10_000_000
RANKS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, *np.rint(LEAST_PEAKS * 1.2 ** np.arange(28))], dtype=int)
COUNTS = 2.0 ** np.arange(5, -13, -1)
"""The network gives the levels that a record like this one is expected to pass so many times."""
SCORES = np.linspace(-3, 3, 21)
"""It gives each level's posterior quantiles at these normal scores."""
INPUTS = 3 * len(RANKS) + 1

_DEEPEST_SHARE = 0.8  # the smallest values say little about the largest
_ALWAYS_SEEN = int(np.searchsorted(RANKS, LEAST_PEAKS))
_USUAL_GAPS = np.diff(digamma(RANKS))  # of an exponential tail
_GAP_FLOOR = 0.1 / np.diff(RANKS) ** 2  # a near tie between neighbours is luck, or rounding
_INPUT_LIMIT = 9.0


def deepest(peaks: Array | int) -> Array:
    """The most values that the network can read of a record with so many."""
    return np.clip(_DEEPEST_SHARE * np.asarray(peaks), LEAST_PEAKS, RANKS[-1])


@dataclass(frozen=True, eq=False)
class Tops:
    """The largest values of some records.

    Attributes:
        values: Of shape (records, ranks): each record's values at RANKS, and NaN beyond the depth that is read.
        peaks: Of shape (records,): how many independent values each has in all.
    """

    values: Array
    peaks: Array

    @cached_property
    def depth(self) -> Array:
        return RANKS[np.count_nonzero(~np.isnan(self.values), axis=1) - 1]

    @cached_property
    def origin(self) -> Array:
        return self.values[:, 1:6].mean(axis=1)

    @cached_property
    def unit(self) -> Array:
        return self.origin - self.values[:, _ALWAYS_SEEN]

    def transform(self, levels: Array) -> Array:
        """Levels of shape (records, any), on a scale that is free of the data's units and tames a heavy tail."""
        return np.arcsinh((levels - self.origin[:, None]) / self.unit[:, None])

    def restore(self, transformed: Array) -> Array:
        return self.origin[:, None] + self.unit[:, None] * np.sinh(np.clip(transformed, -200, 200))

    def slopes(self) -> Array:
        """The logarithm of each gap between ranks, against an exponential tail's."""
        return np.log(-np.diff(self.values) / self.unit[:, None] / _USUAL_GAPS + _GAP_FLOOR)

    def inputs(self) -> Array:
        """Of shape (records, INPUTS). Shifting or rescaling a record leaves them as they are."""
        shapes = np.clip(np.hstack([self.slopes(), self.transform(self.values)]), -_INPUT_LIMIT, _INPUT_LIMIT)
        read = ~np.isnan(self.values)
        sizes = np.log([self.depth / 200, np.minimum(self.peaks, MOST_PEAKS) / self.depth]).T
        return np.hstack([np.where(np.isnan(shapes), 0, shapes), read - 0.5, np.sqrt(np.abs(sizes)) * np.sign(sizes)])


@dataclass(frozen=True, eq=False)
class Ranked:
    """Records of one length, each known at the same ranks.

    Attributes:
        values: Of shape (records, ranks), with no ties.
        ranks: Increasing from 1, which is the largest. They include all of RANKS down to the depth.
        peaks: How many independent values each record has in all.
        depth: The last of RANKS that the network is to read.
    """

    values: Array
    ranks: Array
    peaks: int
    depth: int

    def tops(self) -> Tops:
        read = RANKS[self.depth >= RANKS]
        values = np.full((len(self.values), len(RANKS)), np.nan)
        values[:, : len(read)] = self.values[:, np.searchsorted(self.ranks, read)]
        return Tops(values, np.full(len(values), self.peaks))

    def at(self, ranks: Array) -> Array:
        """Of shape (records, ranks). The ranks need not be whole."""
        return interpolate(self.values, np.interp(ranks, self.ranks, np.arange(len(self.ranks))))
