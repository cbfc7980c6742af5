"""Steps for any smooth loss: statistics name the contenders, and full fits decide among them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.losses import Compiled
from varsel_core.numerics.newton import Fit
from varsel_core.numerics.quadratic import dropping
from varsel_core.numerics.scores import Scores
from varsel_core.selectors.candidates import SEPARATION_RIDGE, LinearModels, separation_warning
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.stopping.stepper import Model, Stepper

# A block is fitted if its statistic is within this factor of the best. While a Newton step keeps
# every probability in its range, no drop in deviance can be more than twice its score statistic.
_CONTENDS = 2.0


def stepper_for(problem: Problem, blocks: list[Ints] | None = None) -> Stepper:
    """The quickest stepper that knows the problem's loss."""
    family = problem.family
    known = family.quadratic or family.compiled in (Compiled.LOGISTIC, Compiled.POISSON)
    return (Stepper if known else ScreenedStepper)(problem, blocks)


class ScreenedStepper(Stepper):
    """Additions are screened by their score statistics, and removals by Wald's.

    With several classes a few terms often separate one of them, and the deviance can then no longer
    tell good terms from bad. So a model that separates is held back by a light ridge, and it and
    its neighbours are compared by their deviance plus that penalty.
    """

    def model(self, blocks: Sequence[int] = (), near: Model | None = None) -> Model:
        terms = self.terms(blocks)
        start = None if near is None else near.fit
        must_separate = near is not None and near.fit.separated and set(near.blocks) <= set(blocks)
        if not must_separate and not (fit := self._fit(terms, start, False)).separated:
            return self._floored(tuple(blocks), fit)
        return Model(tuple(blocks), self._fit(terms, start, True))

    def coefficients(self, fits: Sequence[Fit]) -> tuple[LinearModels, tuple[str, ...]]:
        separating = [fit.terms for fit in fits if fit.separated]
        warnings = separation_warning(self.problem, separating)
        return LinearModels.of_fits(self.problem, fits), warnings

    def scores(self, fit: Fit, penalised: bool = True) -> Scores:
        problem = self.problem
        loss = problem.loss(problem.eta(fit))
        ridge = SEPARATION_RIDGE if fit.separated and penalised else 0.0
        return Scores(problem.Z[:, fit.terms], problem.family, loss, ridge)

    @cached_property
    def _compiled(self) -> Problem | None:
        """Quicker fits, unless their order of terms would decide which is a mix of the others."""
        from varsel_core.selectors.compiled_problem import CompiledProblem, with_compiled_fits

        problem = with_compiled_fits(self.problem)
        return problem if isinstance(problem, CompiledProblem) and not problem.collinear else None

    def _fit(self, terms: Ints, start: Fit | None, held_back: bool) -> Fit:
        # A model that separates is held back, and so as good a start as any.
        start = None if start is None else replace(start, separated=False)
        ridge = SEPARATION_RIDGE if held_back else 0.0
        if self._compiled is None:
            fit = self.problem.fit(terms, start, ridge)
        else:
            fit = self._compiled.fit(np.sort(terms), start, ridge)
            fit = replace(fit, terms=terms, coef=fit.coef[np.searchsorted(fit.terms, terms)])
        if not held_back:
            return fit
        penalty = SEPARATION_RIDGE * float(np.sum(fit.coef**2))
        return replace(fit, loss=fit.loss + penalty, separated=True)

    def _neighbour(self, model: Model, blocks: Sequence[int]) -> Fit:
        return self._fit(self.terms(blocks), model.fit, model.fit.separated)

    def _gains(
        self, model: Model, costs: Floats, best_only: bool
    ) -> list[tuple[int, Ints, Floats]]:
        groups = self.offers(model, costs)
        scores = self.scores(model.fit)
        found: list[tuple[int, Ints, Floats]] = []
        for group in groups:
            statistics = scores.statistics(self.problem.Z.T, group.terms)
            gains = np.zeros(len(statistics))
            for place in np.argsort(-statistics, kind="stable"):
                if best_only and _CONTENDS * statistics[place] < min(gains.max(), statistics.max()):
                    break
                larger = self._neighbour(model, [*model.blocks, group.blocks[place]])
                gains[place] = max(model.fit.loss - larger.loss, 0)
            found.append((group.df * self.outputs, group.blocks, gains))
        return found

    def _without_each(self, model: Model) -> tuple[Floats, Ints]:
        """A block that is no contender gets an infinite loss."""
        fit = model.fit
        saved = np.array([len(self.blocks[block]) for block in model.blocks]) * self.outputs
        statistics = np.zeros(len(saved))
        if len(fit.terms) == len(self.terms(model.blocks)):  # else some are mixes of others
            free = self.problem.family.intercepts
            covariance = self.scores(fit).covariance[free:, free:]
            for place, end in enumerate(model.size - saved.sum() + np.cumsum(saved)):
                gone = np.arange(end - saved[place], end)
                statistics[place], _ = dropping(covariance, fit.coef.ravel(), gone)
        losses = np.full(len(saved), np.inf)
        for place in np.argsort(statistics, kind="stable"):
            alike = saved == saved[place]
            least = max(losses[alike].min() - fit.loss, statistics[alike].min(), self.floor)
            if statistics[place] <= _CONTENDS * least:
                smaller = self._neighbour(model, np.delete(model.blocks, place).tolist())
                losses[place] = smaller.loss
                saved[place] = model.size - smaller.coef.size
        return losses, saved
