"""Least angle regression, and its exact lasso path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import Candidates, LinearModels, stacked
from varsel_core.selectors.lars.walk import CUT_SHORT, NO_EXIT, Knot, Walk
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question


@dataclass(kw_only=True, eq=False, repr=False)
class Lar(Selector):
    """Least angle regression: terms enter one at a time and never leave."""

    about = About(
        "lar",
        "Least angle regression",
        "Adds variables one at a time, moving all their coefficients together. Ignores prices.",
        "Efron, Hastie, Johnstone and Tibshirani (2004)",
        Question.SHRINK,
        Needs.SQUARES_OR_EVENT,
        price_blind=True,
    )

    def _search(self, problem: Problem) -> Candidates:
        return least_angle(problem, lasso=False)


def least_angle(problem: Problem, lasso: bool) -> Candidates:
    """The knots from the baseline to least squares; with ``lasso``, terms may also leave."""
    walk = Walk(problem)
    knots = [walk.knot()]
    for _ in range(walk.most_steps):
        if walk.finished:
            return as_candidates(problem, knots)
        move = walk.move()
        shares = walk.entries(move)
        term = int(shares.argmin())
        if knot := walk.step(move, term, shares[term], walk.exit(move) if lasso else NO_EXIT):
            knots.append(knot)
    return as_candidates(problem, knots, (CUT_SHORT,))


def as_candidates(
    problem: Problem, knots: Sequence[Knot], warnings: tuple[str, ...] = ()
) -> Candidates:
    coef = stacked([(knot.terms, knot.coef) for knot in knots], problem.p)
    levels = np.array([knot.level for knot in knots])
    models = LinearModels.of(problem, coef)
    return Candidates(models, tuning_value=levels, marks={"lambda": levels}, warnings=warnings)
