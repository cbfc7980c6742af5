"""Size limits that a host can set, checked before the memory is spent."""

import math
import os
from dataclasses import dataclass, fields

from varsel_core.errors import InputError

MEGABYTE = 2**20

_UNITS = {
    "file_mb": "MB for a file",
    "unpacked_mb": "MB unpacked",
    "columns": "columns",
    "cells": "cells",
    "edges": "edges",
}


@dataclass(frozen=True)
class Limits:
    """The largest input accepted. Field ``x`` is set by the variable ``VARSEL_MAX_X``."""

    file_mb: int = 500
    unpacked_mb: int = 2000
    columns: int = 50_000
    cells: int = 50_000_000
    edges: int = 200_000


def limits() -> Limits:
    """The limits in force, from the environment."""
    settings = {field.name: _setting(field.name) for field in fields(Limits)}
    return Limits(**{kind: value for kind, value in settings.items() if value is not None})


def check_limit(kind: str, amount: float, what: str) -> None:
    """Refuse an amount past its limit.

    Parameters
    ----------
    kind : str
        A field of `Limits`.
    amount : float
        The size asked for, in the unit of that field.
    what : str
        The subject of the message, such as ``"The design matrix"``.
    """
    limit = getattr(limits(), kind)
    if amount > limit:
        raise InputError(
            f"{what[:1].upper()}{what[1:]} is too large: {math.ceil(amount):,} against a limit of "
            f"{limit:,} {_UNITS[kind]}. Make it smaller, or ask whoever runs varsel to raise "
            f"{_variable(kind)}."
        )


def _variable(kind: str) -> str:
    return f"VARSEL_MAX_{kind.upper()}"


def _setting(kind: str) -> int | None:
    text = os.environ.get(_variable(kind), "").strip()
    if not text:
        return None
    digits = text.replace("_", "")
    if not digits.isdecimal() or int(digits) == 0:
        raise InputError(f"{_variable(kind)} is '{text}'. Set it to a whole number above 0.")
    return int(digits)
