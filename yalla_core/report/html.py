"""The report: one HTML file that holds its own copy of Plotly, so it opens offline."""

import json
import platform
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from yalla_core.analysis import Outcome
from yalla_core.analysis.run import changed_data_caution
from yalla_core.data.load import file_name
from yalla_core.errors import InputError
from yalla_core.figures.template import Chart
from yalla_core.report.blocks import Block, Blocks, Grid
from yalla_core.report.sections import SECTIONS, heading
from yalla_core.version import __version__

_MOST_ROWS = 25
_LIBRARIES = ("numpy", "scipy", "pandas", "pygam", "scikit-learn", "torch", "plotly")


def _described(block: Block) -> dict[str, Any]:
    if isinstance(block, Chart):
        return {
            "kind": "chart",
            "title": block.title,
            "reading": block.reading,
            "figure": json.loads(block.figure.to_json()),
        }
    if isinstance(block, Grid):
        shown = block.readable(_MOST_ROWS)
        return {
            "kind": "table",
            "title": block.title,
            "reading": block.reading,
            "names": list(shown),
            "rows": shown.to_numpy().tolist(),
            "hidden": len(block.frame) - len(shown),
            "csv": block.to_csv().decode(),
        }
    return {"kind": "text", "text": block}


def _parts(name: str, study: Any, result: Any) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """The key charts and then each tab, with no chart twice."""
    section = SECTIONS[name]
    seen: set[str] = set()
    builders: list[tuple[str, list[Blocks]]] = [("", [section.key_charts, section.page_charts])]
    for title, makers in builders + [(title, [make]) for title, make in section.tabs.items()]:
        try:
            blocks = [block for make in makers for block in make(study, result)]
        except InputError as error:
            blocks = [str(error)]
        fresh = [block for block in blocks if not (isinstance(block, Chart) and block.title in seen)]
        seen.update(block.title for block in fresh if isinstance(block, Chart))
        if fresh:
            yield title, [_described(block) for block in fresh]


def _settings(outcome: Outcome) -> str:
    """The analysis file, with its lists run on, and without the folders of the analyst's computer."""
    analysis = outcome.analysis
    data = analysis.data.replace(files=[file_name(path) for path in analysis.data.files], digest=outcome.table.digest)
    if analysis.threshold:
        analysis = analysis.replace(
            threshold=analysis.threshold.replace(predict=[file_name(path) for path in analysis.threshold.predict])
        )
    if analysis.joint and analysis.joint.places:
        analysis = analysis.replace(joint=analysis.joint.replace(places=file_name(analysis.joint.places)))
    return analysis.replace(data=data).to_toml().replace("[\n    ", "[").replace(",\n    ", ", ").replace(",\n]", "]")


def _versions() -> Iterator[str]:
    yield from (f"Yalla {__version__}", f"Python {platform.python_version()}")
    for library in _LIBRARIES:
        try:
            yield f"{library} {version(library)}"
        except PackageNotFoundError:
            continue


def _section(outcome: Outcome, name: str) -> dict[str, Any]:
    study, result = outcome.studies[name], outcome.results[name]
    parts = list(_parts(name, study, result))
    return {
        "name": name,
        "heading": heading(name),
        "about": SECTIONS[name],
        "summary": SECTIONS[name].summary(study, result),
        "notes": getattr(outcome.analysis, name).notes,
        "lead": next((block for _, blocks in parts for block in blocks if block["kind"] == "chart"), None),
        "parts": parts,
    }


def render_report(outcome: Outcome) -> str:
    sections = [_section(outcome, name) for name in outcome.results]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("yalla_core.report", "."), autoescape=True, trim_blocks=True
    )
    return environment.get_template("report.html").render(
        title=outcome.analysis.title or "Extreme value analysis",
        table=outcome.table,
        seed=outcome.analysis.seed,
        sections=sections,
        cautions_in_brief=2 if len(sections) > 2 else 4,
        problems={heading(name): problem for name, problem in outcome.problems.items()},
        changed=changed_data_caution(outcome.analysis, outcome.table),
        changes=list(
            dict.fromkeys(
                [*outcome.table.notes, *(note for result in outcome.results.values() for note in result.notes)]
            )
        ),
        settings=_settings(outcome),
        versions=list(_versions()),
        plotly=Markup(get_plotlyjs()),
    )
