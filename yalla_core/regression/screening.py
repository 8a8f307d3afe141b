"""Setting aside covariates that can tell a model nothing."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from yalla_core.data import Array, Table
from yalla_core.errors import InputError

MOST_LEVELS = 50


def usable_covariates(
    table: Table, names: Sequence[str], responses: Sequence[str], rows: Array
) -> tuple[dict[str, pd.Series], list[str]]:
    """The covariates' values on these rows, and a note for each that was left out."""
    kept: dict[str, pd.Series] = {}
    notes = []
    for name in names:
        if name in responses:
            raise InputError(f"'{name}' is both a response and a covariate. Remove it from the covariates.")
        column = table.covariate(name).iloc[rows].reset_index(drop=True)
        distinct = column.nunique()
        twin = next((other for other, values in kept.items() if _same_information(column, values)), None)
        if distinct == 0:
            reason = "it is missing in every row"
        elif distinct == 1:
            reason = "it never changes"
        elif column.dtype.kind != "f" and distinct > MOST_LEVELS:
            reason = f"it has {distinct:,} categories, and the limit is {MOST_LEVELS}"
        elif twin:
            reason = f"it repeats '{twin}'"
        else:
            kept[name] = column
            continue
        notes.append(f"The covariate '{name}' was left out: {reason}.")
    return kept, notes


def _same_information(first: pd.Series, second: pd.Series) -> bool:
    if first.dtype.kind != second.dtype.kind or not first.isna().equals(second.isna()) or first.nunique() < 2:
        return False
    if first.dtype.kind != "f":
        return np.array_equal(pd.factorize(first)[0], pd.factorize(second)[0])
    return abs(first.corr(second)) > 1 - 1e-10
