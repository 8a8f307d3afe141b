"""Levels for set conditions under the automatic rule."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter
from scipy.special import ndtri

from benchmarks.seasonal_records import erratic_thaw
from tests.helpers import days, mentions, table
from tests.test_stages import Tracer
from yalla_core.data.time import calendar
from yalla_core.report.threshold import what_if as what_if_blocks
from yalla_core.threshold import Settings, Study, diagnostics, run, scan
from yalla_core.threshold.ceiling import Ceiling
from yalla_core.threshold.conditions import Mixture, OneThreshold

SEASONAL = Settings(response="y", covariates=["day_of_year"], at={"day_of_year": 130})


@pytest.fixture(scope="module")
def river():
    dates = np.arange("1981-01-01", "2021-01-01", dtype="datetime64[D]")
    flow = erratic_thaw(calendar.day_of_year(dates).astype(float), np.random.default_rng(0))
    return Study(table(date=dates, y=flow), SEASONAL)


def changed(study, **choices):
    return Study(study.table, study.settings.replace(**choices), memo=study.memo)


def test_the_flood_season_is_near_its_truth_and_says_what_it_means(river):
    found, truth = diagnostics.what_if(river), 529  # from 20,000 years held at that day
    assert found.answer.estimate == approx(truth, rel=0.25) and found.answer.lower < truth < found.answer.upper
    assert not found.cautions
    assert "all year, every year" in what_if_blocks(river, river.result())[0]


def test_levels_rise_with_the_period_and_effect_curves_join_up(river):
    levels = diagnostics.what_if(changed(river, return_periods=[1, 2, 5, 10, 100, 1000, 1e5])).return_levels
    assert (np.diff([each.estimate for each in levels.values()]) > 0).all()
    ends = river.conditions().at({"day_of_year": np.array([1e-6, 365.25 - 1e-6])}, 2, 1e-4).estimate
    assert ends[0] == approx(ends[1], rel=1e-3)


def test_the_ceiling_only_lowers_and_leaves_the_quiet_season_alone(river):
    mixture, asked = river.conditions(), {"day_of_year": np.array([10.0, 130.0])}
    held, free = (each.at(asked, 2, 1e-5).estimate for each in (mixture, Mixture(**vars(mixture) | {"ceiling": None})))
    assert held[0] == free[0] and held[1] < free[1]


@pytest.mark.parametrize("choices", [{"level": 0.9}, {"value": 150}])
def test_a_threshold_set_by_hand_keeps_the_regression(river, choices):
    assert isinstance(changed(river, **choices).conditions(), OneThreshold)


def test_units_and_direction_change_nothing_else(river):
    mirrored = table(date=river.table.times, y=7 - 1e6 * river.table.numbers("y"))
    found, before = (
        diagnostics.what_if(each).answer for each in (Study(mirrored, SEASONAL.replace(tail="lower")), river)
    )
    assert [(7 - found.estimate) / 1e6, (7 - found.lower) / 1e6] == approx([before.estimate, before.upper], rel=1e-4)


def test_a_persistent_row_is_worth_less_and_conditions_past_the_record_still_count(rng):
    x, weather = rng.uniform(0, 1, 8000), lfilter([np.sqrt(0.19)], [1, -0.9], rng.normal(size=8000))
    settings = Settings(response="y", covariates=["x"], terms={"threshold": {"x": "linear"}, "scale": {}})
    study = Study(table(date=days(8000), x=x, y=10 * x + np.tanh(weather)), settings)
    assert study.residuals()[0].design.worth[0] < 0.3 and study.conditions().regression is None
    near, far = study.conditions().at({"x": np.array([1.0, 2.0])}, 2, 1e-4).estimate
    assert far - near == approx(10, rel=0.05)


def covariates(rng, rows):
    return {"a": rng.uniform(-1, 1, rows), "b": rng.uniform(-1, 1, rows), "group": rng.choice(["p", "q"], rows)}


def response(x, normal, together):
    return 10 + x["a"] + (x["group"] == "q") + together + normal


def test_a_product_is_found_and_followed_though_one_covariate_has_no_effect_alone(rng):
    x, new = covariates(rng, 4000), covariates(rng, 50)
    data = table(**x, y=response(x, rng.normal(size=4000), 2 * x["a"] * x["b"]))
    study = Study(data, Settings(response="y", covariates=list(x), quantile=0.999), new_rows=table(**new))
    assert study.pairs() == (("a", "b"),) and "b" in diagnostics.scenario(study)
    found = [each.estimate for each in study.result().quantiles]
    assert found == approx(response(new, ndtri(0.999), 2 * new["a"] * new["b"]), abs=0.5)
    assert not mentions(study.result().cautions, "act together")


def test_new_rows_may_lack_a_covariate_that_is_only_in_a_product(rng):
    x = covariates(rng, 4000)
    data = table(**x, y=3 * x["a"] + x["a"] * np.where(x["group"] == "q", 1, -1) + rng.normal(size=4000))
    settings = Settings(response="y", covariates=["a", "group"], quantile=0.999)
    study = Study(data, settings, new_rows=table(a=[-0.5, 0.0, 0.5]))
    assert study.pairs() == (("a", "group"),)
    assert [each.estimate for each in study.result().quantiles] == approx(ndtri(0.999) + np.r_[-1.5, 0, 1.5], abs=0.5)
    assert mentions(study.result().cautions, "'group' is missing in 3 predictions")


def test_effects_that_add_up_get_no_product(rng):
    x = covariates(rng, 4000)
    study = Study(table(**x, y=response(x, rng.normal(size=4000), x["b"])), Settings(response="y", covariates=list(x)))
    assert study.pairs() == () and not study.misfit().deviation


def test_an_interaction_that_no_product_follows_is_cautioned(rng):
    x = covariates(rng, 4000)
    y = response(x, rng.normal(size=4000), x["b"] + 2 * x["a"] * x["b"] * np.where(x["group"] == "q", 1, -1))
    result = run(table(**x, y=y), Settings(response="y", covariates=list(x)), new_rows=table(**covariates(rng, 3)))
    assert mentions(result.cautions, "act together")


def test_its_stages_name_what_they_read(monkeypatch, rng):
    monkeypatch.setattr(scan, "candidate_levels", lambda sample, cutoff: [0.5, 0.55])  # only to save time
    x, settings = covariates(rng, 2000), Settings(response="y", covariates=["a", "b"], bootstrap=20)
    data, tracer = table(**x, y=response(x, rng.normal(size=2000), 2 * x["a"] * x["b"])), Tracer(monkeypatch, settings)
    study = Study(data, settings, memo=tracer)
    assert diagnostics.what_if(study).answer.known and study.pairs()
    assert sorted(tracer.unnamed) == []


def test_a_common_quantile_is_left_to_one_threshold(river):
    assert isinstance(river.conditions(0.1), Mixture) and river.residuals()[0].share < 0.3
    assert isinstance(changed(river, cutoff=0.6).conditions(0.3), OneThreshold)


def test_levels_that_fall_short_of_the_record_are_disowned(river, monkeypatch):
    monkeypatch.setattr(Ceiling, "record_level", lambda self, probability: 0.0)
    assert mentions(diagnostics.what_if(changed(river, at={"day_of_year": 131})).cautions, "Do not rely")
