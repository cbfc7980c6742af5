"""The measures of a model's use, named and written out for people."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from varsel_core._util.wording import number
from varsel_core.evaluation.decisions.outcomes import Figure
from varsel_core.evaluation.decisions.performance import Figures


def percent(share: float) -> str:
    """Whole percentages, with more digits wherever rounding would suggest none or all."""
    nearest_end = min(share, 1 - share)
    if nearest_end < 1e-9 or 0.095 <= share <= 0.99:
        return f"{abs(share):.0%}"
    decimals = 1 if nearest_end >= 0.001 else -int(np.floor(np.log10(100 * nearest_end)))
    return f"{100 * share:.{decimals}f}".removesuffix(".0") + "%"


def exact_percent(share: float) -> str:
    """For a share that a person will apply, such as a cut-off."""
    return f"{number(100 * share, 3)}%"


def _decimals(value: float) -> str:
    return f"{value:.2f}"


def _digits(value: float, count: int = 3) -> str:
    return number(value if abs(value) > 1e-12 else 0, count)


class Described(NamedTuple):
    label: str
    meaning: str
    write: Callable[[float], str]


MEASURES = {
    "sensitivity": Described("Sensitivity", "yeses that are found", percent),
    "specificity": Described("Specificity", "noes that are cleared", percent),
    "ppv": Described("Positive predictive value", "a yes is right", percent),
    "npv": Described("Negative predictive value", "a no is right", percent),
    "auc": Described("AUC", "0.5 is guessing, 1 perfect", _decimals),
    "calibration_slope": Described("Calibration slope", "1 is ideal", _decimals),
    "net_benefit": Described("Net benefit", "higher is better", partial(_digits, count=2)),
    "rmse": Described("Typical miss", "root mean square", _digits),
    "mae": Described("Mean miss", "whatever its sign", _digits),
    "within_tolerance": Described("Within the tolerance", "share of cases", percent),
    "bias": Described("Bias", "above 0 predicts too high", _digits),
    "accuracy": Described("Accuracy", "the likeliest class is right", percent),
    "brier": Described("Brier score", "lower is better", _digits),
    "rps": Described("Ranked probability score", "lower is better", _digits),
    "mean_risk": Described("Mean predicted risk", "should match the next", percent),
    "event_share": Described("Share of events", "as observed", percent),
}


def written(name: str, figure: Figure, lead: str = "") -> str:
    """Such as "83% (76% to 88%)"; ``lead`` goes before the interval."""
    write = MEASURES[name].write
    if np.isnan(figure.value):
        return "unknown"
    if not figure.low < figure.high:
        return write(figure.value)
    return f"{write(figure.value)} ({lead}{write(figure.low)} to {write(figure.high)})"


def measure_table(columns: Mapping[str, Figures]) -> pd.DataFrame:
    """A row for each measure, and a column of text for each set of figures."""
    names = [name for name in MEASURES if name in next(iter(columns.values()))]
    table = {"Measure": [MEASURES[name].label for name in names]}
    for heading, figures in columns.items():
        table[heading] = [written(name, figures[name]) for name in names]
    if len(columns) == 1:  # or there is no room
        table["Meaning"] = [MEASURES[name].meaning for name in names]
    return pd.DataFrame(table)


def in_full(sets: Mapping[str, Figures]) -> pd.DataFrame:
    """The same as plain numbers, under the names that Python uses."""
    lines = [(rows, name, *figure) for rows, own in sets.items() for name, figure in own.items()]
    return pd.DataFrame(lines, columns=["rows", "measure", *Figure._fields])
