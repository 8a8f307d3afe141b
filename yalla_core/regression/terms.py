"""The ways in which a covariate can enter a model."""

from typing import Literal, NamedTuple

Kind = Literal["linear", "factor", "smooth", "cyclic"]


class Term(NamedTuple):
    covariate: str
    kind: Kind
