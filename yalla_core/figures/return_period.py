"""The chart that exposes a wrong answer: levels against their return periods, with the observations."""

from collections.abc import Mapping

import numpy as np

from yalla_core.data import Array, Variable
from yalla_core.figures import template as t
from yalla_core.figures.template import Chart
from yalla_core.stats.estimate import Curve


def _within(curve: Curve, span: Curve) -> Curve:
    inside = (curve.x >= span.x[0]) & (curve.x <= 1.2 * span.x[-1])
    return Curve(*(part[inside] for part in vars(curve).values()))


def return_period_chart(
    fitted: Curve,
    observed: tuple[Array, Array],
    answer: tuple[float, float],
    others: Mapping[str, Curve],
    response: Variable,
    interval: float,
    in_years: bool = True,
) -> Chart:
    """`observed` and `answer` are periods, then levels. `others` are drawn beside the fit, by name."""
    periods, levels = observed
    others = {name: _within(curve, fitted) for name, curve in others.items()}
    shown = t.thin(periods, 100)
    known = np.concatenate([levels, fitted.estimate, *(curve.estimate for curve in others.values())])
    low, high = np.nanmin(known), np.nanmax(known)
    # A wide band runs off the chart, so that it does not flatten the observations.
    floor, ceiling = low - 0.6 * (high - low), high + 0.6 * (high - low)
    lower, upper = (np.clip(limit, floor, ceiling) for limit in (fitted.lower, fitted.upper))
    traces = [
        t.band(fitted.x, lower, upper, None, t.BLUE),
        t.line(fitted.x, fitted.estimate, "Model", t.BLUE),
        *(
            t.line(curve.x, curve.estimate, name, t.GREEN if name == "Automatic" else t.PINK, "dash")
            for name, curve in others.items()
        ),
        t.points(periods[shown], levels[shown], "Observed", t.ORANGE),
        t.points([answer[0]], [answer[1]], None, t.RED, 11, "diamond"),
    ]
    margin = 0.04 * (high - low)
    span = [max(np.nanmin([*lower, low]) - margin, floor), min(np.nanmax([*upper, high]) + margin, ceiling)]
    xaxis = t.log_axis("Return period (years)" if in_years else "Reached once in this many observations", fitted.x)
    return Chart(
        "How often each level is reached",
        f"Points should follow the line, whose band is the {t.interval_name(interval)}.",
        t.figure(traces, xaxis, t.axis(response.title, range=span)),
    )
