"""First settings for a table that comes with none."""

from yalla_core import conditional, joint, neural, threshold
from yalla_core.conditional.study import MOST_RESPONSES
from yalla_core.data import Table, roles
from yalla_core.data.table import DAY_OF_YEAR
from yalla_core.data.time import calendar
from yalla_core.errors import InputError
from yalla_core.joint.study import MOST_COLUMNS
from yalla_core.options import Options


def _has_seasons(table: Table) -> bool:
    times = table.times
    if times is None or len(table) < 1000:
        return False
    step, span = calendar.regular_step(times), calendar.decimal_year(times[[0, -1]])
    return step is not None and step <= 8 * calendar.DAY and float(span[1] - span[0]) >= 2


def guess_settings(section: str, table: Table) -> Options:
    groupings = tuple(roles.groupings(table)[:3])
    if section in ("threshold", "neural"):
        responses = roles.measurements(table) or roles.numeric_columns(table)
        if not responses:
            raise InputError(f"This page needs a column of measurements, and {table.name} has none.")
        if section == "neural":
            return neural.Settings(response=responses[0])
        return threshold.Settings(response=responses[0], covariates=groupings + (DAY_OF_YEAR,) * _has_seasons(table))
    peers = roles.peers(table)
    if len(peers) < 2:
        raise InputError(
            f"This page compares columns, so it needs at least two columns of measurements, such as one for each "
            f"site. {table.name} has {len(peers) or 'none'}."
        )
    if section == "joint":
        return joint.Settings(
            responses="all" if peers[:MOST_COLUMNS] == roles.numeric_columns(table) else tuple(peers[:MOST_COLUMNS])
        )
    return conditional.Settings(
        responses=tuple(peers if len(peers) <= MOST_RESPONSES // 2 else peers[:3]), covariates=groupings
    )
