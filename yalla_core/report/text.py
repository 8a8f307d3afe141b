"""An outcome as plain text, for the terminal."""

import textwrap

from yalla_core.analysis import Outcome
from yalla_core.report import threshold
from yalla_core.report.blocks import Grid
from yalla_core.report.sections import SECTIONS

_MOST_ROWS = 10


def _wrapped(text: str, lead: str = "  ") -> str:
    return textwrap.fill(text, 100, initial_indent=lead, subsequent_indent=" " * len(lead))


def outcome_as_text(outcome: Outcome) -> str:
    lines = [outcome.analysis.title or "Analysis", f"Data: {outcome.table.name}, {len(outcome.table):,} rows"]
    shown: set[str] = set()
    for name, result in outcome.results.items():
        study = outcome.studies[name]
        summary = SECTIONS[name].summary(study, result)
        lines += [
            "",
            SECTIONS[name].question,
            *map(_wrapped, filter(None, [summary.answer, *summary.details, summary.truth])),
        ]
        lines += [f"    {figure.label}: {figure.value}" for figure in summary.figures]
        if name == "threshold":
            for grid in threshold.level_tables(study, result) + threshold.predictions(study, result):
                if isinstance(grid, Grid):
                    rows = len(grid.frame)
                    more = f" (first {_MOST_ROWS} of {rows:,}; --json gives all)" if rows > _MOST_ROWS else ""
                    lines += [
                        f"  {grid.title}{more}",
                        textwrap.indent(grid.readable(_MOST_ROWS).iloc[:, :4].to_string(index=False), "    "),
                    ]
        lines += [_wrapped(caution, "  Caution: ") for caution in summary.cautions]
        shown.update(summary.cautions)
    if notes := [note for note in outcome.notes if note not in shown]:
        lines += ["", "Notes", *(_wrapped(note, "  - ") for note in notes)]
    return "\n".join(lines)
