"""The joint section."""

import math

import pandas as pd

from yalla_core import example
from yalla_core.figures import joint as figures
from yalla_core.formatting import counted, large_count, listing, probability
from yalla_core.joint import Result, Study
from yalla_core.joint.result import EventResult
from yalla_core.report import sentences
from yalla_core.report.blocks import Block, Figure, Grid, Section, Summary


def _truth(study: Study, result: Result) -> str | None:
    limits = result.events[0].limits
    if not study.table.simulated or not all(limit.variable.name in example.SITES for limit in limits):
        return None
    sizes = {
        limit.variable.name: example.true_survival(limit.variable.name, limit.value)
        if limit.fixed_value
        else limit.chance
        for limit in limits
    }
    sentence = sentences.true_probability(example.true_sites_log_probability(sizes))
    return sentence and f"{sentence.removesuffix('.')}, with {len(example.true_clusters())} groups."


def summary(study: Study, result: Result) -> Summary:
    clustering, interval = result.clustering, result.settings.interval
    answer, *details = sentences.event_sentences(
        result.events, [event.log_probability for event in result.events], result.rate, interval
    )
    groups = f"The {len(clustering.variables)} columns form {counted(len(clustering.groups), 'cluster')}."
    if clustering.independence.pairs(1) and len(result.events[0].clusters) > 1:
        groups = f"{groups.removesuffix('.')} that are not independent, so what follows understates the risk."
    return Summary(
        answer=f"{groups} {answer}",
        details=tuple(details),
        figures=(
            *sentences.probability_figures(result.events[0].log_probability, interval),
            Figure(
                "Clusters",
                sentences.marked(str(len(clustering.groups)), clustering.automatic),
                "Groups that are extreme together.",
            ),
            Figure(
                "Tail fraction (φ*)",
                sentences.marked(f"{result.phi_star:g}", result.settings.phi_star is None),
                "The fit uses the rows where all of a cluster's columns are in this top share.",
            ),
        ),
        cautions=result.cautions,
        truth=_truth(study, result),
    )


def key_charts(study: Study, result: Result) -> list[Block]:
    return [
        figures.heatmap_chart(result.clustering),
        figures.stability_chart(study.stability(), result.phi_star, result.settings.interval),
    ]


def _cluster_table(event: EventResult) -> Grid:
    total = event.log_probability.estimate
    table = pd.DataFrame(
        {
            "Cluster": fit.cluster + 1,
            "Columns": fit.columns,
            "Rows used": fit.rows_used,
            "Rows under φ*": fit.rows_under,
            "Lasting share (w)": round(fit.share, 3),
            "Dependence (eta)": round(fit.eta, 3),
            "Log probability": fit.log_probability,
            "Share of total (%)": round(100 * fit.log_probability / total, 1) if total else math.nan,
            **({"Problem": fit.reason or ""} if event.reason else {}),
        }
        for fit in event.clusters
    )
    reading = (
        "w is the share of joint extremes that persists however rare they get. The "
        "rest thins out faster the lower eta is."
    )
    return Grid(f"{event.name}: each cluster's part", reading, table)


def clusters(study: Study, result: Result) -> list[Block]:
    names = result.clustering.names
    members = pd.DataFrame(
        [[name, label] for label, group in enumerate(names, start=1) for name in group], columns=["Column", "Cluster"]
    )
    sizes = listing((str(len(group)) for group in names), 12)
    return [
        *(_cluster_table(event) for event in result.events if event.clusters),
        Grid(
            "Cluster membership",
            f"Clusters are numbered from the top of the heatmap. Their sizes are {sizes}.",
            members,
        ),
        *(f"Cluster {label}: {listing(group, 30)}." for label, group in enumerate(names[:12], start=1)),
        *result.notes,
    ]


def events(study: Study, result: Result) -> list[Block]:
    rows = []
    for event in result.events:
        logs = event.log_probability
        row = {
            "Event": event.name,
            "Columns": len(event.limits),
            "Probability": probability(logs.estimate),
            "Interval": sentences.probability_span(logs),
        }
        if result.rate:
            row["Once in (years)"] = large_count(-logs.estimate - math.log(result.rate.per_year)) if logs.known else ""
        rows.append(row | {"Natural log": logs.estimate, "Rows observed": event.observed})
    limits = pd.DataFrame(
        [
            [event.name, limit.variable.title, limit.value, limit.chance]
            for event in result.events
            for limit in event.limits
        ],
        columns=["Event", "Column", "Limit", "Chance alone"],
    )
    return [
        Grid(
            "Event probabilities",
            f"For one observation. Intervals are from {result.settings.bootstrap:,} bootstrap replicates.",
            pd.DataFrame(rows),
        ),
        Grid("Limits", "What each column must exceed, in its own units and as a probability.", limits),
    ]


def independence(study: Study, result: Result) -> list[Block]:
    check = result.clustering.independence
    if len(check.correlations) == 1:
        return ["There is one cluster, so nothing is multiplied and no independence is assumed."]
    if check.holds:
        return [figures.independence_chart(check), "No two clusters are more closely linked than chance allows."]
    pairs = [
        [first + 1, second + 1, check.correlations[first, second]] for first, second in check.pairs(1) + check.pairs(-1)
    ]
    table = pd.DataFrame(pairs, columns=["Cluster", "With cluster", "Correlation"])
    return [
        figures.independence_chart(check),
        Grid("Clusters that are not independent", f"Chance stays within ±{check.limit:.3f}.", table),
    ]


SECTION = Section(
    question="Which sites fail together, and how likely is it that all do?",
    method="Clusters by extremal dependence (EDM), and a non-parametric joint tail probability",
    summary=summary,
    key_charts=key_charts,
    pinned_chart=lambda _, result: figures.heatmap_chart(result.clustering),
    page_charts=lambda *_: [],
    tabs={"Clusters": clusters, "Events": events, "Independence check": independence},
)
