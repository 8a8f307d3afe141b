"""The general neural estimator, once torch is loaded."""

import time
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from benchmarks import daily_records
from benchmarks.common import Row, duration, print_header, print_row, seconds
from yalla_core import neural, table_from_frame
from yalla_core.report.neural import charts_in_view, summary

_SETTINGS = neural.Settings(response="y", prior="general")
_RECORDS, _VALUES, _DAYS = 10_000, 6000, 40 * daily_records.DAYS


def _timed(task: Callable[[], object], repeats: int = 1) -> str:
    start, runs = time.process_time(), repeats + (repeats > 1)
    taken = seconds(task, repeats)
    return f"{duration(taken)}; {duration((time.process_time() - start) / runs)} of CPU"


def _page(study: neural.Study) -> None:
    result = study.result()
    summary(study, result)
    charts_in_view(study, result)


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)

    def new_study() -> neural.Study:
        days = np.datetime64("1980-01-01") + np.arange(_DAYS)
        return neural.Study(
            table_from_frame(pd.DataFrame({"date": days, "y": daily_records.runoff(_DAYS, rng)})), _SETTINGS
        )

    def at_new_costs() -> neural.Study:
        return neural.Study(seen.table, _SETTINGS.replace(loss={"over": rng.uniform(0.01, 1)}), memo=seen.memo)

    seen = new_study()
    _page(seen)
    yield Row(
        "General estimator: answer and charts for a new 40-year record", "1 s", _timed(lambda: _page(new_study()), 5)
    )
    yield Row("The same for new costs", "0.3 s", _timed(lambda: _page(at_new_costs()), 20))
    yield Row("Only the result for new costs", "0.01 s", _timed(lambda: at_new_costs().result(), 20))
    records = np.round(rng.gamma(3, 10, (_RECORDS, _VALUES)), 1)
    yield Row(
        f"Design levels for {_RECORDS:,} rounded records of {_VALUES:,} values",
        "10 s",
        _timed(lambda: neural.posteriors(records, 0.9999).design(neural.Loss())),
    )


if __name__ == "__main__":
    print_header("Work", "Target", "Measured")
    for row in rows():
        print_row(*row[:3])
