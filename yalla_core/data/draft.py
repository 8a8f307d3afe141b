"""A table on its way in."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass
class Draft:
    """Its columns so far, with the account of what has been done to them."""

    name: str
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    cautions: list[tuple[str, str]] = field(default_factory=list)
    time: str | None = None

    def caution(self, column: str, text: str) -> None:
        self.notes.append(text)
        self.cautions.append((column, text))
