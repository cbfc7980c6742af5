"""Cost-considerate least angle regression (Lerch 2016, section 2.8)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.costs.pricing import affordable
from varsel_core.notes import Note
from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.lars.lar import as_candidates
from varsel_core.selectors.lars.walk import CUT_SHORT, TIE, Knot, Move, Walk
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.screening import duplicates
from varsel_core.selectors.settings import About, Needs, Question, setting

# The candidates grow as the square of the terms, so past this many the branches are rationed.
_WIDE = 120
_BRANCHES_WHEN_WIDE = 20
_SETS_PRICED = 256


@dataclass(kw_only=True, eq=False, repr=False)
class Clars(Selector):
    """The lasso's walk, but the term that enters is the one with most correlation per cost.

    A choice that the lasso would not make starts a branch. The branch ends at least squares on
    its terms, at the budget, or at half as many terms as rows; the search then returns to the
    lasso path and bars that choice.
    """

    about = About(
        "clars",
        "Cost-aware lasso (clars)",
        "Like the lasso, but passes over a dear variable when a cheap one does nearly as well.",
        "Lerch (2016)",
        Question.PRICE,
        Needs.SQUARES_OR_EVENT,
    )
    _keeps_duplicates = True  # which copy is cheaper, or allowed, depends on the model so far

    max_branches: int | None = setting(
        None,
        "Most branches",
        "How many times the search may leave the lasso path. Empty means no limit up to "
        f"{_WIDE} terms, and {_BRANCHES_WHEN_WIDE} for more.",
        kind=int,
        low=1,
    )

    def _search(self, problem: Problem) -> Candidates:
        limit = self.max_branches or (math.inf if problem.p <= _WIDE else _BRANCHES_WHEN_WIDE)
        search = Search(problem, limit)
        steps = list(search.steps())
        found = as_candidates(problem, [knot for _, knot in steps], search.warnings)
        text = (
            f"The search was held to {search.branches} branches, spread along the lasso path. "
            "Raise 'Most branches' to try more cheap alternatives."
        )
        notes = (Note(text, "cut-short"),)
        return replace(
            found,
            # Branches are in no common order of penalty or cost, so folds match by training fit.
            tuning_value=None,
            marks={**found.marks, "branch": np.array([branch for branch, _ in steps])},
            notes=notes if search.rationed else (),
        )


class Search:
    """One run of clars. Branch 0 is the lasso path itself."""

    def __init__(self, problem: Problem, limit: float = math.inf) -> None:
        self._problem = problem
        self._limit = limit
        self._copies: dict[int, list[int]] = {}
        for copy, cheapest in duplicates(problem).items():
            self._copies.setdefault(cheapest, [cheapest]).append(copy)
        # Past this a branch's coefficients can explode while its training fit looks ordinary, so
        # it would borrow the cross-validated error of a sound model, and lend it its own.
        self._most_terms = (problem.n - int(problem.required.sum())) // 2
        # Branches keep arriving at the same sets by other routes.
        self._costs_with = lru_cache(_SETS_PRICED)(
            lambda active: problem.cost_with_each(problem.support(list(active)))
        )
        self.branches = 0
        self.rationed = False
        self.warnings: tuple[str, ...] = ()

    def steps(self) -> Iterator[tuple[int, Knot]]:
        """Every model in the order found, with its branch."""
        walk = Walk(self._problem)
        yield 0, walk.knot()
        for _ in range(walk.most_steps):
            if walk.finished:
                return
            move = walk.move()
            shares, costs = self._options(walk, move)
            leaving = walk.exit(move)
            yield from self._detours(walk, move, shares, costs, leaving)
            term = int(shares.argmin())
            yield from self._take(walk, move, term, shares[term], costs[term], leaving, branch=0)
        self.warnings = (CUT_SHORT,)

    def _detours(
        self, walk: Walk, move: Move, shares: Floats, costs: Floats, leaving: tuple[float, int]
    ) -> Iterator[tuple[int, Knot]]:
        """Follow each choice that scores above the lasso's, best first."""
        first = shares.min()
        if leaving[0] <= first or len(walk.active) >= self._most_terms:
            return
        shares = shares.copy()
        dropped = False
        while shares[term := _best(walk, move, shares, costs)] > first + TIE:
            share = shares[term]
            shares[term] = np.inf
            if leaving[0] <= share:
                if dropped:  # every choice beyond the drop leads down the same branch
                    continue
                dropped = True
            # Cheap models lie early on the path, so the early steps get the larger rations.
            progress = (len(walk.active) + 1) / (min(walk.room, self._most_terms) + 1)
            if self.branches >= self._limit * math.sqrt(progress):
                self.rationed = True
                return
            self.branches += 1
            fork = walk.fork()
            yield from self._take(fork, move, term, share, costs[term], leaving, self.branches)
            yield from self._follow(fork)

    def _follow(self, walk: Walk) -> Iterator[tuple[int, Knot]]:
        for _ in range(walk.most_steps):
            if walk.finished or len(walk.active) > self._most_terms:
                return
            move = walk.move()
            shares, costs = self._options(walk, move)
            term = _best(walk, move, shares, costs)
            leaving = walk.exit(move, keep_signs=False)
            yield from self._take(
                walk, move, term, shares[term], costs[term], leaving, self.branches
            )
        self.warnings = (CUT_SHORT,)

    def _options(self, walk: Walk, move: Move) -> tuple[Floats, Floats]:
        """When each term could enter, and what the model would then cost."""
        shares = walk.entries(move)
        costs = self._costs_with(frozenset(walk.active.tolist()))
        shares[np.isinf(costs)] = np.inf
        for copies in self._copies.values():
            shares[np.delete(copies, costs[copies].argmin())] = np.inf
        return shares, costs

    def _take(
        self,
        walk: Walk,
        move: Move,
        term: int,
        enters_at: float,
        cost: float,
        leaving: tuple[float, int],
        branch: int,
    ) -> Iterator[tuple[int, Knot]]:
        """One step of the walk, which ends there if the term that enters breaks the budget."""
        size = len(walk.active)
        if knot := walk.step(move, term, enters_at, leaving):
            yield branch, knot
        if len(walk.active) > size and not affordable(cost, self._problem.budget):
            walk.level = 0.0


def _best(walk: Walk, move: Move, shares: Floats, costs: Floats) -> int:
    """The term with most correlation per cost on entry; ties go to the larger correlation."""
    (valid,) = np.nonzero(shares < 1)
    if len(valid) < 2:
        return int(shares.argmin())
    left = 1 - shares[valid]
    cost = costs[valid]
    if cost.min() == 0:
        score = np.where(cost == 0, 1.0, 0.0)
    else:
        unexplained = max(walk.mse - move.gain, 1e-14 * walk.mse, 1e-300)
        score = left / (np.sqrt(unexplained + left**2 * move.gain) * cost)
    return int(valid[np.argmax(left * (score >= score.max() * (1 - TIE)))])
