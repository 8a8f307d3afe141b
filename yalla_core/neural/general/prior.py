"""The broad prior: tails whose shape drifts with the level, and sometimes a second population on top.

A law is written as its level against the exponential score, -log(chance of exceeding). The logarithm of that
curve's slope grows at the local GPD shape. Order statistics are sums of gamma variables, so a record of any length
costs the same to draw.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit, exprel

from yalla_core.data import Array
from yalla_core.neural.general.tops import COUNTS, LEAST_PEAKS, MOST_PEAKS, RANKS, Ranked, Tops, deepest

_CELLS = 32
_SETTLED, _SECOND_POPULATION = 0.45, 0.3  # shares of the laws
_SHAPE_RANGE = (-1.2, 1.2)
_LEAST_SCORE = 0.004  # where a population starts


def _usual_shapes(count: int, broad: Array | float, rng: np.random.Generator) -> Array:
    """Of shape (count, 1). Most measured tails are near exponential; the share `broad` are heavy or bounded."""
    size = (count, 1)
    unusual = np.where(rng.random(size) < 0.65, rng.triangular(0, 0.3, 1.3, size), rng.triangular(-1.3, -0.2, 0, size))
    return np.where(rng.random(size) < broad, unusual, rng.normal(0.02, 0.12, size))


def _local_shapes(scores: Array, top: Array, rng: np.random.Generator) -> Array:
    """The shape at evenly spaced scores, of shape (laws, cells). `top` is the score of the record's largest value."""
    size = (len(scores), 1)

    def sometimes(share: float) -> Array:
        return rng.random(size) < share

    settled, start = sometimes(_SETTLED), rng.uniform(0.3, 2, size)
    height, top_height = np.maximum(scores, 0) + start, np.maximum(top, 0) + start
    # These are the ways in which the Weibull, the gamma and the normal, and then the lognormal, near their limits.
    fading = sometimes(0.6) * rng.uniform(-1, 1.2, size) * (1 / height - 1 / top_height)
    lognormal = sometimes(0.3) * rng.exponential(0.7, size) * ((2 * height) ** -0.5)
    # The bulk may have a shape of its own, which gives way to the tail's.
    handover = expit((top - rng.uniform(0, 7, size) - scores) / rng.uniform(0.2, 1.2, size))
    bulk = sometimes(0.5) * rng.normal(0.05, 0.3, size) * handover
    walk = np.cumsum(rng.standard_normal(scores.shape, dtype=np.float32), axis=1) * np.sqrt(
        scores[:, 1:2] - scores[:, :1]
    )
    walk -= np.take_along_axis(walk, np.abs(scores - top).argmin(axis=1, keepdims=True), axis=1)
    drift = fading + lognormal - 0.5 * lognormal[:, -1:] + bulk + rng.exponential(0.025, size) * walk
    # Other laws are a GPD throughout, or soon settle on one, as Student's t and the Burr do.
    settling = sometimes(0.55) * rng.normal(-0.3, 0.5, size) * np.exp(-rng.uniform(0.3, 1.2, size) * height)
    shapes = _usual_shapes(len(scores), np.where(settled, 0.6, 0.12), rng) + np.where(settled, settling, drift)
    return np.clip(shapes, *_SHAPE_RANGE)


def _population(scores: Array, top: Array, rng: np.random.Generator) -> Array:
    """One new law's levels at each row of exponential scores, from 0 at the least of them."""
    size = (len(scores), 1)
    # A list of exceedances is densest at its start, whereas maxima thin out on both sides, as the Gumbel does.
    humped = np.clip(rng.uniform(-0.6, 1.6, size), 0, 1)
    scores = np.maximum(scores, _LEAST_SCORE)
    scores = (1 - humped) * scores - humped * np.log(-np.log1p(-np.exp(-scores)))
    low = scores.min(axis=1, keepdims=True)
    step = (scores.max(axis=1, keepdims=True) - low) / _CELLS + 1e-9
    growth = step * _local_shapes(low + step * (np.arange(_CELLS) + 0.5), top, rng)
    slopes = step * np.exp(np.cumsum(growth, axis=1) - growth)
    rises = slopes * exprel(growth)
    within, cell = np.modf((scores - low) / step)
    cell = cell.astype(int) + _CELLS * np.arange(len(scores))[:, None]
    starts = np.cumsum(rises, axis=1) - rises
    return starts.take(cell) + slopes.take(cell) * within * exprel(growth.take(cell) * within)


def _laws(scores: Array, top: Array, depth: Array, rng: np.random.Generator) -> Array:
    """One new law's levels at each row of scores. `top` and `depth` have shape (laws, 1)."""
    # The second population takes over anywhere from deep in the values that are read to just beyond the record.
    joint = np.maximum(top - rng.uniform(-1, np.log(depth)), 0.2)
    two = rng.random(len(scores)) < _SECOND_POPULATION
    first = np.where(two[:, None], np.minimum(scores, joint), scores)
    levels = _population(np.hstack([first, joint - 0.1, joint]), top, rng)
    slope = (levels[two, -1:] - levels[two, -2:-1]) / 0.1
    above = np.hstack([scores - joint, np.zeros_like(joint)])[two]
    second = _population(above, (top - joint)[two], rng)[:, :-1]
    levels = levels[:, :-2]
    levels[two] += slope * np.exp(rng.normal(0.4, 0.8, slope.shape)) * second
    return levels


def _draw(
    ranks: Array, read: Array, peaks: Array, depth: Array, counts: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Each record's values at the ranks that `read` flags, and its true levels."""
    arrivals = np.cumsum(rng.standard_gamma(np.diff(ranks, prepend=0) * read), axis=1)
    total = arrivals[:, -1] + rng.standard_gamma(peaks + 1 - (ranks * read).max(axis=1))
    chances = np.hstack([arrivals / total[:, None], np.minimum(counts / peaks[:, None], 0.99)])
    levels = _laws(-np.log(chances), np.log(peaks)[:, None], depth[:, None], rng)
    return np.where(read, levels[:, : len(ranks)], np.nan), levels[:, len(ranks) :]


def simulate(records: int, rng: np.random.Generator) -> tuple[Tops, Array]:
    """Records of all lengths from new laws, and their true levels, of shape (records, COUNTS)."""
    longest = np.where(rng.random(records) < 0.85, 40_000, MOST_PEAKS)  # very long records are much alike
    peaks = np.floor(np.exp(rng.uniform(np.log(LEAST_PEAKS), np.log(longest))))
    share = np.where(rng.random(records) < 0.5, 1, np.exp(rng.uniform(-2.5, 0, records)))
    depth = np.maximum(share * deepest(peaks), np.minimum(deepest(peaks), 60))
    values, truths = _draw(RANKS, depth[:, None] >= RANKS, peaks, depth, COUNTS, rng)
    return Tops(values, peaks), truths


def simulate_like(record: Ranked, count: float, records: int, rng: np.random.Generator) -> tuple[Ranked, Array]:
    """Records of this one's length, and the true level that each is expected to pass `count` times."""
    read = np.ones((records, len(record.ranks)), dtype=bool)
    peaks, depth = np.full(records, record.peaks), np.full(records, record.depth)
    values, truths = _draw(record.ranks, read, peaks, depth, np.array([count]), rng)
    return replace(record, values=values), truths[:, 0]
