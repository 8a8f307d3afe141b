"""The threshold page's charts."""

import textwrap

import numpy as np

from yalla_core.data import Array, Variable
from yalla_core.data.time import calendar
from yalla_core.figures import template as t
from yalla_core.figures.template import Chart
from yalla_core.stats.estimate import Curve
from yalla_core.stats.qq import QQ
from yalla_core.threshold import Result
from yalla_core.threshold.diagnostics import Effect, Record, ReturnCurve, Stability
from yalla_core.threshold.scan import Scan

_LEVEL = "Threshold level (share of the data short of it)"


def scan_chart(scan: Scan, level: float | None) -> Chart:
    levels, held_out, noise = (scan.values(name) for name in ("level", "held_out", "noise"))
    traces = [
        t.band(levels, np.maximum(held_out - noise, 0), held_out + noise, None, t.BLUE),
        t.dotted_line(levels, held_out, "Held out", t.BLUE),
        t.dotted_line(levels, scan.values("in_sample"), "In sample", t.ORANGE, "square"),
    ]
    layout, best_axis = {}, "y"
    if scan.by_eqd:
        traces.append(t.dotted_line(levels, scan.values("eqd"), "EQD", t.GREEN, "diamond", yaxis="y2"))
        layout["yaxis2"] = t.axis(
            "Quantile error (EQD)", overlaying="y", side="right", showgrid=False, rangemode="tozero", tickmode="auto"
        )
        best_axis = "y2"
    for chosen, score, name, symbol, on in (
        (scan.best_level, "eqd" if scan.by_eqd else "held_out", "Automatic", "circle-open", best_axis),
        (scan.paper_level, "in_sample", "Paper's rule", "square-open", "y"),
    ):
        if chosen is not None:
            traces.append(t.points([chosen], scan.values(score)[levels == chosen], name, t.RED, 15, symbol, yaxis=on))
    if failed := [found for found in scan.candidates if found.failure]:
        reasons = ["<br>".join(map(t.text, textwrap.wrap(found.failure or "", 50))) for found in failed]
        traces.append(
            t.points([found.level for found in failed], [0] * len(failed), "No fit", t.GREY, 8, "x", hovertext=reasons)
        )
    shapes = [t.marker_line(level, "In use")] if level is not None else []
    rule = "the quantile error on resamples" if scan.by_eqd else "the misfit on held-out rows"
    return Chart(
        "Which threshold fits best?",
        f"Lower is better, and the band is noise. The automatic choice minimises {rule}.",
        t.figure(traces, t.axis(_LEVEL), t.axis("Tail misfit (twsMAD)", rangemode="tozero"), shapes=shapes, **layout),
    )


def _along(x: Array) -> Array:
    """Times as decimal years, which have no upper limit, unless the record is short enough to want dates."""
    if x.dtype.kind != "M":
        return x
    years = calendar.decimal_year(x)
    return x if years[-1] - years[0] < 5 and 1000 < years[0] < 9000 else years


def record_chart(record: Record, response: Variable, lower_tail: bool) -> Chart:
    sign, x = -1 if lower_tail else 1, _along(record.x)
    shown = t.thin(sign * record.values, 250)
    fitted = np.isin(shown, record.peaks)
    peaks, bulk = shown[fitted], shown[~fitted]
    along = np.unique(np.linspace(0, len(x) - 1, 900 if np.ptp(record.threshold) else 2).astype(int))
    traces = [
        t.points(x[bulk], record.values[bulk], "Other values", t.tint(t.GREY, 0.55), 3.5),
        t.points(x[peaks], record.values[peaks], "Extremes fitted", t.tint(t.BLUE, 0.8), 4.5),
        t.line(x[along], record.threshold[along], "Threshold", t.RED, width=1 if len(along) > 2 else 2),
    ]
    thinned = " The bulk is thinned; the most extreme points are all drawn." if len(peaks) + len(bulk) < len(x) else ""
    name = "Row" if record.x.dtype.kind != "M" else "Date" if x.dtype.kind == "M" else "Year"
    return Chart(
        "The record and its threshold",
        f"The tail is fitted to the blue points.{thinned}",
        t.figure(traces, t.axis(name, tickformat={"Year": "d", "Row": ",d"}.get(name)), t.axis(response.title)),
    )


def return_chart(curve: ReturnCurve, result: Result) -> Chart:
    shown = t.thin(curve.observed_periods, 200)
    traces = t.curve_with_band(curve.fitted, "Model", t.BLUE, t.interval_name(result.settings.interval))
    traces.append(t.points(curve.observed_periods[shown], curve.observed_levels[shown], "Observed", t.ORANGE))
    wait = 1 / result.question.probability / (result.rate.per_year if result.rate else 1)
    traces.append(t.points([wait], [result.answer.estimate], "The answer", t.RED, 11, "diamond"))
    xaxis = t.log_axis(
        "Return period (years)" if curve.in_years else "Reached once in this many observations", curve.fitted.x
    )
    return Chart(
        "How often each level is reached",
        "Further right is rarer. The observed points should follow the line; the last few are the least certain.",
        t.figure(traces, xaxis, t.axis(result.response.title)),
    )


def answer_chart(answers: Curve, result: Result) -> Chart:
    traces = t.curve_with_band(answers, "Answer", t.BLUE, t.interval_name(result.settings.interval))
    yaxis = t.axis(result.response.title)
    if (known := answers.estimate[np.isfinite(answers.upper - answers.lower)]).size:
        # The last few intervals can be wide enough to flatten the rest.
        reach = 2 * np.nanmedian(answers.upper - answers.lower)
        yaxis["range"] = [
            max(np.nanmin(answers.lower), known.min() - reach),
            min(np.nanmax(answers.upper), known.max() + reach),
        ]
    return Chart(
        "The answer at each threshold",
        "Where the line is level, the choice hardly matters. A steady drift means that the tail has not settled.",
        t.figure(traces, t.axis(_LEVEL), yaxis, shapes=[t.marker_line(result.fit.level, "In use")]),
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
        "The answer if conditions stayed at each value, with the other covariates at their 'What if' values.",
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
