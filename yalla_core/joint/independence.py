"""Whether the clusters are independent, as multiplying their probabilities assumes."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from yalla_core.data import Array

_TAIL = 0.2
_SIGNIFICANCE = 0.01
_SHARED_DEVIATIONS = 4
_MATERIAL = 0.15  # a correlation between extremes that the test must be able to see


@dataclass(frozen=True, eq=False)
class Independence:
    """Correlations between the clusters' daily extremeness, and the largest that chance produced in each shuffle."""

    correlations: Array
    shuffled: Array
    limit: float
    noise: float  # the spread that chance gives the sum of all the correlations, for each pair in it

    def pairs(self, sign: int) -> list[tuple[int, int]]:
        """The pairs of clusters beyond the limit, strongest first: together (+1) or apart (-1)."""
        first, second = np.nonzero(np.triu(sign * self.correlations > self.limit, 1))
        return sorted(
            zip(first.tolist(), second.tolist(), strict=True), key=lambda pair: -sign * self.correlations[pair]
        )

    def _shown_links(self) -> Array:
        labels = connected_components(np.abs(self.correlations) > self.limit, directed=False)[1]
        # Links that are each too weak to show can still add up.
        across = self.correlations[np.triu(labels[:, None] != labels)]
        return labels * (across.sum() <= _SHARED_DEVIATIONS * self.noise * np.sqrt(len(across)))

    @property
    def linked(self) -> Array:
        """A label for each cluster. Clusters with different labels can be taken as independent.

        On a short record a strong link could pass the test, so none is taken as independent.
        """
        return self._shown_links() * (self.limit <= _MATERIAL)

    @property
    def holds(self) -> bool:
        return len(set(self._shown_links())) == len(self.correlations)


def check_independence(survival: Array, groups: tuple[tuple[int, ...], ...], rng: np.random.Generator) -> Independence:
    """Each shuffle turns every cluster's record by its own offset: a permutation that keeps runs of days intact."""
    survival = survival[:200_000]
    rows = len(survival)
    scores = np.zeros((len(groups), rows), dtype=np.float32)
    for score, group in zip(scores, groups, strict=True):
        # The excess on the exponential scale, less its mean; a missing cell counts as average.
        score[:] = np.nan_to_num(np.log(np.maximum(_TAIL / survival[:, group], 1)) - _TAIL).mean(axis=1)
    scores -= scores.mean(axis=1, keepdims=True)
    scores /= np.linalg.norm(scores, axis=1, keepdims=True) + 1e-30
    off_diagonal = ~np.eye(len(groups), dtype=bool)
    doubled = np.lib.stride_tricks.sliding_window_view(np.hstack([scores, scores]), rows, axis=1)
    shuffled, sums = [], []
    for _ in range(int(np.clip(2e10 / (rows * len(groups) ** 2), 19, 299))):
        turned = doubled[np.arange(len(groups)), rng.choice(rows, len(groups), replace=len(groups) > rows)]
        by_chance = (turned @ turned.T)[off_diagonal]
        shuffled.append(np.abs(by_chance).max(initial=0))
        sums.append(by_chance.sum() / 2)
    limit = np.quantile(shuffled, 1 - _SIGNIFICANCE, method="higher")
    noise = float(np.std(sums) / np.sqrt(max(off_diagonal.sum() / 2, 1)))
    return Independence((scores @ scores.T).astype(float), np.array(shuffled, dtype=float), float(limit), noise)
