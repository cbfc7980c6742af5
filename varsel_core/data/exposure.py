"""How long, or over how much, each row's events were counted."""

from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core._util.names import match_names
from varsel_core.data.schema import as_frame
from varsel_core.errors import InputError


def apart(X: Any, exposure: Any) -> tuple[Any, Any]:
    """The predictors and the exposure's values, where ``exposure`` may name a column of ``X``."""
    if not isinstance(exposure, str):
        return X, exposure
    if not isinstance(X, pd.DataFrame) or exposure not in (frame := as_frame(X)).columns:
        raise InputError(
            f"The exposure '{exposure}' is not a column of X. Name one, or give its values."
        )
    return frame.drop(columns=exposure), frame[exposure]


def name_of(exposure: Any) -> str:
    name = getattr(exposure, "name", None)
    return "exposure" if name is None else str(name)


def exposures(given: Any, rows: int, name: str) -> Floats:
    """One for each row, checked. A single number stands for all."""
    try:
        values = np.array(np.asarray(given), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The exposure '{name}' must be a number in every row: {error}") from error
    if values.shape not in ((), (rows,)):
        raise InputError(f"The exposure must have one value for each of the {rows:,} rows.")
    if (wrong := values[~(np.isfinite(values) & (values > 0))]).size:
        fault = "has a gap" if np.isnan(wrong[0]) else f"holds {wrong[0]:g}"
        raise InputError(
            f"The exposure '{name}' {fault}; it must be a finite number above 0. Correct or drop "
            "those rows."
        )
    return np.broadcast_to(values, rows)


def of_new_cases(X: Any, name: str, given: Any = None) -> Floats:
    """The exposures that were ``given``, or else those in the column called ``name``."""
    frame = as_frame(X)
    if given is None or isinstance(given, str):
        name = given or name
        if name not in (found := match_names([name], frame.columns)):
            raise InputError(
                f"A predicted count needs the exposure '{name}', which the new data lack. Add that "
                "column, or pass exposure=; an exposure of 1 gives the rate."
            )
        given = frame[found[name]]
    return exposures(given, len(frame), name)
