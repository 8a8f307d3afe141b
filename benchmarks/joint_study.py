"""The joint method, with every choice automatic: separate clusters, gauges that share weather, and long storms."""

from functools import partial

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr
from sklearn.metrics import adjusted_rand_score

from benchmarks.common import over_seeds, print_header, print_row, seeds_from_command_line
from benchmarks.dependence_cases import Gauges, as_table, log_errors, print_errors
from yalla_core import joint
from yalla_core.data import Array
from yalla_core.example.copulas import Copula, Gaussian, InvertedLogistic, Logistic
from yalla_core.joint.clustering import labels_of

ROWS = 10_000
PHI = 1 / 300
SIZES = (4, 6, 8)
COPULAS: dict[str, Copula] = {
    "Gaussian, correlation 0.7": Gaussian(0.7),
    "Logistic, 0.5": Logistic(0.5),
    "Inverted logistic, 0.4": InvertedLogistic(0.4),
}
GAUGES = {"Gaussian": Gauges(0.7), "Student, 4 degrees of freedom": Gauges(0.7, 4)}
GAUGE_EVENTS = [(phi, count) for phi in (0.01, 0.002) for count in (15, 25, 30)]
STORM_PHIS = (0.01, 0.001)
STORM_GAP = 3  # calm days that end a true storm


def joint_replicate(copula: Copula, seed: int) -> list[float]:
    """Whether the clusters are recovered, the log probability's relative error, coverage, and any false alarm."""
    rng = np.random.default_rng(seed)
    table = as_table(np.hstack([copula.draw(ROWS, size, rng) for size in SIZES]))
    truth = sum(copula.log_probability(np.full(size, PHI)) for size in SIZES)
    result = joint.run(table, joint.Settings(responses="all", events=(joint.Event(phi=PHI),)), seed=seed)
    found, true_labels = result.events[0].log_probability, np.repeat(range(len(SIZES)), SIZES)
    recovered = adjusted_rand_score(true_labels, labels_of(result.clustering.groups)) == 1
    covered = found.lower <= truth <= found.upper
    return [recovered, abs(found.estimate / truth - 1), covered, not result.clustering.independence.holds]


def gauge_replicate(gauges: Gauges, seed: int) -> list[list[float]]:
    """Each event's log probability and limits; then all the gauges in three clusters, corrected and multiplied."""
    table = as_table(gauges.draw(ROWS, np.random.default_rng(seed)))
    settings = joint.Settings(
        responses="all", events=tuple(joint.Event(phi=phi, at_least=k) for phi, k in GAUGE_EVENTS)
    )
    study = joint.Study(table, settings, seed=seed)
    found = [list(vars(event.log_probability).values()) for event in study.result().events]
    split = joint.Study(table, settings.replace(clusters=3, events=[joint.Event(phi=0.01)]), seed=seed, memo=study.memo)
    (event,) = split.result().events
    product = sum(fit.log_probability for fit in event.clusters)
    return [*found, list(vars(event.log_probability).values()), [product, np.nan, np.nan]]


def lingering(rows: int, rng: np.random.Generator) -> Array:
    """Two Gaussian columns with correlation 0.7, each with a correlation of 0.8 from one day to the next."""
    shocks = rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], rows)
    return ndtr(lfilter([np.sqrt(1 - 0.8**2)], [1, -0.8], shocks, axis=0))


def storm_replicate(seed: int) -> list[list[float]]:
    """Each event's log period in storms, with its limits, and then in days."""
    table = as_table(lingering(ROWS, np.random.default_rng(seed)), date=np.datetime64("1990-01-01") + np.arange(ROWS))
    settings = joint.Settings(responses="all", events=tuple(joint.Event(phi=phi) for phi in STORM_PHIS))
    result = joint.run(table, settings, seed=seed)
    return [
        list(vars(result.clock.log_periods(event.log_probability, share)).values())
        for event in result.events
        for share in (event.storm_share, 1)
    ]


def main() -> None:
    seeds, rng = seeds_from_command_line(__doc__, 30), np.random.default_rng(0)
    print_header("Gauges", "Event", "Truth", "Median estimate / truth", "Error", "95% coverage", "Median width")
    for name, gauges in GAUGES.items():
        truths = {phi: gauges.at_least(phi, rng) for phi, _ in GAUGE_EVENTS}
        cases = [(f"at least {k}, φ = {phi}", truths[phi][k - 1]) for phi, k in GAUGE_EVENTS]
        cases += [(f"all, φ = 0.01, three clusters {how}", truths[0.01][-1]) for how in ("corrected", "multiplied")]
        found = np.array(over_seeds(partial(gauge_replicate, gauges), seeds)).transpose(1, 0, 2)
        for (event, truth), logs in zip(cases, found, strict=True):
            print_errors((name, event, f"{truth:.1e}"), log_errors(logs, truth))
    print()
    print_header(
        "Storms", "Counted as", "True period", "Median estimate / truth", "Error", "95% coverage", "Median width"
    )
    record, found = lingering(10**7, rng).max(axis=1), np.array(over_seeds(storm_replicate, seeds))
    for phi, both in zip(STORM_PHIS, found.reshape(len(seeds), -1, 2, 3).transpose(1, 2, 0, 3), strict=True):
        period = len(record) / 365.25 / np.count_nonzero(np.diff(np.flatnonzero(record < phi)) > STORM_GAP)
        for counted, logs in zip(("storms", "days"), both, strict=True):
            print_errors((f"φ = {phi}", counted, f"{period:.2g} years"), log_errors(logs, period))
    print()
    print_header(
        "Clusters", "Clusters recovered", "Median error of log p", "95% coverage", "Independence wrongly rejected"
    )
    for name, copula in COPULAS.items():
        recovered, error, covered, alarm = np.array(over_seeds(partial(joint_replicate, copula), seeds)).T
        print_row(
            name, f"{recovered.mean():.0%}", f"{np.median(error):.1%}", f"{covered.mean():.0%}", f"{alarm.mean():.0%}"
        )


if __name__ == "__main__":
    main()
