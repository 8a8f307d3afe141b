"""Awkward data gives the right answer, or a message with a remedy, in every method that it touches."""

import numpy as np
import pytest
from pytest import approx

from tests.helpers import days, mentions, pareto, parts, table
from yalla_core import InputError, conditional, joint, neural, threshold
from yalla_core.example.copulas import Gaussian
from yalla_core.report.sections import SECTIONS

METHODS = {
    "threshold": (threshold, {"response": "y"}),
    "neural": (neural, {"response": "y", "datasets": 3000}),
    "general": (neural, {"response": "y", "prior": "general"}),
    "conditional": (conditional, {"responses": ["y", "z"]}),
    "joint": (joint, {"responses": ("y", "z")}),
}
every_method = pytest.mark.parametrize("method", METHODS)


def answer(method, data, **changes):
    """The result, after also building everything that its page shows."""
    module, settings = METHODS[method]
    study = module.Study(data, module.Settings(**settings | changes))
    result, section = study.result(), SECTIONS[module.__name__.rpartition(".")[2]]
    assert "nan" not in section.summary(study, result).answer
    for make in (section.key_charts, section.page_charts, *section.tabs.values()):
        make(study, result)
    return result


def pair(rng, quantile, rows=4000):
    y, z = quantile(Gaussian(0.7).draw(rows, 2, rng)).T
    return {"y": y, "z": z}


def exponential(survival):
    return -np.log(survival)


def check(method, result, quantile, tolerance):
    """The 0.999 quantile, or the chance that both columns pass their 0.99 quantiles."""
    if method in ("threshold", "neural", "general"):
        assert result.answer.estimate == approx(quantile(0.001), rel=tolerance)
    else:
        event = result.events[0]
        found = np.log(event.probability.estimate) if method == "conditional" else event.log_probability.estimate
        assert found == approx(Gaussian(0.7).log_probability(np.full(2, 0.01)), abs=np.log(2))


@pytest.mark.parametrize(
    ("excesses", "message"), [(0, "beyond every value"), (1, "leaves 1 value"), (10, "leaves 10 values")]
)
def test_a_threshold_with_too_few_excesses(rng, excesses, message):
    y = np.sort(pareto(rng, 1000))
    with pytest.raises(InputError, match=f"{message}.*less extreme"):
        answer("threshold", table(y=y), value=float(y[-1 - excesses]))


def test_too_few_excesses_in_the_conditional_model(rng):
    with pytest.raises(InputError, match="Lower the level"):
        answer("conditional", table(**pair(rng, exponential)), level=0.998)


@every_method
def test_heavy_rounding(rng, method):
    check(
        method,
        answer(method, table(**pair(rng, lambda survival: np.round(2 * exponential(survival)), 10_000))),
        lambda p: 2 * exponential(p),
        0.15,
    )


def test_a_threshold_on_a_rounded_value_is_not_biased(rng):
    y = rng.exponential(2, 200_000)
    result = answer("threshold", table(y=np.round(y)), value=4.0)
    assert result.fit.value == approx(4.5) and result.fit.exceedances == np.sum(y > 4.5)
    assert result.fit.scale == approx(2, rel=0.07) and mentions(result.notes, "halfway")


@every_method
def test_all_excesses_equal(rng, method):
    data = table(**pair(rng, lambda survival: np.minimum(exponential(survival), 1.0)))
    with pytest.raises(InputError, match=r"less extreme|Leave the column out|not capped"):
        answer(method, data, **({"value": 0.9999} if method == "threshold" else {}))


@every_method
def test_mostly_zeros(rng, method):
    def quantile(survival):
        return np.maximum(exponential(survival / 0.05), 0)

    check(method, answer(method, table(**pair(rng, quantile, 20_000))), quantile, 0.15)


def test_mostly_zeros_with_a_covariate(rng):
    x = rng.uniform(size=20_000)
    result = answer(
        "threshold", table(y=np.exp(x) * np.maximum(exponential(rng.random(20_000) / 0.05), 0), x=x), covariates=["x"]
    )
    assert result.fit.level > 0.95 and result.answer.estimate == approx(7.2, rel=0.15)


@every_method
def test_one_huge_outlier(rng, method):
    columns = pair(rng, exponential)
    columns["y"][17] = 1e7
    assert mentions(answer(method, table(**columns)).cautions, "Check that it is real")


@every_method
def test_a_constant_column(rng, method):
    with pytest.raises(InputError, match=r"is 3 in every row.*another column"):
        answer(method, table(y=np.full(500, 3.0), z=rng.random(500)))


@every_method
def test_infinities(rng, method):
    columns = pair(rng, exponential)
    columns["y"][[5, 9]] = np.inf, -np.inf
    result = answer(method, table(**columns))
    assert mentions(result.cautions, "2 infinite values")
    check(method, result, exponential, 0.2)


@every_method
def test_five_rows(rng, method):
    with pytest.raises(InputError, match=r"5 values.*longer record"):
        answer(method, table(**pair(rng, exponential, 5)))


@every_method
@pytest.mark.parametrize("shape", [-0.5, -0.9, -1.5])
def test_a_bounded_tail_with_a_point_on_the_end(rng, method, shape):
    def quantile(survival):
        return (survival**-shape - 1) / shape

    columns = pair(rng, quantile)
    columns["y"][0] = -1 / shape
    result = answer(method, table(**columns))
    check(method, result, quantile, 0.03)
    if method == "threshold" and shape < -0.5:
        assert mentions(result.cautions, "stops abruptly")


@pytest.mark.parametrize("shape", [-0.5, -0.9])
def test_a_bounded_tail_with_a_covariate(rng, shape):
    x = rng.uniform(size=5000)
    data = table(y=pareto(rng, 5000, np.exp(x), shape), x=x)
    result = answer("threshold", data, covariates=["x"], level=0.6)
    assert result.answer.estimate == approx(np.quantile(data.numbers("y"), 0.999), rel=0.05)


@pytest.mark.parametrize("as_blanks", [False, True])
def test_ten_missing_years_leave_the_rate_alone(rng, as_blanks):
    date, y = days(10_957), pareto(rng, 10_957)
    kept = (np.arange(10_957) < 3000) | (np.arange(10_957) > 6652)
    gappy = table(date=date, y=np.where(kept, y, np.nan)) if as_blanks else table(date=date[kept], y=y[kept])
    found, expected = (answer("threshold", data, value=3.0) for data in (gappy, table({"per_year": 365.25}, y=y[kept])))
    assert found.rate.per_year == 365.25
    assert parts(found.answer) == approx(parts(expected.answer))


def test_a_list_of_peaks_matches_the_full_series(rng):
    y = pareto(rng, 365 * 30)
    full = answer("threshold", table({"per_year": 365}, y=y), value=5.0)
    peaks = answer("threshold", table({"years": 30}, y=y[y > 5]), value=5.0)
    assert peaks.answer.estimate == approx(full.answer.estimate, rel=1e-6)
    assert parts(peaks.answer) == approx(parts(full.answer), rel=0.01)


def test_a_factor_level_with_no_exceedances(rng):
    group = rng.choice(["calm", "wild"], 3000)
    columns = pair(rng, exponential, 3000)
    columns["y"] *= np.where(group == "calm", 0.01, 1)
    result = answer("threshold", table(**columns, group=group), covariates=["group"], value=1.0)
    assert mentions(result.cautions, "'group' is calm")
    assert result.answer.estimate == approx(-np.log(0.002), rel=0.15)
    assert (
        answer("conditional", table(**columns, group=group), covariates=["group"], select=False, level=0.9)
        .events[0]
        .probability.known
    )


def test_a_factor_level_that_first_appears_at_prediction(rng):
    group = rng.choice(["a", "b"], 2000)
    data, settings = (
        table(y=pareto(rng, 2000) + 5 * (group == "a"), group=group),
        threshold.Settings(response="y", covariates=["group"], level=0.8),
    )
    with pytest.raises(InputError, match=r"'group' is c in the new rows.*Use a and b"):
        threshold.run(data, settings, new_rows=table(group=["a", "c"]))


@pytest.mark.parametrize("method", ["threshold", "conditional"])
def test_useless_covariates_change_nothing(rng, method):
    three = rng.integers(1, 4, 4000)
    columns = pair(rng, exponential)
    columns["y"] += np.array([0, 0, 3, 0.5])[three]
    data = table(**columns, three=three, copy=2 * three, empty=np.full(4000, np.nan))
    plain, cluttered = (
        answer(method, data, covariates=names, level=0.85) for names in (["three"], ["three", "copy", "empty"])
    )
    assert cluttered.to_json() == plain.to_json()
    assert mentions(cluttered.notes, "it repeats 'three'") and mentions(cluttered.notes, "missing in every row")
    if method == "threshold":
        assert dict(plain.fit.terms.threshold) == {"three": "factor"}


def test_two_identical_responses(rng):
    y = pareto(rng, 3000)
    with pytest.raises(InputError, match=r"'z' repeats 'y'.*Leave one"):
        answer("conditional", table(y=y, z=y))
    result = answer("joint", table(y=y, z=y))
    assert mentions(result.cautions, "repeat each other")
    assert result.events[0].log_probability.estimate == approx(np.log(0.01), abs=0.15)
