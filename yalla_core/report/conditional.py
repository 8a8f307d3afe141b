"""The conditional section."""

import math
from itertools import combinations

import numpy as np
import pandas as pd

from yalla_core import example
from yalla_core.conditional import Result, Study, diagnostics
from yalla_core.conditional.result import EventResult
from yalla_core.figures import conditional as figures
from yalla_core.figures.template import Chart
from yalla_core.formatting import listing, number, probability
from yalla_core.report import sentences
from yalla_core.report.blocks import Block, Figure, Grid, Section, Summary
from yalla_core.stats.estimate import Estimate


def _log(chance: float) -> float:
    return math.log(chance) if chance > 0 else -math.inf if chance == 0 else math.nan


def _logs(event: EventResult) -> Estimate:
    return Estimate(*map(_log, vars(event.probability).values()))


def _truth(study: Study, event: EventResult) -> str | None:
    names = [limit.variable.name for limit in event.limits]
    if not study.table.simulated or len(set(names) & set(example.TOWNS)) < len(names):
        return None
    sizes: dict[bool, list[float]] = {True: [], False: []}
    for limit in event.limits:
        beyond = example.true_survival(limit.variable.name, limit.value)
        sizes[limit.above].append(limit.chance if not limit.fixed_value else beyond if limit.above else 1 - beyond)
    return sentences.true_probability(
        example.true_towns_log_probability(study.table, np.array(sizes[True]), np.array(sizes[False]))
    )


def summary(study: Study, result: Result) -> Summary:
    first, interval = result.events[0], result.settings.interval
    answer, *details = sentences.event_sentences(
        result.events, [_logs(event) for event in result.events], result.rate, interval
    )
    return Summary(
        answer=answer,
        details=tuple(details),
        figures=(
            *sentences.probability_figures(_logs(first), interval),
            Figure(
                "Second opinion",
                probability(_log(first.second_opinion)),
                "The non-parametric estimate, which assumes less.",
            ),
            Figure(
                "Threshold level",
                sentences.marked(f"{result.level:g}", result.settings.level is None),
                "The model is fitted above it.",
            ),
        ),
        cautions=result.cautions,
        truth=_truth(study, first),
    )


def qq_chart(study: Study, result: Result) -> Chart:
    return figures.qq_chart(diagnostics.aggregate_check(study))


def key_charts(study: Study, result: Result) -> list[Block]:
    first, second, *_ = dict.fromkeys([*(limit.column for limit in result.events[0].limits), 0, 1])
    return [figures.scatter_chart(diagnostics.scatter(study), first, second), qq_chart(study, result)]


def events(study: Study, result: Result) -> list[Block]:
    rows = [
        {
            "Event": event.name,
            "Probability": event.probability.estimate,
            "Lower limit": event.probability.lower or math.nan,
            "Upper limit": event.probability.upper,
            **({"Once in (years)": 1 / (event.probability.estimate * result.rate.per_year)} if result.rate else {}),
            "Monte Carlo error (%)": round(100 * event.relative_error, 2),
            "Rows observed": event.observed,
            "Second opinion": event.second_opinion,
        }
        for event in result.events
    ]
    count = result.settings.bootstrap
    method = f"{count:,} full bootstrap refits" if count else "a quick, one-step bootstrap"
    return [
        Grid(
            "Event probabilities",
            f"For one observation, from {result.rows:,} rows. Intervals are from {method}.",
            pd.DataFrame(rows),
        ),
        *result.notes,
    ]


def scenario(study: Study, result: Result) -> list[Block]:
    found = diagnostics.scenario(study)
    given = found.limit.variable
    rarity = f"{number(found.period)}-year" if found.period else f"1-in-{number(1 / found.limit.chance)}"
    table = pd.DataFrame(
        {"Variable": [other.title for other in found.others], "Usual median": found.usual[2], "Mean": found.means}
        | {name: found.quantiles[place] for name, place in (("Median", 2), ("5%", 0), ("95%", 4))}
    )
    title = (
        f"When {given.label} is {'at' if found.exactly else 'above'} its {rarity} level, "
        f"{given.with_unit(number(found.limit.value))}"
    )
    return [
        figures.scenario_chart(found),
        Grid(title, "Nine times in ten, each lies between its 5% and 95% values.", table),
    ]


def scatter(study: Study, result: Result) -> list[Block]:
    found, given, count = (diagnostics.scatter(study), diagnostics.given_fit(study).given, len(result.variables))
    pairs = [pair for pair in combinations(range(count), 2) if count <= 3 or given in pair]
    return [figures.scatter_chart(found, *pair) for pair in pairs]


def parameters(study: Study, result: Result) -> list[Block]:
    rows = [
        {"Given": row.given, "Other": row.other}
        | {f"Alpha: {name}": value for name, value in row.alpha.items()}
        | {f"Beta: {name}".rstrip(": "): value for name, value in row.beta.items()}
        | {"Residual mean": row.location, "Residual spread": row.deviation, "Residual shape": row.delta}
        for row in diagnostics.parameters(study)
    ]
    reading = (
        "Alpha is how closely the other follows (tanh scale). Beta is how its spread grows (logit scale if it varies)."
    )
    given = result.variables[diagnostics.given_fit(study).given].label
    fits = pd.DataFrame(
        [
            [fit.given, fit.exceedances, f"{fit.log_likelihood:,.2f}", "yes" if fit.converged else "no"]
            for fit in result.fits
        ]
    )
    return [
        Grid("Parameters", reading, pd.DataFrame(rows)),
        *(figures.alpha_chart(found, given) for found in diagnostics.alpha_curves(study)),
        Grid(
            "Fits",
            f"Total AIC {result.aic:,.1f}.",
            fits.set_axis(["Given", "Exceedances", "Log-likelihood", "Converged"], axis=1),
        ),
    ]


def model_choice(study: Study, result: Result) -> list[Block]:
    tried = study.comparison()
    rows = [
        [
            listing(structure.alpha, 20) or "constant",
            listing(structure.beta, 20) or "constant",
            f"{aic:,.1f}",
            round(aic - min(tried.values()), 1),
            "yes" if structure == result.structure else "",
        ]
        for structure, aic in sorted(tried.items(), key=lambda pair: pair[1])
        if math.isfinite(aic)
    ]
    table = pd.DataFrame(rows, columns=["Alpha", "Beta", "AIC", "Above the best", "In use"])
    return [
        figures.probability_chart(study.scan(), diagnostics.probabilities_by_level(study), result.level),
        Grid(
            "Covariates compared", f"Lower AIC is better. All are fitted at level {study.selection_level():g}.", table
        ),
    ]


def residuals(study: Study, result: Result) -> list[Block]:
    found = diagnostics.residuals(study)
    table = pd.DataFrame(
        {
            "Variable": [other.label for other in found.others],
            "Drift in level": found.trend_p_values,
            "Drift in spread": found.spread_p_values,
        }
    )
    reading = "Kendall's test. A p-value under 0.01 suggests that the threshold is too low."
    charts = [figures.residual_chart(found, place) for place in range(len(found.others))]
    return [*charts, Grid(f"Do the residuals depend on {found.given.label}?", reading, table)]


SECTION = Section(
    question="Will these be extreme together?",
    method="Conditional extremes: the Heffernan-Tawn model, with covariates",
    summary=summary,
    key_charts=key_charts,
    pinned_chart=qq_chart,
    page_charts=lambda study, result: [figures.score_chart(study.scan(), result.level)],
    tabs={
        "Events": events,
        "If one is extreme": scenario,
        "Observed and simulated": scatter,
        "Parameters": parameters,
        "Model choice": model_choice,
        "Residuals": residuals,
    },
)
