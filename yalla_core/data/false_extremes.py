"""Numbers that are not measurements, and would pass for extremes: codes for missing, infinities and totals."""

import numpy as np

from yalla_core.data.draft import Draft
from yalla_core.data.settings import DataSettings
from yalla_core.data.table import Array
from yalla_core.formatting import counted

_NINES = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 99999.9, 999999.0, 9999999.0)
_CODES = (*_NINES, *(-code for code in _NINES), -999.25, -8888.0, 32767.0, -32767.0, -32768.0, 1e20)


def without_codes(name: str, values: Array, settings: DataSettings, draft: Draft) -> Array:
    infinite = np.isinf(values)
    if infinite.any():
        draft.caution(name, f"'{name}' has {counted(int(infinite.sum()), 'infinite value')}, taken as missing.")
        values[infinite] = np.nan
    if settings.missing is not None:
        coded = np.isin(values, settings.missing)
        if coded.any():
            draft.notes.append(f"'{name}' has {counted(int(coded.sum()), 'cell')} with a given code for missing.")
        return np.where(coded, np.nan, values)
    coded = np.isin(values, _CODES) | (np.abs(values) > 9e35)
    others = values[~coded & ~np.isnan(values)]
    if not coded.any() or len(others) < 3:
        return values
    low, high = others.min(), others.max()
    for code, count in zip(*np.unique(values[coded], return_counts=True), strict=True):
        gap = max(code - high, low - code)
        found = f"'{name}' has {code:g} in {counted(int(count), 'cell')}"
        far = gap > (high - low) * (0.5 if count > 2 else 3) and (abs(code) > 100 or (count > 2 and gap > high - low))
        if code == 99 and not far:  # too ordinary a number to remark on
            continue
        if far or code < 0 <= low or (code < 0 and gap > high - low):
            values[values == code] = np.nan
            draft.caution(
                name,
                f"{found}, far from its other values. That is a usual code for missing, and was taken "
                "as one. To keep it, set 'missing' to the true codes, or to none.",
            )
        elif (gap > 0 and np.any(np.diff(others[:50], 2))) or (
            count > 5 and count > 10 * len(others) / len(np.unique(others))
        ):
            draft.caution(
                name, f"{found}. It was kept, but is a usual code for missing. If it is one, add it to 'missing'."
            )
    return values


def drop_total(draft: Draft) -> None:
    """A spreadsheet's last row often sums the rest, with no label. Left in, it would be the greatest extreme."""
    for name, column in draft.frame.select_dtypes(float).items():
        rest, last = column.to_numpy()[:-1], column.iloc[-1]
        if len(rest) > 10 and last > 2 * np.nanmax(rest, initial=0) > 0 and abs(np.nansum(rest) / last - 1) < 1e-4:
            draft.caution(name, f"Dropped the last row, where '{name}' is {last:g}: that is the sum of the others.")
            draft.frame = draft.frame.iloc[:-1]
            return
