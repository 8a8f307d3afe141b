"""The neural section."""

import pandas as pd

from yalla_core import example
from yalla_core.figures import neural as figures
from yalla_core.formatting import number, percent
from yalla_core.neural import Result, Study
from yalla_core.report import sentences
from yalla_core.report.blocks import Block, Figure, Grid, Section, Summary

_NAMES = {
    "network": "Neural network",
    "bayes": "Exact Bayes",
    "plug_in": "Maximum likelihood",
    "constant": "Best constant",
}
_DEVICES = {"cpu": "CPU", "cuda": "GPU (CUDA)", "mps": "GPU (Apple MPS)"}


def summary(study: Study, result: Result) -> Summary:
    response, loss, interval, scores = (
        result.response,
        result.settings.loss,
        percent(result.settings.interval),
        result.scores,
    )
    level, span = sentences.amount(result.answer, response), sentences.span(result.answer, response)
    truth = (
        example.true_flow(study.table, result.chance)
        if study.table.simulated and response.name == example.RESPONSE
        else None
    )
    ratio = (
        f"{scores['network'].risk / scores['bayes'].risk:.2f} × the best"
        if scores["bayes"].risk
        else number(scores["network"].risk)
    )
    return Summary(
        answer=(
            f"Design for {response.label} of {level}. That guards against the level exceeded "
            f"{sentences.how_often(result.chance, result.period)} ({interval} "
            f"interval {span}), when building too low costs "
            f"{number(loss.under / loss.over, 2)} times as much as building too high."
        ),
        figures=(
            Figure("Design level", level, "The level with the least expected loss, so it leans to the safe side."),
            Figure(
                f"{interval} interval",
                span,
                f"For the true level. It held the truth in {result.coverage:.1%} of the test records.",
            ),
            Figure(
                "Average loss",
                ratio,
                "On the test records, beside the exact Bayes estimator, which no method can beat.",
            ),
            Figure(
                "Running on",
                _DEVICES[result.device.partition(":")[0]],
                "CUDA if there is one, else Apple's MPS, else the CPU.",
            ),
        ),
        cautions=result.cautions,
        truth=None if truth is None else f"The true level is {response.with_unit(number(truth))}.",
    )


def comparison(study: Study, result: Result) -> list[Block]:
    scores = [
        [name, found.risk, 100 * found.under_designs, found.estimate]
        for key, name in _NAMES.items()
        if (found := result.scores[key])
    ]
    table = pd.DataFrame(scores, columns=["Estimator", "Average loss", "Too low (%)", "For this data"])
    return [
        figures.risk_chart(result, _NAMES),
        Grid("Four estimators", "Maximum likelihood ignores the costs, and the constant ignores the data.", table),
        f"The network's {percent(result.settings.interval)} intervals held the truth in "
        f"{result.coverage:.1%} of the test records.",
        "Resampling the record moves the design level over "
        f"{sentences.span(result.variability, result.response)}. That is "
        "the estimator's variability (the paper's bootstrap). It is not uncertainty about the true level.",
        *result.notes,
    ]


SECTION = Section(
    question="Which level should we design for?",
    method="A neural Bayes estimator, trained for your costs on simulated records like yours",
    summary=summary,
    key_charts=lambda _, result: [figures.loss_chart(result.settings.loss), figures.accuracy_chart(result)],
    pinned_chart=lambda _, result: figures.accuracy_chart(result),
    page_charts=lambda *_: [],
    tabs={
        "Comparison": comparison,
        "Training": lambda _, result: [figures.training_chart(result.estimator.history)],
        "Prior": lambda _, result: [figures.prior_chart(result)],
    },
)
