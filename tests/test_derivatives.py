"""Every hand-written derivative against finite differences."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.helpers import central_difference, pareto
from yalla_core.conditional.likelihood import Likelihood
from yalla_core.regression.families.bernoulli import Bernoulli
from yalla_core.regression.families.pareto import Pareto
from yalla_core.regression.families.pinball import SmoothPinball

ROWS = 12


def check(likelihood, predictors):
    point, count = np.concatenate(predictors), len(predictors)
    first, second = likelihood.derivatives(predictors)
    slope = central_difference(lambda flat: likelihood.loss(np.split(flat, count)), point)
    assert np.concatenate(first) == approx(slope, rel=1e-6, abs=1e-6)
    curvature = central_difference(lambda flat: np.concatenate(likelihood.derivatives(np.split(flat, count))[0]), point)
    for (row, column), values in second.items():
        assert values == approx(curvature[row * ROWS :, column * ROWS :].diagonal()[:ROWS], rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("shape", [-0.15, -4e-4, 0.0, 1e-9, 4e-4, 0.3, 1.2])
def test_pareto(rng, shape):
    excesses, log_scale = pareto(rng, ROWS), rng.normal(0.3, 0.1, ROWS)
    likelihood, predictors = Pareto(excesses), [log_scale, np.full(ROWS, shape)]
    assert likelihood.loss(predictors) == approx(
        -stats.genpareto.logpdf(excesses, shape, scale=np.exp(log_scale)).sum()
    )
    check(likelihood, predictors)


def test_pinball(rng):
    check(
        SmoothPinball(rng.normal(size=ROWS), 0.9, rng.uniform(0.5, 1.5, ROWS), rng.uniform(1, 2, ROWS)),
        [rng.normal(size=ROWS)],
    )


def test_bernoulli(rng):
    check(Bernoulli(rng.random(ROWS) < 0.4), [rng.normal(size=ROWS)])


@pytest.mark.parametrize("others", [1, 2, 4])
def test_conditional(rng, others):
    design = np.column_stack([np.ones(40), rng.normal(size=40)])
    likelihood = Likelihood(2 + rng.exponential(size=40), rng.normal(size=(40, others)), design, design)
    point = rng.normal(0, 0.3, 7 * others + others * (others - 1) // 2)
    slope = central_difference(lambda vector: likelihood.evaluate(vector)[0], point)
    assert likelihood.evaluate(point)[1].sum(axis=0) == approx(slope, rel=1e-4, abs=1e-4)
