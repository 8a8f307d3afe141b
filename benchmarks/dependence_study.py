"""The conditional and joint methods, with every choice automatic, on copulas with exact answers."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from sklearn.metrics import adjusted_rand_score

from benchmarks.common import over_seeds, print_header, print_row, seeds_from_command_line
from yalla_core import conditional, joint, table_from_frame
from yalla_core.data import Array, Table
from yalla_core.example.copulas import Copula, Gaussian, InvertedLogistic, Logistic
from yalla_core.joint.clustering import labels_of

ROWS = 10_000
TARGET = 1e-5
PHI = 1 / 300
SIZES = (4, 6, 8)
COPULAS: dict[str, Copula] = {
    "Gaussian, correlation 0.7": Gaussian(0.7),
    "Logistic, 0.5": Logistic(0.5),
    "Inverted logistic, 0.4": InvertedLogistic(0.4),
}


def in_units(survival: Array) -> Array:
    """A heavy-tailed margin that the methods must estimate."""
    return 10 * (survival**-0.1 - 1) / 0.1


def as_table(survival: Array) -> Table:
    return table_from_frame(pd.DataFrame(in_units(survival)).add_prefix("s"))


def conditional_replicate(copula: Copula, seed: int) -> list[float]:
    """The ratio to the truth and whether the interval covers, for limits as probabilities and then as values."""
    table = as_table(copula.draw(ROWS, 3, np.random.default_rng(seed)))
    chance = np.exp(brentq(lambda log: copula.log_probability(np.full(3, np.exp(log))) - np.log(TARGET), -12, -2))
    names = tuple(table.frame)
    events = [
        conditional.Event(above=dict.fromkeys(names, chance), limits="probability"),
        conditional.Event(above=dict.fromkeys(names, float(in_units(chance)))),
    ]
    result = conditional.run(table, conditional.Settings(responses=names, events=tuple(events)), seed=seed)
    found = [event.probability for event in result.events]
    return [
        score for one in found for score in (np.nan_to_num(one.estimate) / TARGET, one.lower <= TARGET <= one.upper)
    ]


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


def main() -> None:
    seeds = seeds_from_command_line(__doc__, 40)
    print_header(
        "Joint", "Clusters recovered", "Median error of log p", "95% coverage", "Independence wrongly rejected"
    )
    for name, copula in COPULAS.items():
        recovered, error, covered, alarm = np.array(over_seeds(partial(joint_replicate, copula), seeds)).T
        print_row(
            name, f"{recovered.mean():.0%}", f"{np.median(error):.1%}", f"{covered.mean():.0%}", f"{alarm.mean():.0%}"
        )
    print()
    print_header("Conditional", "Limits given as", "Median estimate / truth", "Within a factor of 2", "95% coverage")
    for name, copula in COPULAS.items():
        scores = np.array(over_seeds(partial(conditional_replicate, copula), seeds)).T.reshape(2, 2, -1)
        for form, (ratio, covered) in zip(("probabilities", "values"), scores, strict=True):
            close = np.mean((ratio > 0.5) & (ratio < 2))
            print_row(name, form, f"{np.median(ratio):.2f}", f"{close:.0%}", f"{covered.mean():.0%}")


if __name__ == "__main__":
    main()
