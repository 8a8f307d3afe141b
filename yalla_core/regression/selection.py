"""Choosing terms by BIC."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from yalla_core.regression.solver import Solution
from yalla_core.regression.terms import Term

_MOST_SWEEPS = 3

Chosen = tuple[Term, ...]
Earlier = tuple[Chosen, Solution] | None
Fitter = Callable[[Chosen, Earlier], Solution]
"""Fits these terms, starting from an earlier fit if there is one."""


def search(start: Chosen, options: Mapping[str, Sequence[Term]], fit: Fitter, rows: int, toll: float = 0.0) -> Chosen:
    """Change one covariate's term at a time while BIC, plus a toll for each term, falls."""
    tried = {start: fit(start, None)}

    def cost(terms: Chosen) -> float:
        return tried[terms].bic(rows) + toll * len(terms) if tried[terms].converged or not terms else np.inf

    best = start
    for _ in range(_MOST_SWEEPS):
        before = best
        for name, choices in options.items():
            others = {term.covariate: term for term in best if term.covariate != name}
            for choice in (*reversed(choices), None):
                mixed = others | ({name: choice} if choice else {})
                terms = tuple(mixed[key] for key in options if key in mixed)
                if terms not in tried:
                    tried[terms] = fit(terms, (best, tried[best]))
                if cost(terms) <= cost(best):
                    best = terms
        if best == before:
            break
    return best
