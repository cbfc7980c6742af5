"""Scoring a model against the truth that simulated its data."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from varsel_core._util.arrays import Bools, Floats
from varsel_core.data.examples.simulation import Simulated
from varsel_core.selectors.base import Selector, chosen_candidate
from varsel_core.selectors.path import Path

# A tree's error on new rows has no formula, so it is measured on this many.
_TEST_ROWS = 2000


@dataclass(frozen=True)
class Score:
    """How far one model is from the truth.

    Attributes
    ----------
    size, missed, false : int
        Variables chosen; those that matter but were left out; those chosen that do not matter.
    estimation_error : float
        The Euclidean distance from the true coefficients; NaN for a tree.
    model_error : float
        The mean squared distance from the true mean, on the rows that the model was fitted to.
    prediction_error : float
        The expected squared error on a new row, noise included. It is exact, except for a tree.
    """

    size: int
    missed: int
    false: int
    estimation_error: float
    model_error: float
    prediction_error: float
    cost: float


def score(data: Simulated, fitted: Selector) -> Score:
    """Score the model that a selector chose when fitted to ``data``."""
    return score_candidate(data, fitted.path_, chosen_candidate(fitted))


def score_candidate(data: Simulated, path: Path, candidate: int) -> Score:
    """Score one model of a path that was found on ``data``."""
    cost = float(path.cost[candidate])
    if path.linear:
        coef = path.coefficients(candidate).reindex(data.design.names, fill_value=0.0).to_numpy()
        return score_coefficients(data, coef, float(path.intercept[candidate]), cost)

    def from_mean(rows: Simulated) -> float:
        mean = rows.design.intercept + rows.X.to_numpy() @ rows.coef
        return float(np.mean((path.predict(rows.X, candidate) - mean) ** 2))

    ahead = data.design.noise**2 + from_mean(data.fresh(_TEST_ROWS))
    counts = _counts(data, np.isin(data.design.names, path.variables[candidate]))
    return Score(*counts, math.nan, from_mean(data), ahead, cost)


def score_coefficients(
    data: Simulated, coef: Floats, intercept: float, cost: float = math.nan
) -> Score:
    """Score a linear model given in original units, a coefficient for each variable."""
    gap, offset = coef - data.coef, intercept - data.design.intercept
    return Score(
        *_counts(data, coef != 0),
        float(np.linalg.norm(gap)),
        float(np.mean((offset + data.X.to_numpy() @ gap) ** 2)),
        data.design.noise**2 + offset**2 + data.design.variance_of(gap),
        cost,
    )


def score_oracle(data: Simulated) -> Score:
    """Score least squares on just the variables that matter: what knowing them is worth."""
    matters, coef = data.coef != 0, np.zeros(len(data.coef))
    columns = np.column_stack([np.ones(len(data.y)), data.X.to_numpy()[:, matters]])
    fitted = np.linalg.lstsq(columns, data.y.to_numpy())[0]
    coef[matters] = fitted[1:]
    return score_coefficients(data, coef, float(fitted[0]), data.design.costs.total(data.active))


def clear_gap(one: Floats, other: Floats) -> bool:
    """Whether two methods differ on the same data sets, by a paired t test at the 5% level."""
    gaps = one - other
    # Rounding error has a standard error too, and must not pass for a difference.
    if len(gaps) < 2 or abs(gaps.mean()) <= 1e-9 * np.abs(one).mean():
        return False
    error = gaps.std(ddof=1) / math.sqrt(len(gaps))
    return bool(abs(gaps.mean()) > stdtrit(len(gaps) - 1, 0.975) * error)


def averages(scores: Sequence[Score]) -> pd.DataFrame:
    """Each measure's ``mean`` over independent runs, and its Monte Carlo standard ``error``."""
    runs = pd.DataFrame([asdict(one) for one in scores], dtype=float)
    return pd.DataFrame({"mean": runs.mean(), "error": runs.sem()})


def _counts(data: Simulated, chosen: Bools) -> tuple[int, int, int]:
    matters = data.coef != 0
    return int(chosen.sum()), int((matters & ~chosen).sum()), int((chosen & ~matters).sum())
