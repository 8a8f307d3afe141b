"""What the threshold page draws besides its answer. Each is computed only when asked for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betaincinv, ndtri

from yalla_core.data import Array, Variable
from yalla_core.errors import InputError
from yalla_core.stats import gpd, serial
from yalla_core.stats.estimate import Curve, Estimate
from yalla_core.stats.parallel import parallel_map
from yalla_core.stats.qq import QQ, tail_ranks
from yalla_core.stats.rounding import between_steps
from yalla_core.stats.stages import stage
from yalla_core.tail.fitting import FIT
from yalla_core.tail.model import THRESHOLD, Cut, Parameters
from yalla_core.threshold import new_rows
from yalla_core.threshold.result import Result
from yalla_core.threshold.scan import exponential_scores
from yalla_core.threshold.study import QUESTION, SCAN, Study


@dataclass(frozen=True, eq=False)
class Record:
    """The data with the threshold, along time, or else along the row numbers."""

    x: Array
    values: Array
    threshold: Array
    peaks: Array


@dataclass(frozen=True, eq=False)
class ReturnCurve:
    """The axis is years when the yearly rate is known, and observations otherwise."""

    fitted: Curve
    observed_periods: Array
    observed_levels: Array
    in_years: bool


@dataclass(frozen=True, eq=False)
class Effect:
    """The headline level as one covariate varies, with the others held at the "what if" values."""

    covariate: Variable
    curve: Curve
    threshold: Array


@dataclass(frozen=True)
class WhatIf:
    values: Mapping[str, float | str]
    answer: Estimate
    return_levels: Mapping[float, Estimate]
    cautions: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Stability:
    """The classic plots, against the threshold in the data's units. They ignore covariates."""

    mean_excess: Curve
    shape: Curve
    modified_scale: Curve


def record(study: Study) -> Record:
    sample, model, times = study.sample(), study.model(study.cut()), study.table.times
    threshold = sample.to_units(study.design().matrix @ model.coefficients[THRESHOLD])
    x = sample.rows + 1 if times is None else times[sample.rows]
    return Record(x, sample.to_units(sample.y), threshold, model.peaks)


@stage(*SCAN, *QUESTION)
def answer_by_level(study: Study) -> Curve:
    levels = study.scan().values("level")
    answers = parallel_map(
        lambda level: study.quick_answer(Cut(level)),
        levels.tolist(),
        study.progress,
        "Answering at each level",
        shared=True,
    )
    return Curve(levels, *np.array([list(vars(answer).values()) for answer in answers]).T)


@stage()
def return_curve(study: Study) -> ReturnCurve:
    sample, predictor = study.sample(), study.predictor()
    rows, per_year = len(sample), sample.rate.per_year if sample.rate else 1.0
    events = sample.rate is not None
    shortest = max(1.5 * rows / len(predictor.model.peaks), rows / 500)
    waits = np.geomspace(shortest, max(3 / study.question().probability, 5 * rows), 16)
    curve = predictor.over_record(1 / waits, events, study.progress)
    # The k-th largest event recurs every (n + 1) / k observations.
    candidates = predictor.model.peaks if study.settings.decluster and events else np.arange(rows)
    largest = np.sort(sample.y[candidates])[::-1][: int(rows / shortest)]
    return ReturnCurve(
        Curve(waits / per_year, curve.estimate, curve.lower, curve.upper),
        (rows + 1) / np.arange(1, len(largest) + 1) / per_year,
        sample.to_units(largest),
        events,
    )


def exponential_qq(study: Study) -> QQ:
    design, model = study.design(), study.model(study.cut())
    fitted = Parameters.at(model.coefficients, design.matrix)
    scores = exponential_scores(design, fitted._replace(rate=np.ones(len(design))), study.settings.decluster, 1.0)
    ranks = tail_ranks(len(scores))
    outside = (1 - study.settings.interval) / 2
    upper, lower = (-np.log(betaincinv(ranks, len(scores) + 1 - ranks, share)) for share in (outside, 1 - outside))
    chances = ranks / (len(scores) + 1)
    return QQ(chances, -np.log(chances), scores[ranks - 1], lower, upper)


def _scenario_matrix(study: Study, values: Mapping[str, object], rows: int) -> tuple[Array, list[str]]:
    columns = {name: pd.Series(value, index=range(rows)) for name, value in values.items()}
    return new_rows.encode_rows(study.sample(), study.design(), columns, rows)


def scenario(study: Study) -> dict[str, float | str]:
    chosen = {study.table.resolve(name): value for name, value in study.settings.at.items()}
    return new_rows.scenario(study.sample(), study.design(), chosen)


@stage()
def what_if(study: Study) -> WhatIf:
    """Levels if the covariates stayed at the chosen values all year."""
    values, predictor, question, rate = (scenario(study), study.predictor(), study.question(), study.sample().rate)
    matrix, cautions = _scenario_matrix(study, values, 1)
    answer = predictor.at_rows(matrix, question.probability, question.period is not None).points()[0]
    levels = {
        period: predictor.at_rows(matrix, 1 / (period * rate.per_year), events=True).points()[0]
        for period in study.periods()
        if rate
    }
    return WhatIf(values, answer, levels, tuple(cautions))


@stage()
def effects(study: Study) -> list[Effect]:
    sample, predictor, question, held = study.sample(), study.predictor(), study.question(), scenario(study)
    found = []
    for name in held:
        covariate = sample.covariates[name]
        as_factor = not covariate.numeric or (name, "factor") in study.terms().all
        grid = (
            np.array(covariate.levels)
            if as_factor
            else np.linspace(covariate.quantiles[0], covariate.quantiles[-1], 80)
        )
        matrix, _ = _scenario_matrix(study, {**held, name: grid}, len(grid))
        curve = predictor.at_rows(matrix, question.probability, question.period is not None)
        threshold = sample.to_units(matrix @ predictor.model.coefficients[THRESHOLD])
        found.append(Effect(covariate.variable, Curve(grid, curve.estimate, curve.lower, curve.upper), threshold))
    return found


@stage(*FIT, "interval")
def stability(study: Study) -> Stability:
    sample, interval = study.sample(), study.settings.interval
    tails = np.geomspace(1 - sample.lowest_level, min(15 / len(sample), (1 - sample.lowest_level) / 2), 30)
    thresholds = np.unique([between_steps(sample.y, value)[0] for value in np.quantile(sample.y, 1 - tails)])
    rows = np.full((len(thresholds), 3, 3), np.nan)
    for row, threshold in zip(rows, thresholds, strict=True):
        above = np.flatnonzero(sample.y > threshold)
        excesses = sample.y[above] - threshold
        excesses = np.sort(excesses[serial.cluster_peaks(excesses, sample.positions[above], study.settings.decluster)])
        try:
            fit = gpd.fit(excesses)
        except InputError:
            continue
        error = ndtri((1 + interval) / 2) * excesses.std(ddof=1) / np.sqrt(len(excesses))
        scale, shape = gpd.likelihood_region(excesses, interval)
        # Measured from the data's own zero, as the textbooks plot it.
        origin = threshold + sample.centre / sample.unit
        modified = scale - shape * origin
        row[0] = abs(sample.unit) * (excesses.mean() + np.array([0, -error, error]))
        row[1] = fit.shape, shape.min(), shape.max()
        row[2] = abs(sample.unit) * np.array([fit.scale - fit.shape * origin, modified.min(), modified.max()])
    return Stability(*(Curve(sample.to_units(thresholds), *rows[:, part].T) for part in range(3)))


def prediction_accuracy(result: Result) -> tuple[float, float]:
    """The root mean squared error against the given truths, and the share of intervals that hold them."""
    found = pd.DataFrame(map(vars, result.quantiles)).assign(truth=result.truths).dropna()
    return float(np.sqrt(((found.estimate - found.truth) ** 2).mean())), float(
        found.truth.between(found.lower, found.upper).mean()
    )
