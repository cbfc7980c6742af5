"""What ridge and lasso do to coefficients."""

from functools import cache

import numpy as np
import pandas as pd

from varsel_core.data.examples.builtin import DIABETES
from varsel_core.data.examples.simulation import Simulation
from varsel_core.plots.lessons import shrinkage
from varsel_core.project.lessons.lesson import (
    Control,
    Lesson,
    Slide,
    named_by_truth,
    paths,
    study_of,
)
from varsel_core.project.study import Study
from varsel_core.selectors.path import Path

_ALIKE = Simulation(
    60, (1.0,) * 3 + (0.0,) * 5, 2.0, 0.9, "compound", title="Lesson on ridge and lasso"
)


@cache
def _study(data: str) -> Study:
    if data == "alike":
        return study_of(named_by_truth(_ALIKE).draw(), "ridge", "lasso")
    study = Study.of_example(DIABETES)
    return study.but(selectors=("ridge", "lasso"), costs=DIABETES.scenarios["Equal prices"])


def _by_total(path: Path, whole: float) -> pd.DataFrame:
    """The coefficients, by their total size as a share of ``whole``."""
    coef = path.standardised.coef.toarray()
    return pd.DataFrame(coef, pd.Index(np.abs(coef).sum(axis=1) / whole, name="share"), path.terms)


def _at(table: pd.DataFrame, share: float) -> pd.Series:
    """Where the drawn lines cross a share. The lasso is exactly straight between its knots."""
    return table.apply(lambda line: np.interp(share, table.index, line))


def _slide(found: dict[str, Path], data: str, percent: int) -> Slide:
    # The lasso's path ends at least squares.
    whole = float(np.abs(found["lasso"].standardised.coef[[-1]]).sum())
    ridge, lasso = (_by_total(found[name], whole) for name in ("ridge", "lasso"))
    share = percent / 100
    at_ridge, at_lasso = _at(ridge, share), _at(lasso, share)
    leader = at_lasso.abs().idxmax()
    answer = (
        f"Held to {percent}% of their full size, ridge keeps {np.count_nonzero(at_ridge)} of the "
        f"{len(at_ridge)} coefficients and the lasso keeps {np.count_nonzero(at_lasso)}; the "
        f"lasso's largest, {leader}, is {at_lasso[leader]:.2f}, where ridge gives it "
        f"{at_ridge[leader]:.2f}."
    )
    reach = 1.08 * float(lasso.abs().to_numpy().max())
    charts = (
        shrinkage(ridge, at_ridge, share, "Ridge", reach),
        shrinkage(lasso, at_lasso, share, "Lasso", reach),
    )
    return Slide(answer, charts)


LESSON = Lesson(
    "Ridge and lasso",
    "What do ridge and lasso do to coefficients?",
    "Both hold coefficients back: ridge charges for their squares, the lasso for their sizes.",
    Control(
        "share",
        "Total size allowed",
        "The sum of the coefficients' sizes, as a share of that sum under least squares. A "
        "stronger penalty allows less.",
        {percent: f"{percent}%" for percent in range(5, 100, 5)},
        30,
    ),
    Control(
        "data",
        "Data",
        "442 diabetes patients; or 60 simulated rows of 8 variables, any two correlated at 0.9, "
        "of which 3 matter equally.",
        {"diabetes": "Diabetes", "alike": "Look-alike variables"},
        "diabetes",
        ordered=False,
    ),
    lambda data: paths(_study(data)),
    _slide,
    lambda data, percent: _study(data),
    "explore",
)
