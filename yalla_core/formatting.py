"""Numbers and lists as people read them."""

import math
from collections.abc import Iterable

NOT_AVAILABLE = "n/a"
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def listing(items: Iterable[object], most: int = 5) -> str:
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    return f"{100 * share:.8g}%"


def power_of_ten(natural_log: float, digits: int = 2) -> str:
    """Scientific notation from a logarithm, so that it cannot underflow to 0."""
    exponent = math.floor(natural_log / math.log(10))
    mantissa = round(math.exp(natural_log - exponent * math.log(10)), digits - 1)
    if mantissa >= 10:
        mantissa, exponent = mantissa / 10, exponent + 1
    return f"{mantissa:.{digits - 1}f} × 10{str(exponent).translate(_SUPERSCRIPT)}"


def number(value: float | None, digits: int = 3) -> str:
    """A value to so many significant digits."""
    if value is None or not math.isfinite(value):
        return NOT_AVAILABLE
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e12:
        return ("-" if value < 0 else "") + power_of_ten(math.log(abs(value)), digits)
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def to_precision(value: float, uncertainty: float) -> str:
    """A value rounded to the one or two digits that its uncertainty leaves in doubt."""
    if not (math.isfinite(value) and math.isfinite(uncertainty) and uncertainty > 0):
        return number(value)
    decimals = 1 - math.floor(math.log10(3 * uncertainty))
    if value != 0 and not 1e-4 <= abs(value) < 1e12:
        return number(value, max(2, decimals + 1 + math.floor(math.log10(abs(value)))))
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}"


def probability(natural_log: float | None) -> str:
    if natural_log is None or not math.isfinite(natural_log):
        return NOT_AVAILABLE
    return number(math.exp(natural_log), 2) if natural_log >= math.log(1e-3) else power_of_ten(natural_log)


def large_count(natural_log: float) -> str:
    """A waiting time or odds, such as '4,300' or '2.1 million'."""
    if natural_log >= math.log(1e12):
        return power_of_ten(natural_log)
    value = math.exp(natural_log)
    for size, word in ((1e9, " billion"), (1e6, " million")):
        if value >= size:
            return number(value / size, 2) + word
    return number(value, 2)
