"""The joint section."""

import math

import pandas as pd

from yalla_core import example
from yalla_core.figures import joint as figures
from yalla_core.figures.places import distance_chart, map_chart
from yalla_core.figures.template import Chart
from yalla_core.formatting import counted, listing, probability
from yalla_core.joint import Result, Study
from yalla_core.joint.result import EventResult
from yalla_core.report import sentences
from yalla_core.report.blocks import Block, Figure, Grid, Section, Summary

_FEW_COLUMNS = 5
_BASIS = {
    True: "From the bootstrap. It leaves out error in the model itself.",
    False: "From how the near misses in the record thin out towards the event.",
}


def _truth(study: Study, event: EventResult) -> str | None:
    if not study.table.simulated or not all(limit.variable.name in example.SITES for limit in event.limits):
        return None
    sizes = {
        limit.variable.name: example.true_survival(limit.variable.name, limit.value)
        if limit.fixed_value
        else limit.chance
        for limit in event.limits
    }
    if event.at_least == len(sizes):
        truth = example.true_sites_log_probability(sizes)
    elif len(chances := set(sizes.values())) == 1:
        truth = example.true_at_least_log_probability(list(sizes), chances.pop(), event.at_least)
    else:
        return None
    sentence = sentences.true_probability(truth)
    return sentence and f"{sentence.removesuffix('.')}, with {len(example.true_clusters())} groups."


def _nearest_answerable(study: Study, result: Result) -> list[str]:
    """When the first event is past the record's reach, the most sites at once that the record's length holds."""
    event, clock = result.events[0], result.clock
    if clock.log_periods(event.log_probability, event.storm_share).estimate <= math.log(clock.longest):
        return []
    counts = study.counts(event.limits)
    count = min(int((counts.log_period.estimate <= math.log(clock.span)).sum()), event.at_least - 1)
    if count < 2:
        return []
    words, share = sentences.event_words(event.limits, count, clock.rate), counts.storm_shares[count - 1]
    return [sentences.period_sentence(words, counts.at_least(count), share, clock, result.settings.interval)]


def summary(study: Study, result: Result) -> Summary:
    clustering, interval, first = result.clustering, result.settings.interval, result.events[0]
    answer, *details = sentences.period_sentences(result.events, result.clock, interval)
    if len(clustering.variables) > _FEW_COLUMNS:
        answer += f" The {len(clustering.variables)} sites form {counted(len(clustering.groups), 'cluster')}."
    tail_fraction = Figure(
        "Tail fraction (φ*)",
        sentences.marked(f"{result.phi_star:g}", result.settings.phi_star is None),
        "The fit uses the rows where all of a cluster's columns are in this top share.",
    )
    return Summary(
        answer=answer,
        details=(*(details or _nearest_answerable(study, result)),),
        figures=(
            *sentences.probability_figures(first.log_probability, interval, _BASIS[first.multiplied]),
            Figure(
                "Clusters",
                sentences.marked(str(len(clustering.groups)), clustering.automatic),
                "Groups that are extreme together.",
            ),
            tail_fraction if first.multiplied else sentences.seen_figure(first.times_seen, result.clock),
        ),
        cautions=result.cautions,
        truth=_truth(study, first),
    )


def counts_chart(study: Study, result: Result) -> Chart:
    first = result.events[0]
    return figures.counts_chart(study.counts(first.limits), first, result.settings.interval)


def key_charts(study: Study, result: Result) -> list[Block]:
    places, clustering = study.places(), result.clustering
    return [counts_chart(study, result), map_chart(places, clustering) if places else figures.heatmap_chart(clustering)]


def page_charts(study: Study, result: Result) -> list[Block]:
    charts: list[Block] = [figures.heatmap_chart(result.clustering)] if study.places() else []
    if study.uses_phi_star():
        charts.append(figures.stability_chart(study.stability(), result.phi_star, result.settings.interval))
    return charts


def places(study: Study, result: Result) -> list[Block]:
    found = study.places()
    return [map_chart(found, result.clustering), distance_chart(found, result.clustering)] if found else []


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
        *(_cluster_table(event) for event in result.events if event.multiplied),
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
            "At least": event.at_least,
            "Method": "product over clusters" if event.multiplied else "direct",
            "Probability": probability(logs.estimate),
            "Interval": sentences.probability_span(logs),
        }
        row |= sentences.period_column(event, result.clock)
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
            f"For one observation. A product's interval is from {result.settings.bootstrap:,} bootstrap replicates, "
            f"and a direct estimate's from its posterior. {sentences.what_periods_count(result.clock)}",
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
    if not check.pairs(1) + check.pairs(-1):
        return [figures.independence_chart(check), "No one link is past the limit, but many weak ones add up."]
    pairs = [
        [first + 1, second + 1, check.correlations[first, second]] for first, second in check.pairs(1) + check.pairs(-1)
    ]
    table = pd.DataFrame(pairs, columns=["Cluster", "With cluster", "Correlation"])
    return [
        figures.independence_chart(check),
        Grid(
            "Clusters that are not independent",
            f"Chance stays within ±{check.limit:.3f}. Linked clusters are estimated together.",
            table,
        ),
    ]


SECTION = Section(
    question="Which sites fail together, and how likely is it that all do?",
    method="Clusters by extremal dependence (EDM), and a non-parametric joint tail probability",
    summary=summary,
    key_charts=key_charts,
    pinned_chart=lambda _, result: figures.heatmap_chart(result.clustering),
    page_charts=page_charts,
    tabs={"Clusters": clusters, "Events": events, "Places": places, "Independence check": independence},
)
