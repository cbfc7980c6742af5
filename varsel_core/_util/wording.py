"""Numbers and names as they appear in sentences."""

import math
from collections.abc import Sequence


def number(value: float, digits: int = 4) -> str:
    """A few significant digits, without an exponent unless the number is extreme."""
    if math.isnan(value):
        return "unknown"
    if value == 0 or not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def money(value: float, unit: str = "") -> str:
    """A cost with its currency or unit: ``$7.25``, ``12 minutes``."""
    text = number(value)
    if 0.1 <= value < 1e12 or value == 0:
        text = f"{value:,.2f}".removesuffix(".00")
    if unit in ("$", "€", "£", "¥", "₹"):
        return unit + text
    return f"{text} {unit}".rstrip()


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def joined(names: Sequence[str], most: int = 12) -> str:
    """``a, b and c``; past ``most`` names, the rest are counted."""
    shown = [*names[: most - 1], f"{len(names) - most + 1:,} more"] if len(names) > most else names
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def roughly(seconds: float) -> str:
    """A length of time, no more exactly than an estimate deserves: "20 seconds", "3 minutes"."""
    if seconds < 55:
        return f"{max(round(seconds / 10), 1) * 10} seconds"
    unit, count = ("minute", seconds / 60) if seconds < 5400 else ("hour", seconds / 3600)
    count = round(count) if count < 10 else 5 * round(count / 5)
    return f"{count:,} {unit}{'' if count == 1 else 's'}"
