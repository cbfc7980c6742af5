"""Least angle regression, and its exact lasso path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import Candidates, LinearModels, stacked
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Question
from varsel_core.selectors.walk import CUT_SHORT, TIE, Knot, Walk, step_limit


@dataclass(kw_only=True, eq=False, repr=False)
class Lar(Selector):
    """Least angle regression: terms enter one at a time and never leave."""

    about = About(
        "lar",
        "Least angle regression",
        "Adds variables one at a time, moving all their coefficients together. Ignores prices.",
        "Efron, Hastie, Johnstone and Tibshirani (2004)",
        Question.SHRINK,
    )

    def _search(self, problem: Problem) -> Candidates:
        return least_angle(problem, lasso=False)


def least_angle(problem: Problem, lasso: bool) -> Candidates:
    """The knots from the baseline to least squares; with ``lasso``, terms may also leave."""
    walk = Walk(problem)
    knots = [walk.knot()]
    for _ in range(step_limit(walk)):
        if walk.finished:
            return as_candidates(problem, knots)
        move = walk.move()
        shares = walk.entries(move)
        term = int(shares.argmin())
        leaves_at, position = walk.exit(move) if lasso else (np.inf, -1)
        share = min(shares[term], leaves_at, 1.0)
        enters = share < 1 and shares[term] < leaves_at
        if enters and not walk.can_add(term):
            continue
        walk.advance(move, share)
        if enters:
            walk.add(term)
        elif share < 1:
            walk.drop(position)
        if share > TIE:
            knots.append(walk.knot())
    return as_candidates(problem, knots, (CUT_SHORT,))


def as_candidates(
    problem: Problem, knots: Sequence[Knot], warnings: tuple[str, ...] = ()
) -> Candidates:
    coef = stacked([(knot.terms, knot.coef) for knot in knots], problem.p)
    levels = np.array([knot.level for knot in knots])
    models = LinearModels.of(problem, coef)
    return Candidates(models, dial=levels, marks={"lambda": levels}, warnings=warnings)
