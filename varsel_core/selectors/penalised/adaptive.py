"""Penalties that differ by term: the adaptive lasso and the nonnegative garrote."""

from dataclasses import dataclass, replace

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.notes import Note
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.penalised.base import Penalised, Setup, own_path
from varsel_core.selectors.penalised.lasso import ridge_share_setting
from varsel_core.selectors.penalised.penalty import by_term, elastic, unit
from varsel_core.selectors.penalised.ridge import ridge_setup
from varsel_core.selectors.penalised.solver import NEGLIGIBLE, Solver
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question, setting

# With fewer rows than this for each term, the unpenalised fit is too noisy to give weights.
_ROWS_PER_TERM = 5
_WIDE = Note(
    "With no more rows than terms, the first fit can rule nothing out, and the model with the "
    "lowest error tends to hold many variables that do not matter. For a shorter list, take the "
    "cheapest model within one standard error of it, or try Permuted inclusion (PIC).",
    "few-rows",
)


@dataclass(kw_only=True, eq=False, repr=False)
class AdaptiveLasso(Penalised):
    """The lasso with a weight on each ``|b|``; with a ridge share, the adaptive elastic net."""

    about = About(
        "adaptive_lasso",
        "Adaptive lasso",
        "A lasso that is harder on variables that look weak in a first fit, or that are dear.",
        "Zou (2006); Zou and Zhang (2009)",
        Question.SHRINK,
        Needs.ANY_LOSS,
    )

    weights_from: str = setting(
        "fit",
        "Harder on",
        "Which variables get the heavier penalty.",
        choices={
            "fit": "Variables that are weak in a first fit",
            "prices": "Dear variables",
            "both": "Weak variables and dear ones",
        },
    )
    gamma: float = setting(
        1.0,
        "Power of the weights",
        "At 0 all variables are treated alike, as in the lasso. Higher values widen the gap.",
        low=0.0,
        high=4.0,
    )
    ridge_share: float = ridge_share_setting(0.0)

    def _setup(self, problem: Problem) -> Setup:
        weights = np.ones(problem.p)
        if self.weights_from != "prices":
            weights *= _weakness(first_fit(problem))
        if self.weights_from != "fit":
            weights *= dearness(problem)
        even = np.ones(problem.p)
        return Setup(problem, elastic(problem, weights**self.gamma, even, self.ridge_share))

    def _search(self, problem: Problem) -> Candidates:
        found = super()._search(problem)
        if self.weights_from == "prices" or problem.n > problem.p:
            return found
        return replace(found, notes=(_WIDE, *found.notes))


@dataclass(kw_only=True, eq=False, repr=False)
class Garrote(Penalised):
    """Multiplies each coefficient of a first fit by a factor, 0 or more, and penalises their sum.

    That is the adaptive lasso with every coefficient kept to the sign it had in the first fit.
    """

    about = About(
        "garrote",
        "Nonnegative garrote",
        "Scales down the coefficients of a first fit, the weakest to zero. Ignores prices.",
        "Breiman (1995)",
        Question.SHRINK,
        Needs.SQUARES_OR_EVENT,
    )

    def _setup(self, problem: Problem) -> Setup:
        first = first_fit(problem)
        penalty = elastic(problem, _weakness(first), np.zeros(problem.p), 0.0)
        return Setup(problem, replace(penalty, signs=np.sign(first) * ~problem.required))


def first_fit(problem: Problem) -> Floats:
    """Unit-free coefficients: unpenalised if that is sound, else the mean of the ridge path."""
    if problem.n >= _ROWS_PER_TERM * problem.p * problem.family.outputs:
        fit = problem.fit(np.arange(problem.p))
        if len(fit.terms) == problem.p and not fit.separated:
            return by_term(fit.coef) / unit(problem)
    setup = ridge_setup(problem, np.ones(problem.p))
    _, solutions, _ = own_path(setup, Solver(setup.problem, setup.penalty), 20)
    mean = setup.models(solutions).coef.mean(axis=0)
    return by_term(mean.reshape(problem.p, *solutions[0].coef.shape[1:])) / unit(problem)


def dearness(problem: Problem) -> Floats:
    """What each term alone adds to the cost, over the mean of that.

    A free term counts as a tenth of the cheapest other, or all free terms would be in every model.
    """
    required = problem.pricing.required
    prices = problem.cost_with_each(required) - problem.pricing.total(required)
    dear = prices > 1e-10 * problem.pricing.total(required)
    if not dear.any():
        return np.ones(problem.p)
    return np.where(dear, prices, prices[dear].min() / 10) / prices[~problem.required].mean()


def _weakness(first: Floats) -> Floats:
    return 1 / np.maximum(np.abs(first), NEGLIGIBLE)
