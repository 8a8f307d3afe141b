"""What the neural section says when it has the level's whole posterior."""

import numpy as np
import pandas as pd

from yalla_core import threshold
from yalla_core.errors import InputError
from yalla_core.figures.design import calibration_chart
from yalla_core.formatting import number, percent
from yalla_core.neural import Posterior, Result, Study
from yalla_core.report import sentences
from yalla_core.report.blocks import Block, Grid
from yalla_core.stats.estimate import Estimate

_STATED = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
_COST_RATIOS = (1, 2, 4, 9, 19, 49, 99)


def threshold_answer(study: Study) -> Estimate:
    """The threshold page's automatic answer to the same question; unknown if it has none."""
    own, (chance, period) = study.settings, study.question()
    settings = threshold.Settings(
        response=study.response().name,
        tail=own.tail,
        window=own.window,
        interval=own.interval,
        return_periods=(period,) if period and study.by_period() else (),
        quantile=None if study.by_period() else 1 - chance,
    )

    def ask() -> Estimate:
        try:
            return other.question().asked_of(other.automatic())
        except InputError:
            return Estimate()

    other = threshold.Study(study.table, settings, seed=study.seed, memo=study.memo)
    return study.memo(f"{__name__}.threshold_answer|{other.key()}", ask)


def disagreement(result: Result, beside: Estimate) -> tuple[str, ...]:
    """If each best estimate lies outside the other's interval."""
    own = result.median
    if not beside.known or own.lower <= beside.estimate <= own.upper or beside.lower <= own.estimate <= beside.upper:
        return ()
    if abs(own.estimate - beside.estimate) < 0.1 * max(own.upper - own.lower, beside.upper - beside.lower):
        return ()
    return (
        f"A second method, peaks over a threshold, disagrees: it gives {sentences.amount(beside, result.response)} "
        f"({sentences.span(beside, result.response)}). Check its fit against the record before you rely on either.",
    )


def written(level: float, result: Result) -> str:
    """As precisely as the best estimate is written, so that the two can be compared."""
    median = result.median
    moved = Estimate(level, level + median.lower - median.estimate, level + median.upper - median.estimate)
    return sentences.amount(moved, result.response)


def margin_sentence(result: Result, posterior: Posterior) -> str:
    design, median = result.answer.estimate, result.median.estimate
    best = written(median, result)
    if written(design, result) == best:
        return f"These costs call for little or no margin on the best estimate of {best}."
    at_design, at_median = posterior.expected_loss(result.settings.loss, np.array([design, median]))
    chance, saving = posterior.chance_beyond(design), 1 - at_design / at_median if at_median else 0.0
    risk = f"{number(100 * chance, 2)}%" if chance >= 1e-3 else "under 0.1%"
    side, verb = "above" if design > median else "below", "cuts" if chance < 0.5 else "raises"
    saved = f", {'and' if chance < 0.5 else 'but cuts'} the expected loss by {saving:.0%}" if saving >= 0.005 else ""
    return (
        f"Going {side} the best estimate of {best} {verb} the chance that the design falls short from 50% to "
        f"{risk}{saved}."
    )


def designs_by_cost(result: Result, posterior: Posterior) -> Grid:
    losses = [result.settings.loss.replace(under=float(ratio), over=1.0) for ratio in _COST_RATIOS]
    designs = [float(posterior.design(loss)) for loss in losses]
    columns = {
        "Cost ratio": [f"{ratio} to 1" for ratio in _COST_RATIOS],
        f"Design {result.response.label_and_unit}": designs,
        "Chance of falling short (%)": [round(100 * posterior.chance_beyond(design), 1) for design in designs],
    }
    return Grid(
        "The design level at other costs",
        "The ratio is the cost of falling short, over the cost of going too far.",
        pd.DataFrame(columns),
    )


def calibration(study: Study, result: Result) -> list[Block]:
    interval = percent(result.settings.interval)
    held = f"The {interval} intervals held the truth in {result.coverage:.1%} of the test records."
    if result.posterior is None:
        return [f"{held} An estimator that is trained for one record gives only that one interval."]
    trials = study.trials()
    chart = calibration_chart(_STATED, np.array([trials.coverage(share) for share in _STATED]), len(trials.truth))
    return [chart, held]
