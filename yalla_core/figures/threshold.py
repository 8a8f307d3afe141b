"""The threshold page's charts."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from yalla_core.data import Array, Variable
from yalla_core.data.time import calendar
from yalla_core.figures import template as t
from yalla_core.figures.return_period import return_period_chart
from yalla_core.figures.template import Chart
from yalla_core.stats.estimate import Curve
from yalla_core.stats.qq import QQ
from yalla_core.threshold import Result
from yalla_core.threshold.diagnostics import Effect, Record, ReturnCurve, Stability
from yalla_core.threshold.result import Weighted
from yalla_core.threshold.scan import Scan

_LEVEL = "Threshold level (share of data short of it)"
_MOST_CYCLES = 15  # a threshold that swings more often is drawn as its range


def place_of(level: Array | float) -> Array:
    """Along the axis of levels, which gives the tail room."""
    return -np.log10(1 - np.asarray(level, dtype=float))


def level_at(place: float) -> float:
    """The level at a point on that axis."""
    return round(1 - 10**-place, 9)


def _level_axis(levels: Array) -> dict[str, Any]:
    ticks = [0, 0.5, *(1 - 10.0**-power for power in range(1, 8))]
    ticks += [0.75, 0.97, 0.997] if np.ptp(place_of(levels)) < 2.6 else []
    return t.axis(_LEVEL, tickvals=place_of(np.array(ticks)), ticktext=[f"{tick:.7g}" for tick in ticks])


def _at_levels(trace: t.Trace) -> t.Trace:
    hover = {"customdata": trace["x"], "hovertemplate": "Level %{customdata:.5~g}: %{y:.3~g}"}
    return trace | {"x": place_of(trace["x"])} | ({} if "hoverinfo" in trace or "hovertext" in trace else hover)


def scan_chart(scan: Scan | None, level: float | None, averaged: Sequence[Weighted] = ()) -> Chart:
    """`level` is the one in use, if there is just one. The scan is None until it has ended."""
    traces, layout = [], {}
    side = {"overlaying": "y", "side": "right", "showgrid": False, "rangemode": "tozero", "tickmode": "auto"}
    if scan:
        levels, held_out, noise = (scan.values(name) for name in ("level", "held_out", "noise"))
        traces += [
            t.band(levels, np.maximum(held_out - noise, 0), held_out + noise, None, t.BLUE),
            t.dotted_line(levels, held_out, "Held out", t.BLUE),
            t.dotted_line(levels, scan.values("in_sample"), "In sample", t.ORANGE, "square"),
            *_failures(scan),
        ]
    if averaged:
        at, weights = np.array([(each.level, each.weight) for each in averaged]).T
        stems = {"array": 0 * weights, "arrayminus": weights, "color": t.tint(t.GREEN, 0.6), "width": 0, "thickness": 4}
        labels = {"mode": "markers+text", "text": [f"{weight:.0%}" for weight in weights], "textposition": "top center"}
        traces.append(t.points(at, weights, "Weight", t.GREEN, 8, "diamond", yaxis="y2", error_y=stems) | labels)
        layout["yaxis2"] = t.axis("", **side, range=[0, 2 * weights.max()], visible=False)
        reading = "Lower misfit is better. The automatic answer averages the green thresholds."
    else:
        by_eqd = bool(scan and scan.by_eqd)
        if scan:
            traces += _single_choice(scan)
        if by_eqd:
            layout["yaxis2"] = t.axis("Quantile error (EQD)", **side)
        rule = "the quantile error on resamples" if by_eqd else "the misfit on held-out rows"
        reading = f"Lower is better, and the band is noise. The automatic choice minimises {rule}."
    shapes = [t.marker_line(float(place_of(level)), None)] if level is not None else []
    xaxis = _level_axis(np.concatenate([[0.5], *(trace["x"] for trace in traces)]))
    # Fixed ranges let Plotly move the line alone.
    along = place_of(np.concatenate([[] if level is None else [level], *(trace["x"] for trace in traces)]))
    misfits = np.concatenate([[0.01], *(trace["y"] for trace in traces if trace.get("yaxis", "y") == "y")])
    xaxis["range"] = [along.min(initial=9) - 0.12, along.max(initial=0) + 0.16]
    yaxis = t.axis("Tail misfit (twsMAD)", range=[0, 1.08 * np.nanmax(misfits)])
    figure = t.figure([_at_levels(trace) for trace in traces], xaxis, yaxis, shapes=shapes, **layout)
    return Chart("Which threshold fits best?", reading, figure)


def _failures(scan: Scan) -> list[t.Trace]:
    failed = [found for found in scan.candidates if found.failure]
    reasons = ["<br>".join(map(t.text, textwrap.wrap(found.failure or "", 50))) for found in failed]
    levels = [found.level for found in failed]
    return [t.points(levels, [0] * len(failed), "No fit", t.GREY, 8, "x", hovertext=reasons)] if failed else []


def _single_choice(scan: Scan) -> list[t.Trace]:
    levels, (score, on) = scan.values("level"), ("eqd", "y2") if scan.by_eqd else ("held_out", "y")
    traces = [t.dotted_line(levels, scan.values("eqd"), "EQD", t.GREEN, "diamond", yaxis=on)] if scan.by_eqd else []
    for chosen, values, name, symbol, axis in (
        (scan.best_level, scan.values(score), "Automatic", "circle-open", on),
        (scan.paper_level, scan.values("in_sample"), "Best in sample", "square-open", "y"),
    ):
        if chosen is not None:
            traces.append(t.points([chosen], values[levels == chosen], name, t.RED, 15, symbol, yaxis=axis))
    return traces


def _along(x: Array) -> Array:
    """Times as decimal years, which have no upper limit, unless the record is short enough to want dates."""
    if x.dtype.kind != "M":
        return x
    years = calendar.decimal_year(x)
    return x if years[-1] - years[0] < 5 and 1000 < years[0] < 9000 else years


def _threshold_traces(x: Array, record: Record) -> list[t.Trace]:
    threshold = record.threshold
    if not np.ptp(threshold) and record.averaged:
        heaviest = max(each.weight for each in record.averaged)
        return [
            t.line(
                x[[0, -1]],
                [each.value] * 2,
                "Thresholds" if each.weight == heaviest else None,
                t.tint(t.RED, 0.25 + 0.75 * each.weight / heaviest),
                width=1.2,
                hovertemplate=f"%{{y:.4~g}}: weight {each.weight:.0%}<extra></extra>",
            )
            for each in record.averaged
        ]
    if np.count_nonzero(np.diff(threshold > threshold.mean())) > 2 * _MOST_CYCLES:
        parts = np.array_split(np.arange(len(x)), _MOST_CYCLES // 2)
        ends = np.array([x[part[place]] for part in parts for place in (0, -1)])
        lowest, highest = (np.repeat([pick(threshold[part]) for part in parts], 2) for pick in (np.min, np.max))
        return [t.band(ends, lowest, highest, "Threshold's range", t.RED)]
    along = np.unique(np.linspace(0, len(x) - 1, 900 if np.ptp(threshold) else 2).astype(int))
    return [t.line(x[along], threshold[along], "Threshold", t.RED, width=1 if len(along) > 2 else 2)]


def record_chart(record: Record, response: Variable, lower_tail: bool) -> Chart:
    sign, x = -1 if lower_tail else 1, _along(record.x)
    # Thinned apart, since one long storm can hold hundreds of the record's top rows.
    peaks = record.peaks[t.thin(sign * record.values[record.peaks], 400)]
    bulk = np.setdiff1d(t.thin(sign * record.values, 150), record.peaks)
    traces = [
        t.points(x[bulk], record.values[bulk], "Other values", t.tint(t.GREY, 0.55), 3.5),
        t.points(x[peaks], record.values[peaks], "Peaks", t.tint(t.BLUE, 0.8), 4.5),
        *_threshold_traces(x, record),
    ]
    thinned = " The bulk is thinned." if len(peaks) + len(bulk) < len(x) else ""
    name = "Row" if record.x.dtype.kind != "M" else "Date" if x.dtype.kind == "M" else "Year"
    return Chart(
        "The record and its threshold",
        f"The tail is fitted to the blue peaks.{thinned}",
        t.figure(traces, t.axis(name, tickformat={"Year": "d", "Row": ",d"}.get(name)), t.axis(response.title)),
    )


def return_chart(curve: ReturnCurve, result: Result, annual: Curve | None = None) -> Chart:
    wait = 1 / result.question.probability / (result.rate.per_year if result.rate else 1)
    return return_period_chart(
        curve.fitted,
        (curve.observed_periods, curve.observed_levels),
        (wait, result.answer.estimate),
        {name: other for name, other in (("Automatic", curve.automatic), ("Annual maxima", annual)) if other},
        result.response,
        result.settings.interval,
        curve.in_years,
    )


def answer_chart(answers: Curve, result: Result) -> Chart:
    traces = t.curve_with_band(answers, "One threshold", t.BLUE, t.interval_name(result.settings.interval))
    yaxis = t.axis(result.response.title)
    if (known := answers.estimate[np.isfinite(answers.upper - answers.lower)]).size:
        # The last few intervals can be wide enough to flatten the rest.
        reach = 2 * np.nanmedian(answers.upper - answers.lower)
        ends = max(np.nanmin(answers.lower), known.min() - reach), min(np.nanmax(answers.upper), known.max() + reach)
        yaxis["range"] = [min(ends[0], result.answer.lower), max(ends[1], result.answer.estimate)]
    if result.rule == "average":
        in_use = t.marker_line(result.answer.estimate, "The average", along="y")
    else:
        in_use = t.marker_line(float(place_of(result.fit.level)), "In use")
    return Chart(
        "The answer at each threshold",
        "Where the line is level, the choice hardly matters. A steady drift means that the tail has not settled.",
        t.figure([_at_levels(trace) for trace in traces], _level_axis(answers.x), yaxis, shapes=[in_use]),
    )


def qq_chart(qq: QQ, interval: float) -> Chart:
    return Chart(
        "Does the tail fit? (exponential Q-Q plot)",
        "Each exceedance, put on a standard scale by the model. A good fit keeps the points inside the envelope.",
        t.qq_figure(qq, "Expected (standard exponential)", "Observed (standard exponential)", interval),
    )


def effect_chart(effect: Effect, result: Result) -> Chart:
    traces = t.curve_with_band(effect.curve, "Answer", t.BLUE, t.interval_name(result.settings.interval))
    if effect.curve.x.dtype.kind in "OU":
        traces.append(t.points([t.text(x) for x in effect.curve.x], effect.threshold, "Threshold", t.RED, 8, "square"))
    else:
        traces.append(t.line(effect.curve.x, effect.threshold, "Threshold", t.RED, "dash"))
    xaxis = t.axis(effect.covariate.title, **({"type": "category"} if effect.curve.x.dtype.kind in "OU" else {}))
    return Chart(
        f"Effect of {effect.covariate.label}",
        "The answer if conditions stayed at each value all year, with the other covariates at their 'What if' values.",
        t.figure(traces, xaxis, t.axis(result.response.title)),
    )


def prediction_chart(result: Result) -> Chart:
    estimate, lower, upper = np.array([list(vars(found).values()) for found in result.quantiles]).T
    shown = t.thin(np.nan_to_num(estimate), 500)
    x = np.arange(1, len(estimate) + 1) if result.truths is None else result.truths
    curve = Curve(x[shown], estimate[shown], lower[shown], upper[shown])
    name = f"Prediction and {t.interval_name(result.settings.interval)}"
    traces = [t.points(curve.x, curve.estimate, name, t.BLUE, 6, error_y=t.error_bars(curve, t.tint(t.BLUE, 0.6)))]
    yaxis = t.axis(f"Predicted {result.response.label_and_unit}")
    if result.truths is None:
        return Chart("Predictions", "The quantile for each new row.", t.figure(traces, t.axis("Row"), yaxis))
    return Chart(
        "Predictions against the truth",
        "Points under the line are underestimates.",
        t.figure([t.diagonal(x), *traces], t.axis(f"True {result.response.label_and_unit}"), yaxis),
    )


def stability_charts(stability: Stability, result: Result) -> list[Chart]:
    response, value = result.response, result.fit.value
    shapes = [] if value is None else [t.marker_line(value, "In use")]
    unit = f" ({response.unit})" if response.unit else ""
    ignoring = " This plot ignores the covariates." if result.fit.terms.all else ""
    return [
        Chart(
            title,
            reading + ignoring,
            t.figure(
                t.curve_with_band(curve, "Estimate", t.BLUE, t.interval_name(result.settings.interval)),
                t.axis(f"Threshold for {response.label_and_unit}"),
                t.axis(name),
                shapes=shapes,
            ),
        )
        for curve, title, name, reading in (
            (
                stability.mean_excess,
                "Mean residual life",
                f"Mean excess{unit}",
                "Beyond a good threshold this is a straight line.",
            ),
            (stability.shape, "Stability of the shape", "Shape", "Beyond a good threshold this is level."),
            (
                stability.modified_scale,
                "Stability of the scale",
                f"Scale less shape × threshold{unit}",
                "Beyond a good threshold this is level.",
            ),
        )
    ]
