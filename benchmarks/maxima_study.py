"""The fits to annual maxima on GEV samples, and pooling the shape on split years of two real networks."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.common import SHARED, over_seeds, print_header, print_row, seeds_from_command_line
from benchmarks.records_study import LEAST_DAYS, as_table, interval_scores, pinball
from yalla_core import DataSettings, maxima, table_from_frame
from yalla_core.maxima.settings import FitName

FITS: tuple[FitName, ...] = ("bayes", "likelihood", "l-moments")
YEARS, SHAPES = (20, 40, 80), (-0.3, -0.15, 0.0, 0.1, 0.25, 0.4)
LOCATION, SCALE = 100, 30
SPLIT_PERIOD, LEAST_HALF = 20, 10


def replicate(years: int, shape: float, seed: int) -> list[list[float]]:
    rng = np.random.default_rng([seed, years, SHAPES.index(shape)])
    table = as_table(stats.genextreme.rvs(-shape, LOCATION, SCALE, years, random_state=rng), 1)
    return [list(vars(maxima.run(table, maxima.Settings(fit=fit), seed=seed).answer).values()) for fit in FITS]


def simulated(seeds: range) -> None:
    scores = np.empty((len(YEARS), len(SHAPES), len(FITS), 2))
    for (row, years), (column, shape) in product(enumerate(YEARS), enumerate(SHAPES)):
        found = np.array(over_seeds(partial(replicate, years, shape), seeds))
        truth = stats.genextreme.isf(0.01, -shape, LOCATION, SCALE)
        scores[row, column] = [interval_scores(found[:, fit], truth)[:2] for fit in range(len(FITS))]
    groups = {f"{years} years": scores[row].mean(axis=0) for row, years in enumerate(YEARS)}
    groups |= {f"Shape {shape:+g}": scores[:, column].mean(axis=0) for column, shape in enumerate(SHAPES)}
    print_header("Samples", *(f"{fit}: error, 95% coverage" for fit in FITS))
    for name, group in (groups | {"All": scores.mean(axis=(0, 1))}).items():
        print_row(name, *(f"{error:.1%}, {covered:.0%}" for error, covered in group))


def networks() -> dict[str, pd.DataFrame]:
    """A row for each year and a column for each station, relative to the station's mean."""
    floods = pd.read_csv(SHARED / "data/real/atlantic_floods.csv", parse_dates=["date"])
    rain = pd.read_csv(SHARED / "data/real/colorado_rain.csv", index_col="date", parse_dates=True)
    by_year = rain.groupby(rain.index.year)
    found = {
        "Atlantic floods": floods.pivot_table("flow", floods.date.dt.year, "station", "max"),
        "Colorado rain": by_year.max().where(by_year.count() > LEAST_DAYS),
    }
    return {name: years / years.mean() for name, years in found.items()}


def split_loss(years: pd.DataFrame, pool: bool) -> pd.Series:
    """Each station's mean loss, fitted on its odd years and scored on its even ones, then the reverse."""
    misses = []
    for parity in (0, 1):
        fitted = years[years.index % 2 == parity].dropna(axis=1, thresh=LEAST_HALF)
        table = table_from_frame(fitted.reset_index(drop=True), DataSettings(per_year=1, missing=()))
        result = maxima.run(table, maxima.Settings(others="all", pool=pool, return_periods=(SPLIT_PERIOD,)))
        levels = pd.Series({each.response: each.answer.estimate for each in (result.as_station(), *result.others)})
        misses.append(years.loc[years.index % 2 != parity, levels.index] - levels)
    return pinball(pd.concat(misses), SPLIT_PERIOD).mean()


def pooling() -> None:
    print_header("Network", "Stations", "Loss alone", "Loss pooled", "Gain ± standard error")
    for name, years in networks().items():
        alone, pooled = (split_loss(years, pool) for pool in (False, True))
        gain = (alone - pooled) / alone.mean()
        print_row(
            name, len(alone), f"{alone.mean():.4f}", f"{pooled.mean():.4f}", f"{gain.mean():.1%} ± {gain.sem():.1%}"
        )


def main() -> None:
    simulated(seeds_from_command_line(__doc__, 100, first_seed=5000))
    if (SHARED / "data").is_dir():
        pooling()


if __name__ == "__main__":
    main()
