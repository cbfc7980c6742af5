"""The lasso and the elastic net."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from varsel_core.notes import Note
from varsel_core.selectors.candidates import Candidates, LinearModels
from varsel_core.selectors.lars.lar import least_angle
from varsel_core.selectors.penalised.base import Setup, WithFactors, term_factors
from varsel_core.selectors.penalised.criteria import criteria
from varsel_core.selectors.penalised.penalty import elastic
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question, setting

# The exact path takes about min(n, p)^2 * p operations. Past this many, a grid is much quicker.
_MOST_EXACT_WORK = 5e8


def ridge_share_setting(default: float) -> Any:
    return setting(
        default,
        "Ridge share",
        "The part of the penalty that is on squared coefficients. At 0 it is all lasso; more "
        "makes correlated variables enter together.",
        low=0.0,
        high=0.99,
    )


@dataclass(kw_only=True, eq=False, repr=False)
class Lasso(WithFactors):
    """Minimises ``mean loss + lambda * sum(|b|)``.

    For a numeric response, without ``lambdas`` or ``penalty_factors``, the path is the exact one:
    a row wherever a term enters or leaves. Very large problems get ``n_lambdas`` rows instead.
    """

    about = About(
        "lasso",
        "Lasso",
        "Shrinks coefficients, the weakest to exactly zero. The usual yardstick; ignores prices.",
        "Tibshirani (1996)",
        Question.SHRINK,
        Needs.ANY_LOSS,
        price_blind=True,
    )

    def _setup(self, problem: Problem) -> Setup:
        factors = term_factors(problem, self.penalty_factors)
        return Setup(problem, elastic(problem, factors, factors, 0.0))

    def _search(self, problem: Problem) -> Candidates:
        dictated = self.lambdas is not None or self.penalty_factors is not None
        if dictated or not problem.family.quadratic:
            return super()._search(problem)
        if min(problem.n, problem.p) ** 2 * problem.p > _MOST_EXACT_WORK:
            found = super()._search(problem)
            note = Note(
                "With so many terms the path is solved at a grid of penalties, not every bend.",
                "grid-path",
            )
            return replace(found, notes=(*found.notes, note))
        found = least_angle(problem, lasso=True)
        return found if self.criterion == "cv" else self._with_criteria(problem, found)

    def _with_criteria(self, problem: Problem, found: Candidates) -> Candidates:
        assert isinstance(found.models, LinearModels)
        coef = found.models.coef.toarray()
        explained = np.sum(coef * (2 * problem.covariances - coef @ problem.gram), axis=1)
        losses = np.maximum(problem.null_loss - problem.n * explained, 0)
        marks = criteria(problem, losses.tolist(), np.count_nonzero(coef, axis=1).tolist())
        return replace(found, preference=marks.get(self.criterion), marks={**found.marks, **marks})


@dataclass(kw_only=True, eq=False, repr=False)
class ElasticNet(WithFactors):
    """Minimises ``mean loss + lambda * sum((1 - share) * |b| + share * b^2 / 2s)``.

    ``s`` is the sd of a numeric response, and 1 otherwise.
    """

    about = About(
        "elastic_net",
        "Elastic net",
        "A blend of lasso and ridge that keeps correlated variables together. Ignores prices.",
        "Zou and Hastie (2005)",
        Question.SHRINK,
        Needs.ANY_LOSS,
        price_blind=True,
    )

    ridge_share: float = ridge_share_setting(0.5)

    def _setup(self, problem: Problem) -> Setup:
        factors = term_factors(problem, self.penalty_factors)
        return Setup(problem, elastic(problem, factors, factors, self.ridge_share))
