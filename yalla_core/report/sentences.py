"""Phrases that the sections share."""

import math
from collections.abc import Sequence
from typing import Any

from yalla_core.data import Variable
from yalla_core.data.time.calendar import Rate
from yalla_core.formatting import large_count, listing, number, percent, probability, to_precision
from yalla_core.report.blocks import Figure
from yalla_core.stats.estimate import Estimate
from yalla_core.stats.events import Limit


def rounded(found: Estimate) -> tuple[str, str, str]:
    """The estimate and its limits, to the precision that the interval supports."""
    sides = sorted([abs(found.estimate - found.lower), abs(found.upper - found.estimate)])
    doubt = max(sides[0], min(sides[1] / 4, abs(found.estimate) / 10))  # the nearer limit, unless it is very near
    estimate, lower, upper = (to_precision(value, doubt) for value in vars(found).values())
    return estimate, lower, upper


def span(found: Estimate, variable: Variable) -> str:
    _, lower, upper = rounded(found)
    return variable.with_unit(f"{lower} to {upper}")


def amount(found: Estimate, variable: Variable) -> str:
    return variable.with_unit(rounded(found)[0])


def years(count: float) -> str:
    return "a year" if number(count) == "1" else f"{number(count)} years"


def how_often(chance: float, period: float | None) -> str:
    return f"about once in {years(period)}" if period else f"in about 1 of every {number(1 / chance)} observations"


def marked(value: str, automatic: bool) -> str:
    return f"{value} (automatic)" if automatic else value


def event_words(limits: tuple[Limit, ...]) -> str:
    if len(limits) <= 5:
        sides = (
            f"{limit.variable.label} {'above' if limit.above else 'below'} "
            f"{limit.variable.with_unit(number(limit.value, 4 if limit.fixed_value else 3))}"
            for limit in limits
        )
        return listing(sides)
    chances = {number(1 / max(limit.chance, 1e-300)) for limit in limits}
    if len(chances) == 1 and all(limit.above for limit in limits):
        return f"all {len(limits)} columns among their highest 1 in {chances.pop()} values"
    return f"all {len(limits)} columns past their limits"


def _wait(log_probability: float, rate: Rate | None) -> str:
    return large_count(-log_probability - (math.log(rate.per_year) if rate else 0))


def event_sentence(
    name: str | None, limits: tuple[Limit, ...], logs: Estimate, rate: Rate | None, interval: float
) -> str:
    """From log probabilities. The name leads when there are several events."""
    lead = f"{name}: " if name else ""
    if not logs.known:
        return f"{lead}The data cannot put a number on seeing {event_words(limits)} at once."
    if rate and logs.estimate + math.log(rate.per_year) > math.log(1.05):
        often, low, high = (number(math.exp(log) * rate.per_year, 2) for log in vars(logs).values())
        frequency, bounds = f"{often} times a year", f"{low} to {high}"
    else:
        unit = "years" if rate else "observations"
        frequency = f"once in {_wait(logs.estimate, rate)} {unit}"
        if not math.isfinite(logs.upper):
            bounds = ""
        elif math.isfinite(logs.lower):
            bounds = f"{_wait(logs.upper, rate)} to {_wait(logs.lower, rate)} {unit}"
        else:
            bounds = f"{_wait(logs.upper, rate)} {unit} or longer"
    ending = f" ({percent(interval)} interval {bounds})" if math.isfinite(logs.upper) else ""
    return f"{lead}Expect {event_words(limits)} at the same time about {frequency}{ending}."


def event_sentences(events: Sequence[Any], logs: Sequence[Estimate], rate: Rate | None, interval: float) -> list[str]:
    return [
        event_sentence(event.name if len(events) > 1 else None, event.limits, found, rate, interval)
        for event, found in zip(events, logs, strict=True)
    ]


def probability_span(logs: Estimate) -> str:
    if not math.isfinite(logs.upper):
        return probability(None)
    return (
        f"{probability(logs.lower)} to {probability(logs.upper)}"
        if math.isfinite(logs.lower)
        else f"up to {probability(logs.upper)}"
    )


def probability_figures(logs: Estimate, interval: float) -> tuple[Figure, Figure]:
    return (
        Figure("Probability", probability(logs.estimate), "The chance of the event in one observation."),
        Figure(
            f"{percent(interval)} interval",
            probability_span(logs),
            "From the bootstrap. It leaves out error in the model itself.",
        ),
    )


def true_probability(log_probability: float) -> str | None:
    return f"The true probability is {probability(log_probability)}." if math.isfinite(log_probability) else None
