"""The classic stopping rules (Lysen 2009, chapter 2): is a step worth its coefficients?"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from varsel_core.numerics import criteria
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.stopping.stepper import Move, Stepper

RULES = {
    "aic": "AIC",
    "aicc": "AICc",
    "bic": "BIC",
    "cp": "Mallows' Cp",
    "ric": "RIC",
    "mric": "Modified RIC",
    "f": "F statistic",
    "p": "p-value",
}
# Cp needs the fit of every term, which past this many is not made just to draw a chart.
_MOST_TERMS_UNASKED = 300


@dataclass(frozen=True)
class Levels:
    """The thresholds of the F and p rules."""

    f_enter: float = 4.0
    f_remove: float = 3.9
    p_enter: float = 0.05
    p_remove: float = 0.1


class Judge:
    """Applies any of ``RULES`` to the moves of one problem."""

    def __init__(self, stepper: Stepper, levels: Levels) -> None:
        self._stepper = stepper
        self._problem = stepper.problem
        self._levels = levels
        self._required = int(self._problem.required.sum())
        self._offered = self._problem.p - self._required

    @property
    def automatic(self) -> str:
        """The stricter of BIC and RIC: with many terms for the rows, BIC never stops."""
        return "ric" if self._offered**2 > self._problem.n else "bic"

    def usable(self, asked: str | None = None) -> list[str]:
        narrow = self._problem.p <= min(self._problem.n - 2, _MOST_TERMS_UNASKED)
        return [rule for rule in RULES if rule != "cp" or narrow or asked == "cp"]

    def title(self, rule: str, removing: bool = False) -> str:
        levels = self._levels
        if rule == "f":
            return (
                f"F to remove {levels.f_remove:g}" if removing else f"F to enter {levels.f_enter:g}"
            )
        if rule == "p":
            return (
                f"p to remove {levels.p_remove:g}" if removing else f"p to enter {levels.p_enter:g}"
            )
        return RULES[rule]

    def favours(self, rule: str, move: Move, removing: bool = False) -> bool:
        """Whether the rule likes the larger of a move's two models better."""
        if move.gain <= 0 or move.size + move.df > self._stepper.most_coefficients:
            return False
        levels = self._levels
        match rule:
            case "p":
                return move.neg_log_p > -math.log(levels.p_remove if removing else levels.p_enter)
            case "f":
                return self._f(move) > (levels.f_remove if removing else levels.f_enter)
            case "ric":
                return self._f(move) > 2 * math.log(max(self._offered, 2))
            case "mric":
                outputs = self._stepper.outputs
                before = max(move.size // outputs - self._required, 0)
                places = before + np.arange(1, move.df // outputs + 1)
                return self._f(move) > 2 * np.log(self._offered / places).mean()
            case "cp":
                return move.gain > 2 * move.df * self._noise
            case "bic":
                return criteria.bic(self._change(move), move.df, self._problem.n) < 0
            case "aicc":
                extra = self._correction(move.size + move.df) - self._correction(move.size)
                return criteria.aic(self._change(move), move.df) + extra < 0
            case _:
                return criteria.aic(self._change(move), move.df) < 0

    def _f(self, move: Move) -> float:
        """The F statistic; for any other loss, the drop in deviance for each coefficient."""
        if not self._stepper.linear:
            return move.gain / move.df
        spare = self._problem.n - 1 - move.size - move.df
        return move.gain / move.df / ((move.loss - move.gain) / spare)

    def _change(self, move: Move) -> float:
        """The larger model's misfit less the smaller's: minus the likelihood ratio statistic."""
        n = self._problem.n
        quadratic = self._stepper.linear
        larger = criteria.misfit(move.loss - move.gain, n, quadratic)
        return larger - criteria.misfit(move.loss, n, quadratic)

    def _correction(self, size: int) -> float:
        """Hurvich and Tsai's addition to AIC. The intercepts and a noise variance count too."""
        parameters = size + self._problem.family.intercepts + self._stepper.linear
        spare = self._problem.n - parameters - 1
        return 2 * parameters * (parameters + 1) / spare if spare > 0 else math.inf

    @cached_property
    def _noise(self) -> float:
        """The noise variance, or the dispersion of counts, by the model with every term."""
        if not (self._stepper.linear or self._problem.family.may_be_overdispersed):
            return 1.0
        full = self._stepper.model(range(len(self._stepper.blocks)))
        return dispersion(self._problem, full.fit)


def dispersion(problem: Problem, fit: Fit) -> float:
    """Pearson's statistic for each residual degree of freedom."""
    loss = problem.loss(problem.eta(fit))
    pearson = np.sum(loss.gradient**2 / loss.curvature)
    return float(pearson) / max(problem.n - 1 - len(fit.terms), 1)
