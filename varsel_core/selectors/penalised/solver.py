"""Following a penalised model from strong penalties to weak.

Each solution starts the next. Only a working set of promising terms is solved for, and a run of
solutions is accepted once one matrix product has shown that no other term wants to enter.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from varsel_core._util.arrays import Bools, Floats
from varsel_core.errors import InputError
from varsel_core.numerics.newton import Predictors
from varsel_core.numerics.scores import by_output
from varsel_core.selectors.candidates import SEPARATION_RIDGE
from varsel_core.selectors.penalised.losses import Likelihood, Solution, SquaredError
from varsel_core.selectors.penalised.penalty import Penalty, by_term, unit
from varsel_core.selectors.penalised.shapes import ABSOLUTE
from varsel_core.selectors.problem import Problem

_RUN = 5  # solutions checked at once
_SPARE = 100  # groups at zero in a working set, at least
_ALL_AT_ONCE = 600  # up to this many terms, least squares needs no working set
# The working set's Hessian is held in memory.
MOST_TERMS = 8_000
# A coefficient this small beside its unit is rounding error, and must not be paid for.
NEGLIGIBLE = 1e-8


class Solver:
    """One penalty on one problem. ``start`` is the model of the unpenalised terms alone."""

    def __init__(self, problem: Problem, penalty: Penalty) -> None:
        free = penalty.terms(penalty.free)
        fit = problem.fit(free) if len(free) else None
        self.held_back = fit is not None and fit.separated
        if self.held_back:
            fit = problem.fit(free, ridge=SEPARATION_RIDGE)
            penalty = replace(penalty, steady=penalty.free * SEPARATION_RIDGE / problem.n)
        self.problem = problem
        self.penalty = penalty
        outputs = problem.family.outputs
        self._each = (outputs,) if outputs > 1 else ()  # the shape of a term's coefficients
        if fit is None:
            nothing = np.zeros((0, *self._each))
            self.start = Solution(free, nothing, problem.null_intercept, problem.null_loss)
        else:
            self.start = Solution(fit.terms, fit.coef, fit.intercept, fit.loss)
        if fit is None and problem.family.quadratic:
            self._negative_gradient = problem.covariances  # the same, and already known
        else:
            self._negative_gradient = self._negative_gradients([self.start])[0]
        # A hair above the first entry, so that rounding error lets nothing in.
        entry = float(penalty.entry_levels(self._negative_gradient).max())
        self.top = max(entry, 1e-12 * problem.spread) * (1 + 1e-6)

    def grid(self, count: int) -> Floats:
        """Lambdas evenly spaced in the log, from the one that lets no term in."""
        problem = self.problem
        l1 = self.penalty.l1
        tall = problem.n > problem.p + 1
        # With unequal weights, go on until a term of middling weight has had its chance.
        middling = self.penalty.lengths(self._negative_gradient).max() / np.median(l1[l1 > 0])
        bottom = np.clip(middling, 1e-4 * self.top, self.top) * (1e-4 if tall else 1e-3)
        if tall and problem.family.quadratic:
            return np.append(np.geomspace(self.top, bottom, count - 1), 0.0)
        return np.geomspace(self.top, bottom, count)

    def at(self, levels: Floats) -> list[Solution]:
        """The solutions at lambdas in any order, reached through others where gaps are wide."""
        # SCAD and MCP have local minima. Small steps keep to the one that continues the path.
        ratio = 0.5 if self.penalty.shape == ABSOLUTE else 0.97
        rungs = self.top * ratio ** np.arange(np.log(1e-4) / np.log(ratio))
        rungs = rungs[rungs > levels.min()]
        if self.penalty.shape == ABSOLUTE:
            near = (levels >= rungs[:, None] * ratio) & (levels <= rungs[:, None])
            rungs = rungs[~near.any(axis=1)]
        steps = np.union1d(levels, rungs if self.penalty.l1.any() else [])
        solutions = list(self.down(steps[::-1]))[::-1]
        return [solutions[place] for place in np.searchsorted(steps, levels)]

    def down(self, levels: Floats) -> Iterator[Solution]:
        """The solutions at falling lambdas, with only the terms that are not zero."""
        floor = NEGLIGIBLE * unit(self.problem) * np.repeat(self.penalty.l1 > 0, self.penalty.sizes)
        for solution in self._checked(levels):
            kept = np.abs(by_term(solution.coef)) > floor[solution.terms]
            yield replace(solution, terms=solution.terms[kept], coef=solution.coef[kept])

    def _checked(self, levels: Floats) -> Iterator[Solution]:
        problem = self.problem
        penalty = self.penalty
        loss = SquaredError if problem.family.quadratic else Likelihood
        last = self.start
        promise = penalty.entry_levels(self._negative_gradient)
        kept = penalty.l1 == 0
        while len(levels):
            coef = np.zeros((problem.p, *self._each))
            coef[last.terms] = last.coef
            working = self._working_set(kept | (penalty.lengths(by_term(coef)) > 0), promise)
            terms = penalty.terms(working)
            local = loss(problem, terms, penalty.keeping(working), coef[terms], last.intercept)
            if working.all():
                yield from map(local.solve, levels.tolist())
                return
            run = [local.solve(level) for level in levels[:_RUN].tolist()]
            entries = penalty.entry_levels(self._negative_gradients(run))
            missed = (entries[:, ~working].max(axis=1) > levels[:_RUN]).tolist()
            good = missed.index(True) if any(missed) else len(run)
            yield from run[:good]
            if good:
                last = run[good - 1]
                levels = levels[good:]
                kept = penalty.l1 == 0
                promise = entries[-1]
            else:  # the set must grow, or the same terms could be missed for ever
                kept = working
                promise = entries[0]

    def _working_set(self, kept: Bools, promise: Floats) -> Bools:
        """The groups that must stay, and the most promising of the others."""
        size = int(kept.sum())
        outputs = self.problem.family.outputs
        size += max(_SPARE // outputs, size // 2)
        small = self.problem.family.quadratic and self.problem.p <= _ALL_AT_ONCE
        working = np.ones(len(kept), dtype=bool)
        if size < len(kept) and not small:
            working[np.argpartition(np.where(kept, -np.inf, -promise), size)[size:]] = False
        if outputs * self.penalty.sizes @ working > MOST_TERMS:
            raise InputError(
                f"So weak a penalty needs more than {MOST_TERMS // outputs:,} terms at once. Use "
                "larger lambdas or a smaller ridge share, or ridge regression instead."
            )
        return working

    def _negative_gradients(self, run: Sequence[Solution]) -> Floats:
        """Solutions x terms: the negative gradient of the mean loss, or its length."""
        problem = self.problem
        family = problem.family
        columns = problem.Z[:, run[0].terms]
        predictors = Predictors(columns, family)
        losses = (problem.loss(predictors.eta(np.append(e.intercept, e.coef))) for e in run)
        by_row = np.concatenate([by_output(loss, family)[0].T for loss in losses])
        gradients = (by_row / -problem.n) @ problem.Z
        if family.outputs == 1:
            return gradients
        return np.linalg.norm(gradients.reshape(len(run), family.outputs, -1), axis=1)
