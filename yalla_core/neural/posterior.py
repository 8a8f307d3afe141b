"""What is known about a level, and the design that follows for any costs."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from yalla_core.data import Array
from yalla_core.neural.settings import Loss

FINE_SCORES = np.linspace(-4, 4, 161)
_MASSES = softmax(-(FINE_SCORES**2) / 2)
_RISK_SHARES = np.geomspace(1, 1e-4, 48)


def sign_of(tail: str) -> float:
    """Values times this are large when they are extreme."""
    return 1.0 if tail == "upper" else -1.0


def interpolate(values: Array, places: Array) -> Array:
    """Along the last axis, at indices that need not be whole."""
    before = np.minimum(places.astype(int), values.shape[-1] - 2)
    return values[..., before] + (places - before) * (values[..., before + 1] - values[..., before])


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior distribution of the true level, for one record or many.

    Each method gives levels in the data's units, with a leading axis of records if there are many.

    Attributes:
        extremes: Its quantiles at the normal scores FINE_SCORES, times `sign`, of shape (161,) or (records, 161).
        sign: 1 for the upper tail, and -1 for the lower.
    """

    extremes: Array
    sign: float = 1.0

    def _at(self, scores: Array | float) -> Array:
        return interpolate(self.extremes, np.asarray(np.interp(scores, FINE_SCORES, np.arange(len(FINE_SCORES)))))

    def quantile(self, probability: Array | float) -> Array:
        """The level that the truth is below with this probability."""
        return self.sign * self._at(self.sign * ndtri(probability)) + 0.0  # never -0

    def interval(self, share: float) -> tuple[Array, Array]:
        """The lower and upper limits that hold the truth with this probability."""
        return self.quantile((1 - share) / 2), self.quantile((1 + share) / 2)

    def design(self, loss: Loss) -> Array:
        """The level with the least expected loss.

        There, `under` times the chance of falling short equals `over` times the chance of going too far. Each
        value of that common risk fixes one level from either side, and the design is where the two meet.
        """
        risks = _RISK_SHARES * loss.under * loss.over / (loss.under + loss.over)
        needed = loss.free_range(self._at(-ndtri(risks / loss.under)))[0]
        allowed = loss.free_range(self._at(ndtri(risks / loss.over)))[1]
        room = allowed - needed
        closing = np.maximum(-np.diff(room), 1e-300)
        crossed = np.clip(-room[..., 1:], 0, closing) / closing  # the share of each step that is past the meeting
        meeting = needed[..., 0] + ((1 - crossed) * np.diff(needed)).sum(axis=-1)
        # If the tolerance is wider than the doubt, many levels cost nothing. Take the nearest to the plain quantile.
        free = np.minimum(np.maximum(self._at(ndtri(loss.safe_share)), needed[..., -1]), allowed[..., -1])
        return self.sign * np.where(room[..., -1] > 0, free, meeting) + 0.0

    def expected_loss(self, loss: Loss, designs: Array) -> Array:
        """For one record: the mean loss of each of these designs, in the data's units."""
        return loss(self.extremes, self.sign * designs[:, None]) @ _MASSES

    def chance_beyond(self, level: float) -> float:
        """For one record: the probability that the truth is more extreme than this level."""
        return float(ndtr(-np.interp(self.sign * level, self.extremes, FINE_SCORES)))

    def density(self, levels: Array) -> Array:
        """For one record: the probability density at each of these evenly spaced levels."""
        below = ndtr(np.interp(self.sign * levels, self.extremes, FINE_SCORES))
        return np.gradient(below, self.sign * levels)
