"""The lasso."""

from dataclasses import dataclass

from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.lar import least_angle
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Question


@dataclass(kw_only=True, eq=False, repr=False)
class Lasso(Selector):
    """Minimises ``RSS / 2n + lambda * sum(|b|)``."""

    about = About(
        "lasso",
        "Lasso",
        "Shrinks coefficients, the weakest to exactly zero. The usual yardstick; ignores prices.",
        "Tibshirani (1996)",
        Question.SHRINK,
    )

    def _search(self, problem: Problem) -> Candidates:
        return least_angle(problem, lasso=True)
