"""What a user should know before relying on a joint probability."""

import math

from yalla_core.formatting import counted, listing
from yalla_core.joint.independence import Independence
from yalla_core.joint.result import ClusterFit, Clustering, EventResult

_FEW_ROWS_BEHIND_SHARE = 5


def dependence_caution(independence: Independence) -> str:
    """For an answer that was estimated across clusters."""
    if independence.holds:
        return "The record is too short to show that the clusters are independent, so the answer does not assume it."
    apart = independence.pairs(-1) and not independence.pairs(1)
    return (
        "The clusters are not independent, so the answer is estimated across them. Multiplying their separate "
        f"chances would make it too {'large' if apart else 'small'}."
    )


def clustering_cautions(clustering: Clustering) -> list[str]:
    cautions = []
    if clustering.edm.unknown_pairs:
        cautions.append(
            f"{counted(clustering.edm.unknown_pairs, 'pair')} of columns share too few rows to measure, "
            "and are treated as independent."
        )
    return cautions


def _rests_on_few_rows(fit: ClusterFit, log_ratio: float) -> bool:
    """Whether a small w, standing for a handful of rows, supplies most of the extrapolated probability."""
    if fit.columns == 1 or not 0 < fit.share * fit.rows_under < _FEW_ROWS_BEHIND_SHARE or fit.share >= 1:
        return False
    return math.log(fit.share) + log_ratio > math.log1p(-fit.share) + log_ratio / fit.eta


def event_cautions(event: EventResult, log_ratios: list[float]) -> list[str]:
    """`log_ratios` holds each cluster's log(phi / phi*)."""
    if event.reason:
        return [f"{event.name}: {event.reason}"]
    if len(event.limits) > 1 and event.log_probability.lower == event.log_probability.upper:
        return [
            f"{event.name}: no link was found between these columns, so they are taken as independent. "
            "A link too weak to detect would make the event likelier."
        ]
    if not event.multiplied:
        return []
    cautions = []
    fragile = [
        fit.cluster + 1 for fit, ratio in zip(event.clusters, log_ratios, strict=True) if _rests_on_few_rows(fit, ratio)
    ]
    if fragile:
        cautions.append(
            f"{event.name}: in cluster {listing(fragile)}, a handful of rows drives "
            "the estimate, so it can jump as the tail fraction moves."
        )
    if loose := sum(fit.unconstrained for fit in event.clusters):
        cautions.append(
            f"{event.name}: the limits of {counted(loose, 'column')} are so much milder than the rest that they "
            "constrain nothing in the rows that are fitted. The estimate mostly describes the other columns. "
            "An automatic tail fraction avoids this."
        )
    return cautions


def gaps_note(missing: int, rows: int, clustering: Clustering, events: tuple[EventResult, ...]) -> str:
    note = (
        f"With {counted(missing, 'missing cell')} in {rows:,} rows, each pair's EDM uses at least "
        f"{clustering.edm.fewest_rows:,} rows"
    )
    if used := [fit.rows_used for event in events if event.multiplied for fit in event.clusters]:
        note += f", and each cluster's probability {min(used):,} to {max(used):,}"
    if not all(event.multiplied for event in events):
        note += ". When sites are counted, a row with gaps needs the same share of those that it has"
    return f"{note}."
