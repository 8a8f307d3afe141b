"""How extreme can it get?"""

from functools import partial
from typing import Any

import streamlit as st

from yalla_core.data.load import file_name
from yalla_core.figures.threshold import scan_chart
from yalla_core.report.threshold import record_chart
from yalla_core.stats.questions import DEFAULT_PERIODS, DEFAULT_QUANTILE
from yalla_core.tail.selection import selection_level
from yalla_core.threshold.diagnostics import scenario
from yalla_core.threshold.study import SCAN
from yalla_core.ui import controls, display, frame, opening, shared_controls
from yalla_core.ui.escape import plain
from yalla_core.ui.page import Answer, Page
from yalla_core.ui.scanning import scanned_answer

page = Page("threshold")


def set_level(level: float | None) -> None:
    page.change(level=level, value=None)


def question_controls() -> None:
    settings = page.settings
    if page.table.rate(len(page.table)) and not (settings.quantile and settings.return_periods is None):
        periods = settings.return_periods or DEFAULT_PERIODS
        controls.number(
            "Return period (years)",
            max(periods),
            lambda years: page.change(
                return_periods=sorted(
                    {*(period for period in (*DEFAULT_PERIODS, *periods[:-1]) if period < years), years}
                )
            ),
            "The answer is the level that is passed once in this many years, on average.",
            required=True,
            step=10.0,
            width=160,
        )
    else:
        quantile_control(page.setter("quantile"), width=160)


def quantile_control(store: controls.Store, **layout: Any) -> None:
    help = "0.999 is the level that 1 observation in 1,000 passes."
    controls.number(
        "Quantile", page.settings.quantile or DEFAULT_QUANTILE, store, help, required=True, step=0.0001, **layout
    )


def main_controls() -> None:
    settings = page.settings
    shared_controls.response(page, "The measurement whose extremes you want.", level=None, value=None, at={})
    shared_controls.covariates(
        page,
        [settings.response],
        "Conditions that may shift the extremes. BIC keeps those that help.",
        wrap=False,
        width=360,
    )
    tails = {"upper": "High values", "lower": "Low values"}
    controls.choice(
        "Tail",
        settings.tail,
        tails,
        page.setter("tail", level=None, value=None),
        "Low values are for droughts and cold.",
        width=135,
    )
    help = (
        "A cluster ends after this many steps short of the threshold, and only its peak is "
        "fitted. 0 is off; 3 suits many daily records."
    )
    controls.number(
        "Decluster (steps)", settings.decluster, page.setter("decluster"), help, required=True, step=1, width=135
    )
    question_controls()


def more_controls() -> None:
    settings = page.settings
    shared_controls.interval(page)
    help = "twsMAD scores the fit above this level, and the candidates stop short of it."
    controls.number(
        "Cut-off for twsMAD", settings.cutoff, page.setter("cutoff"), help, step=0.005, placeholder="Automatic"
    )
    if page.table.rate(len(page.table)):
        controls.toggle(
            "Ask for a quantile, not a return period",
            bool(settings.quantile and settings.return_periods is None),
            lambda on: page.change(
                quantile=(settings.quantile or DEFAULT_QUANTILE) if on else settings.quantile,
                return_periods=None if on else DEFAULT_PERIODS,
            ),
            "A quantile is a chance for each observation.",
        )
    for name in map(page.column, settings.covariates):
        if page.table.types.get(name) == "number":
            others = {key: period for key, period in settings.cyclic.items() if page.column(key) != name}
            controls.number(
                f"Period of {name}",
                next((period for key, period in settings.cyclic.items() if key not in others), None),
                partial(set_period, others, name),
                "For a covariate that wraps round, such as 360 for a direction in degrees.",
                step=1.0,
                placeholder="Not cyclic",
            )


def set_period(others: dict[str, float], name: str, period: float | None) -> None:
    page.change(cyclic=others if period is None else {**others, name: period}, terms={})


def threshold_controls(level: float | None) -> None:
    settings, sample = page.settings, page.study().sample()
    lowest, highest = (
        sample.lowest_level,
        max(min(0.999, round(1 - 15 / len(sample), 3)), sample.lowest_level + 0.001),
    )
    help = "The share of the data short of the threshold. Higher fits the tail more faithfully, but to fewer values."
    shown = next(value for value in (level, settings.level, selection_level(sample)) if value is not None)
    controls.slider("Threshold level", round(shown, 3), lowest, highest, 0.001, set_level, help, format="%.3f")
    label = f"Or a value ({sample.response.unit})" if sample.response.unit else "Or a value"
    controls.number(
        label,
        settings.value,
        page.setter("value", level=None),
        "One fixed threshold, in the data's own units.",
        step=1.0,
        width=150,
    )
    shared_controls.automatic_button(settings.automatic, lambda: set_level(None), "threshold")


def interval_controls() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        shared_controls.bootstrap(page, 500)
        if page.settings.bootstrap:
            help = "Slower, but the interval then allows fully for the choice of threshold."
            controls.toggle(
                "Choose the threshold again in each refit", page.settings.reselect, page.setter("reselect"), help
            )


def set_term(part: str, current: dict[str, str], name: str, kind: str | None) -> None:
    terms = {key: value for key, value in {**current, name: kind}.items() if value}
    page.change(terms=page.settings.terms.replace(**{part: terms}))


def term_controls() -> None:
    study = page.study()
    if not study.sample().covariates or page.kept(lambda study: study.terms()) is None:
        return
    with st.expander("Set the terms by hand", expanded=any(terms is not None for _, terms in page.settings.terms)):
        for part, terms in study.terms()._asdict().items():
            with st.container(horizontal=True, vertical_alignment="bottom"):
                for name, covariate in study.sample().covariates.items():
                    kinds = {None: "none"} | {kind: kind for kind in sorted(covariate.centres)}
                    store = partial(set_term, part, dict(terms), name)
                    controls.choice(
                        f"{part.capitalize()}: {name}",
                        dict(terms).get(name),
                        kinds,
                        store,
                        f"How the {part} depends on it.",
                        width=170,
                    )
                restore = partial(page.change, terms=page.settings.terms.replace(**{part: None}))
                shared_controls.automatic_button(
                    getattr(page.settings.terms, part) is None, restore, f"form of the {part}"
                )


def set_condition(name: str, value: float | str) -> None:
    page.change(at={**page.settings.at, name: value})


def what_if_controls() -> None:
    study = page.study()
    with st.container(horizontal=True):
        for name, value in scenario(study).items():
            covariate, store, help = (
                study.sample().covariates[name],
                partial(set_condition, name),
                "The condition to ask about.",
            )
            if covariate.numeric and not isinstance(value, str):
                controls.number(
                    covariate.variable.title, value, store, help, required=True, step=1.0, width=170, scope=name
                )
            else:
                controls.choice(covariate.variable.title, value, covariate.levels, store, help, width=170, scope=name)


def prediction_controls() -> None:
    new_rows, settings = page.space.new_rows, page.settings
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.uploader(
            "Rows to predict at",
            partial(opening.predict_at, page.space),
            "A table with the model's covariates as columns.",
            width=380,
        )
        quantile_control(
            page.setter(
                "quantile",
                return_periods=settings.return_periods
                or (None if settings.quantile else page.study().periods() or None),
            ),
            width=160,
            scope="predictions",
        )
        if new_rows is not None:
            names = {None: "None"} | {name: name for name, kind in new_rows.types.items() if kind == "number"}
            controls.choice(
                "Truth column",
                settings.truth,
                names,
                page.setter("truth"),
                "Known quantiles to draw the predictions against.",
                width=170,
            )
            controls.button(
                "Remove the rows", lambda: opening.predict_at(page.space, []), "Stop predicting at this table."
            )
    if new_rows is None:
        needed = f"The analysis predicts at {', '.join(map(file_name, settings.predict))}. " if settings.predict else ""
        st.caption(plain(f"{needed}Upload a table of covariate values to get an extreme quantile for each row."))


def body() -> Answer | None:
    left, right = page.charts.columns(2, gap="medium")
    answer = None
    try:
        first_level = (lambda study: selection_level(study.sample())) if page.settings.automatic else None
        answer, scan = scanned_answer(page, SCAN, first_level, left)
    finally:  # the slider is the remedy for most errors
        if not page.presenting:
            with page.tuning:
                threshold_controls(answer.result.fit.level if answer else None)
    if answer and not page.presenting:
        with right:
            display.chart(record_chart(page.study(answer.settings), answer.result), "record")
        if scan:
            with left:
                display.chart(scan_chart(scan, answer.result.fit.level), "scan", on_click=set_level)
    return answer


BY_TAB = {
    "Return levels": interval_controls,
    "Fit": term_controls,
    "What if": what_if_controls,
    "Predictions": prediction_controls,
}
frame.draw(page, main_controls, more_controls, body, BY_TAB)
