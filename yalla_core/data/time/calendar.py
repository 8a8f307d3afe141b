"""What a column of times says about a record: its step, its gaps and its yearly rate."""

from calendar import month_abbr
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from yalla_core.formatting import listing

DAY = 86_400
YEAR_DAYS = 365.25
YEAR = YEAR_DAYS * DAY
_SPARSE = 0.05  # a column that fills fewer rows, at odd times, is a list of events
_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

Times = NDArray[np.datetime64]


@dataclass(frozen=True)
class Rate:
    per_year: float
    basis: str
    caution: str | None = None


def seconds(times: Times) -> NDArray[np.int64]:
    return times.astype("datetime64[s]").astype(np.int64)


def day_of_year(times: Times) -> NDArray[np.float64]:
    return (times - times.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1


def decimal_year(times: Times) -> NDArray[np.float64]:
    return 1970 + seconds(times) / (365.2425 * DAY)


def regular_step(times: Times) -> float | None:
    """The seconds between readings, or None for irregular times such as a list of peaks."""
    gaps = np.diff(np.unique(seconds(times))).astype(float)
    if not len(gaps):
        return None
    step = float(np.quantile(gaps, 0.4, method="lower"))
    # The slack admits months, clock changes and loggers that run a little late.
    on_step = np.abs(gaps / step - 1) < 0.12
    if on_step.mean() < 0.5:
        return None
    for months in (1, 3, 6, 12):
        if abs(step / (months * YEAR / 12) - 1) < 0.04 and len(np.unique(gaps[on_step])) > 1:
            return months * YEAR / 12
    return float(np.median(gaps[on_step]))


def positions(times: Times) -> NDArray[np.int64]:
    """Each row's place in steps (in days, when irregular), so that a gap separates its neighbours."""
    steps = np.rint(np.diff(seconds(times)) / (regular_step(times) or DAY))
    return np.concatenate([[0], np.cumsum(steps)]).astype(np.int64)


def keeps_own_time(own: Times, rows: Times) -> bool:
    """Whether a column's times have a pattern of their own, and are not just the table's with values missing."""
    return regular_step(own) is not None or regular_step(rows) is None or len(own) < _SPARSE * len(rows)


def yearly_rate(times: Times) -> Rate | None:
    """Observations in a year of recording. Gaps do not lower it; times that are never recorded do."""
    distinct = np.unique(times)
    if len(distinct) < 3:
        return None
    step = regular_step(distinct)
    if step is None:
        return _rate_of_events(times)
    share, left_out = _share_recorded(distinct, step)
    per_year = share * YEAR / step
    basis = f"one every {_duration(step)}" + (f", leaving out {listing(left_out)}" if left_out else "")
    repeats = len(times) / len(distinct)
    if repeats > 1.02:
        return Rate(
            per_year * repeats,
            f"{basis}, with repeats",
            f"There are {repeats:.2f} rows for each time, and all of them count towards return periods. "
            "If they come from different places, give each place its own column.",
        )
    return Rate(per_year, basis, _doubt(distinct, step, per_year, left_out))


def _doubt(times: Times, step: float, per_year: float, left_out: list[str]) -> str | None:
    gaps = np.diff(seconds(times))
    if len(gaps) >= 200:
        steps = [np.quantile(part, 0.25) for part in np.array_split(gaps, min(200, len(gaps) // 20))]
        if max(steps) > 1.9 * min(steps):
            return (
                f"The time between readings changes along the record. Return periods assume one every "
                f"{_duration(step)}; bring the record to one step, or set the observations a year."
            )
    short_gaps = np.count_nonzero((gaps > 1.5 * step) & (gaps < 10 * step))
    if short_gaps > 0.1 * len(gaps) and per_year * gaps.sum() / YEAR > 1.15 * len(times):
        return (
            "Many times are absent, and are taken as not recorded. If the file leaves out quiet or dry "
            "spells on purpose, set the years of record, or return levels will be too extreme."
        )
    if left_out:
        return (
            f"Nothing is ever recorded for {listing(left_out)}, so a year counts as {per_year:,.0f} "
            "observations. Return periods cover the recorded part of the year only."
        )
    return None


def _share_recorded(times: Times, step: float) -> tuple[float, list[str]]:
    """The share of the year that the record ever covers, and the names of the rest."""
    moments = seconds(times)
    span = moments[-1] - moments[0]
    share, left_out = 1.0, []
    if step < 32 * DAY and span > 1.2 * YEAR:
        months = np.bincount(times.astype("datetime64[M]").astype(np.int64) % 12, minlength=12)
        recorded = months / _MONTH_DAYS > 0.05 * (months / _MONTH_DAYS).max()
        if not recorded.all():
            share *= _MONTH_DAYS[recorded].sum() / YEAR_DAYS
            left_out.append(", ".join(month_abbr[month + 1] for month in np.flatnonzero(~recorded).tolist()))
    if step < 1.1 * DAY and span > 56 * DAY:
        weekdays = len(np.unique(moments // DAY % 7))
        if weekdays < 7:
            share *= weekdays / 7
            left_out.append(f"{7 - weekdays} of the week's days")
    if step <= 3600 and span > 14 * DAY:
        hours = len(np.unique(moments // 3600 % 24))
        if hours < 24:
            share *= hours / 24
            left_out.append(f"{24 - hours} of the day's hours")
    return float(share), left_out


def _rate_of_events(times: Times) -> Rate:
    gaps = np.diff(seconds(times))
    recording = gaps <= max(1.5 * YEAR, 20 * np.median(gaps[gaps > 0]))
    per_year = float(YEAR / gaps[recording].mean())
    basis = f"{len(times):,} irregular times in {len(times) / per_year:,.1f} years"
    return Rate(
        per_year,
        basis,
        f"The rows are taken as a complete list of events: {basis}. "
        "If the record is longer or shorter than that, set the years of record.",
    )


def _duration(step: float) -> str:
    units = ((YEAR, "year"), (YEAR / 12, "month"), (DAY, "day"), (3600, "hour"), (60, "minute"))
    size, word = next(((size, word) for size, word in units if step >= size), (1, "second"))
    return word if step == size else f"{step / size:.3g} {word}s"
