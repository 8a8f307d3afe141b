"""The neural page's charts."""

from collections.abc import Mapping

import numpy as np

from yalla_core.data import Array
from yalla_core.figures import template as t
from yalla_core.figures.template import Chart
from yalla_core.neural import Loss, Result
from yalla_core.neural.posterior import sign_of

_LEFT_OUT = 10  # a few wild test records would squeeze the rest into a corner
_THINNING = 3  # each point is redrawn whenever a cost moves


def miss_names(tail: str) -> tuple[str, str]:
    """For a design that falls short of the true level, and for one that goes past it."""
    return ("Too low", "Too high") if tail == "upper" else ("Too high", "Too low")


def loss_chart(loss: Loss, tail: str = "upper") -> Chart:
    reach, free = max(10.0, 300 * loss.tolerance), 100 * loss.tolerance
    margins = np.array([-reach, -free, free, reach])
    errors, costs, (short, past) = sign_of(tail) * margins, loss(100.0, 100 + margins), miss_names(tail)
    traces = [
        t.line(errors[:2], costs[:2], short, t.RED, width=3),
        t.line(errors[1:3], costs[1:3], None, t.BLUE, width=5),
        t.line(errors[2:], costs[2:], past, t.ORANGE, "dash", 3),
    ]
    return Chart(
        "What a wrong design costs",
        "The design level makes this loss small on average, so it errs on the cheaper side.",
        t.figure(traces, t.axis("Design less true level (%)"), t.axis("Loss (% of the true level)")),
    )


def _is_wide(values: Array) -> bool:
    return bool(values.min() > 0 and values.max() > 5 * values.min())


def accuracy_chart(result: Result) -> Chart:
    sign = sign_of(result.settings.tail)
    shown = result.tests[np.argsort(sign * result.tests[:, 0])[:-_LEFT_OUT:_THINNING]]
    truth, design = shown.T
    (low, high), (short, past) = result.settings.loss.free_range(sign * truth), miss_names(result.settings.tail)
    traces = [t.diagonal(truth, "")]
    for chosen, name, colour, symbol in (
        (sign * design > high, past, t.tint(t.ORANGE, 0.5), "circle"),
        (sign * design < low, short, t.tint(t.RED, 0.8), "diamond"),
        ((sign * design >= low) & (sign * design <= high), "No loss", t.BLUE, "square"),
    ):
        traces.append(t.points(truth[chosen], design[chosen], name, colour, 5, symbol))
    titles = (f"{kind} {result.response.label_and_unit}" for kind in ("True", "Design"))
    xaxis, yaxis = (t.log_axis(title, truth) if _is_wide(shown) else t.axis(title) for title in titles)
    return Chart(
        "Design against truth on test records",
        f"Of {len(result.tests):,} simulated records like this one, {result.scores['network'].under_designs:.0%} got "
        f"{short.lower()} a design. A third are drawn, less the most extreme.",
        t.figure(traces, xaxis, yaxis),
    )


def training_chart(history: Array, general: bool = False) -> Chart:
    """`history` has shape (epochs, 2): the training and validation losses."""
    epochs = np.arange(1, len(history) + 1)
    traces = [
        t.dotted_line(epochs, history[:, 0], "Training", t.BLUE),
        t.dotted_line(epochs, history[:, 1], "Validation", t.ORANGE, "square"),
    ]
    reading, steps = (
        ("It was trained once, with new simulated records at every step, so it cannot overfit.", "Stage of training")
        if general
        else (
            "Training stops when the validation loss no longer falls, and keeps the best epoch.",
            "Pass through the training records (epoch)",
        )
    )
    return Chart(
        "Training curves",
        reading,
        t.figure(traces, t.axis(steps), t.axis("Loss (standardised)")),
    )


def prior_chart(result: Result, levels: Array) -> Chart:
    sign = sign_of(result.settings.tail)
    farthest = max(np.quantile(sign * levels, 0.95), sign * result.answer.upper, sign * result.answer.lower)
    shown = levels[sign * levels <= farthest]
    return Chart(
        "The prior on the true level",
        "The true levels of records such as the network learned from, less the most extreme few. The answer "
        "should lie well inside.",
        t.figure(
            [t.histogram(shown, "Prior")],
            t.axis(f"True {result.response.label_and_unit}"),
            t.axis("Simulated records"),
            shapes=[t.marker_line(result.answer.estimate, "Design level")],
        ),
    )


def risk_chart(result: Result, names: Mapping[str, str]) -> Chart:
    risks = [result.scores[key].risk for key in names]
    colours = [t.BLUE if key == "network" else t.GREY for key in names]
    bars = {"type": "bar", "orientation": "h", "x": risks, "y": list(names.values()), "marker": {"color": colours}}
    unit = f" ({result.response.unit})" if result.response.unit else ""
    return Chart(
        "Average loss on the same test records",
        "Shorter is better." + (" No estimator can beat exact Bayes on average." if "bayes" in names else ""),
        t.figure([bars], t.axis(f"Average loss, or risk{unit}"), {"autorange": "reversed"}, showlegend=False),
    )
