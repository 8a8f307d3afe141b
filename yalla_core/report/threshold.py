"""The threshold section."""

from collections.abc import Mapping

import pandas as pd

from yalla_core import example
from yalla_core.figures import threshold as figures
from yalla_core.figures.template import Chart
from yalla_core.formatting import listing, number, percent
from yalla_core.regression.terms import Term
from yalla_core.report import sentences
from yalla_core.report.blocks import Block, Figure, Grid, Section, Summary
from yalla_core.stats.estimate import Estimate
from yalla_core.threshold import Result, Study, diagnostics


def _claim(result: Result, found: Estimate) -> str:
    response, question = result.response, result.question
    often, level = (sentences.how_often(question.probability, question.period), sentences.amount(found, response))
    verb = f"falls below {level}" if result.settings.tail == "lower" else f"of {level} is exceeded"
    return (
        f"{response.subject} {verb} {often} ({percent(result.settings.interval)} "
        f"interval {sentences.span(found, response)})."
    )


def _truth(study: Study, result: Result) -> str | None:
    if not (study.table.simulated and result.response.name == example.RESPONSE and result.settings.tail == "upper"):
        return None
    level = example.true_flow(study.table, result.question.probability)
    return None if level is None else f"The true level is {result.response.with_unit(number(level))}."


def summary(study: Study, result: Result) -> Summary:
    fit, response, period = result.fit, result.response, result.question.period
    where = (
        "It varies with the covariates."
        if fit.value is None
        else f"It is at {response.with_unit(number(fit.value, 4))}."
    )
    counted = f"{fit.clusters:,} of {result.rows:,}"
    return Summary(
        answer=_claim(result, result.answer),
        figures=(
            Figure(
                f"{number(period)}-year level" if period else "Level",
                sentences.amount(result.answer, response),
                "Over the whole record.",
            ),
            Figure(
                f"{percent(result.settings.interval)} interval",
                sentences.span(result.answer, response),
                f"{_interval_method(result)} It leaves out error in the model itself.",
            ),
            Figure(
                "Threshold level",
                sentences.marked(f"{fit.level:.4g}", fit.automatic),
                f"The share of the data short of it. {where}",
            ),
            Figure("Extremes fitted", counted, "Exceedances, or the peaks of their clusters when declustering is on."),
        ),
        cautions=result.cautions,
        truth=_truth(study, result),
    )


def _interval_method(result: Result) -> str:
    method, settings = result.interval_method, result.settings
    if method.name != "bootstrap":
        choice = ", widened for the choice of threshold" if result.fit.automatic else ""
        return f"A quick interval, by {method.name}{choice}."
    blocks = f" in blocks of {method.block:,} rows" if method.block > 1 else ""
    again = ", choosing the threshold again in each" if settings.reselect else ""
    return f"From {settings.bootstrap:,} bootstrap replicates{blocks}{again}; {method.failed:,} failed."


def _estimates(first: str, found: Mapping[float, Estimate], result: Result) -> pd.DataFrame:
    names = [
        first,
        result.response.title + (" " if result.response.title == first else ""),
        "Lower limit",
        "Upper limit",
    ]
    return pd.DataFrame([[key, *vars(value).values()] for key, value in found.items()], columns=names)


def key_charts(study: Study, result: Result) -> list[Block]:
    return [return_chart(study, result), record_chart(study, result)]


def return_chart(study: Study, result: Result) -> Chart:
    return figures.return_chart(diagnostics.return_curve(study), result)


def record_chart(study: Study, result: Result) -> Chart:
    return figures.record_chart(diagnostics.record(study), result.response, result.settings.tail == "lower")


def return_levels(study: Study, result: Result) -> list[Block]:
    return [return_chart(study, result), *level_tables(study, result)]


def level_tables(study: Study, result: Result) -> list[Block]:
    blocks: list[Block] = []
    if result.rate and result.return_levels:
        reading = (
            f"{number(result.rate.per_year, 5)} observations a year ({result.rate.basis}). {_interval_method(result)}"
        )
        blocks.append(
            Grid(
                "Return levels over the whole record",
                reading,
                _estimates("Return period (years)", result.return_levels, result),
            )
        )
    if study.new_rows is None and (result.settings.quantile or not result.rate):
        table = _estimates("Quantile", {result.quantile: result.quantiles[0]}, result).astype({"Quantile": str})
        blocks.append(Grid("Quantile over the whole record", _interval_method(result), table))
    return blocks


def fit_checks(study: Study, result: Result) -> list[Block]:
    fit, response = result.fit, result.response

    def part(name: str, value: float | None, terms: tuple[Term, ...], unit: str) -> dict[str, str]:
        varying: dict[str, str] = {f"{name} varies with {covariate}": kind for covariate, kind in terms}
        return varying if value is None else {name: f"{number(value, 4)} {unit}".rstrip()}

    rows = {
        **part("Threshold", fit.value, fit.terms.threshold, response.unit),
        **part("Scale", fit.scale, fit.terms.scale, response.unit),
        **part("Shape", fit.shape, fit.terms.shape, ""),
        "Exceedances": f"{fit.exceedances:,}",
        "Peaks fitted": f"{fit.clusters:,}",
        "Extremal index (1: no clustering)": number(fit.extremal_index, 2),
        "Log-likelihood": f"{fit.log_likelihood:,.2f}",
        "Converged": "yes" if fit.converged else "no",
    }
    table = Grid(
        "The fitted model",
        "The scale is how far exceedances reach. A shape above 0 is a heavy tail; below 0, a bounded one.",
        pd.DataFrame(rows.items(), columns=["Part", "Value"]),
    )
    return [figures.qq_chart(diagnostics.exponential_qq(study), result.settings.interval), table, *result.notes]


def covariate_effects(study: Study, result: Result) -> list[Block]:
    if not result.fit.terms.all:
        return ["The model has no covariates: none was offered, or BIC found that none helps."]
    return [figures.effect_chart(effect, result) for effect in diagnostics.effects(study)]


def what_if(study: Study, result: Result) -> list[Block]:
    if not result.fit.terms.all:
        return ["The model has no covariates, so the answer is the same in all conditions."]
    found = diagnostics.what_if(study)
    conditions = listing(
        (
            f"{study.table.variable(name).label} at {value if isinstance(value, str) else number(value, 5)}"
            for name, value in found.values.items()
        ),
        20,
    )
    claim = _claim(result, found.answer) if found.answer.known else "the level is short of the threshold."
    blocks: list[Block] = [f"With {conditions}: {claim}", *found.cautions]
    if found.return_levels:
        table = _estimates("Return period (years)", found.return_levels, result)
        blocks.append(Grid("Return levels in these conditions", "As if the conditions held all year round.", table))
    return blocks


def predictions(study: Study, result: Result) -> list[Block]:
    if study.new_rows is None:
        return []
    found = pd.DataFrame(map(vars, result.quantiles)).set_axis(["Prediction", "Lower limit", "Upper limit"], axis=1)
    table = found.join(study.new_rows.frame.rename(columns={name: f"{name} (given)" for name in found}))
    reading = (
        f"The {result.quantile:.8g} quantile of {result.response.label_and_unit} for each row of {study.new_rows.name}."
    )
    if result.truths is not None:
        error, covered = diagnostics.prediction_accuracy(result)
        reading += f" Root mean squared error {number(error)}; {covered:.0%} of the intervals hold the truth."
    return [figures.prediction_chart(result), Grid("Predictions", reading, table)]


def threshold_choice(study: Study, result: Result) -> list[Block]:
    scan = study.scan()
    columns = {"level": "Level", "held_out": "Held-out twsMAD", "noise": "Its noise", "in_sample": "In-sample twsMAD"}
    columns |= {"eqd": "EQD"} if scan.by_eqd else {}
    table = pd.DataFrame({title: scan.values(name) for name, title in columns.items()})
    if any(found.failure for found in scan.candidates):
        table["Why there is a gap"] = [found.failure or "" for found in scan.candidates]
    reading = f"twsMAD is the mean gap between model and data above the {scan.cutoff:g} cut-off, in exponential units."
    answers = diagnostics.answer_by_level(study)
    return [
        figures.answer_chart(answers, result),
        Grid("Candidate thresholds", reading, table.assign(Answer=answers.estimate)),
    ]


SECTION = Section(
    question="How extreme can it get?",
    method="Peaks over a threshold: generalised Pareto regression, with the threshold chosen on held-out data",
    summary=summary,
    key_charts=key_charts,
    pinned_chart=return_chart,
    page_charts=lambda study, result: [figures.scan_chart(study.scan(), result.fit.level)],
    tabs={
        "Return levels": return_levels,
        "Choice of threshold": threshold_choice,
        "Fit": fit_checks,
        "Covariate effects": covariate_effects,
        "What if": what_if,
        "Predictions": predictions,
        "Classic diagnostics": lambda study, result: [*figures.stability_charts(diagnostics.stability(study), result)],
    },
)
