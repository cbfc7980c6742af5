"""Information criteria along a penalised path."""

from collections.abc import Sequence

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.numerics.cholesky import SINGULAR
from varsel_core.numerics.criteria import aic, bic
from varsel_core.numerics.newton import Predictors
from varsel_core.selectors.penalised.losses import Solution
from varsel_core.selectors.penalised.penalty import Penalty
from varsel_core.selectors.problem import Problem

CRITERIA = {
    "aic": "Akaike's information criterion (AIC)",
    "bic": "The Bayesian information criterion (BIC)",
}


def criteria(problem: Problem, losses: Sequence[float], df: Sequence[float]) -> dict[str, Floats]:
    """Degrees of freedom, AIC and BIC; nothing if the noise variance cannot be estimated.

    For a numeric response the misfit is the RSS over the noise variance of least squares on all
    terms (Zou, Hastie and Tibshirani 2007). Otherwise it is the deviance.
    """
    misfit = np.array(losses)
    freedom = np.array(df, dtype=float) + problem.family.intercepts
    if problem.family.quadratic:
        if problem.n <= problem.p + 1:
            return {}
        full = problem.fit(np.arange(problem.p))
        # After a perfect fit, rounding error must not pass for noise.
        misfit *= (problem.n - len(full.terms) - 1) / max(full.loss, SINGULAR * problem.null_loss)
    return {"df": freedom, "aic": aic(misfit, freedom), "bic": bic(misfit, freedom, problem.n)}


def degrees_of_freedom(problem: Problem, penalty: Penalty, level: float, fit: Solution) -> float:
    """The trace of the hat matrix, less the intercept: the count of terms, unless the penalty
    is curved, as a ridge or a group's is (Vaiter and others 2012).
    """
    outputs = problem.family.outputs
    coef = fit.coef.ravel()
    groups = np.repeat(np.arange(len(penalty.sizes)), penalty.sizes)[fit.terms].repeat(outputs)
    if not penalty.l2[groups].any() and (outputs * penalty.sizes[groups] == 1).all():
        return len(coef)
    together = groups[:, None] == groups
    lengths = np.sqrt(together @ coef**2)
    direction = coef / lengths
    across = np.eye(len(coef)) - together * np.outer(direction, direction)
    bend = level * (np.diag(penalty.l2[groups]) + across * penalty.l1[groups] / lengths)
    hessian = _hessian(problem, fit)
    bend += SINGULAR * np.diag(hessian.diagonal())  # for terms that are mixes of each other
    return float(np.trace(np.linalg.solve(hessian + bend, hessian)))


def _hessian(problem: Problem, fit: Solution) -> Floats:
    """Of the mean loss, with the intercepts following the coefficients."""
    if problem.family.quadratic:
        return problem.gram_block(fit.terms)
    free = problem.family.intercepts
    predictors = Predictors(problem.Z[:, fit.terms], problem.family)
    whole = predictors.hessian(problem.loss(problem.eta(fit))) / problem.n
    cross = whole[:free, free:]
    return whole[free:, free:] - cross.T @ np.linalg.solve(whole[:free, :free], cross)
