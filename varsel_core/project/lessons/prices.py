"""What changes when variables have prices: clars beside the lasso, step by step."""

from functools import cache

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Ints
from varsel_core._util.wording import joined, money
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.plots.lessons import baskets, walks
from varsel_core.plots.paths import lineage
from varsel_core.project.computations import split_of
from varsel_core.project.lessons.lesson import Control, Lesson, Slide, counts, paths
from varsel_core.project.study import Study
from varsel_core.selectors.path import Path

_STEPS = 6


@cache
def _study(scenario: str) -> Study:
    costs = DIABETES.scenarios[scenario]
    return Study.of_example(DIABETES).but(costs=costs, selectors=("clars", "lasso"))


def _route(path: Path) -> Ints:
    """The start of the first line of models that grows by one variable at every step."""
    growing = list(range(_STEPS + 1))
    for candidate in np.flatnonzero(path.found.marks.get("branch", [])).tolist():
        rows = lineage(path, candidate)[: _STEPS + 1]
        if [len(path.variables[row]) for row in rows] == growing:
            return rows
    return lineage(path, 0)[: _STEPS + 1]


def _walk(path: Path, study: Study) -> pd.DataFrame:
    rows = _route(path)
    held = [path.variables[row] for row in rows]
    added = [joined([n for n in now if n not in held[step]]) for step, now in enumerate(held[1:])]
    (error,) = path.errors(split_of(study).sample, main_only=True).values()
    columns = {"adds": ["", *added], "cost": path.cost[rows], "train_error": error[rows]}
    return pd.DataFrame(columns).rename_axis("step")


def _slide(found: dict[str, Path], scenario: str, step: int) -> Slide:
    both = {name: _walk(found[name], _study(scenario)) for name in ("clars", "lasso")}
    clars, lasso = (walk.loc[step] for walk in both.values())
    if both["clars"].adds[: step + 1].equals(both["lasso"].adds[: step + 1]):
        answer = (
            f"Up to step {step} prices change no choice: both have bought "
            f"{joined(both['lasso'].adds[1 : step + 1].tolist())}, for {money(lasso.cost)}."
        )
    else:
        answer = (
            f"At step {step} clars adds {clars.adds} and the lasso adds {lasso.adds}: clars has "
            f"spent {money(clars.cost)} for a training error of {clars.train_error:,.0f}, the "
            f"lasso {money(lasso.cost)} for {lasso.train_error:,.0f}."
        )
    return Slide(answer, (baskets(both, step), walks(both, step)))


LESSON = Lesson(
    "Prices",
    "What changes when variables have prices?",
    "Diabetes, with simulated prices. The lasso takes the variable most related to what is "
    "unexplained; clars takes the most related for the money.",
    Control(
        "step",
        "Step",
        "Each step adds one variable. Of the routes that clars tries, this is the first that goes "
        "so far; the Compare page shows them all.",
        counts(*range(1, _STEPS + 1)),
        3,
    ),
    Control(
        "prices",
        "Prices",
        "The price lists of Lerch (2016), or the same price for all.",
        {
            "Equal prices": "Equal",
            "Similar prices": "Similar",
            "Very different prices": "Far apart",
        },
        "Similar prices",
        ordered=False,
    ),
    lambda scenario: paths(_study(scenario)),
    _slide,
    lambda scenario, step: _study(scenario),
    "compare",
)
