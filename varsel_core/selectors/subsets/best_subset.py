"""The best model at every price."""

from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from typing import TYPE_CHECKING

import numpy as np

from varsel_core._util.arrays import Ints
from varsel_core.notes import Note
from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import Candidates, fitted, supports_of
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question, setting
from varsel_core.selectors.subsets.pruning import pruned

if TYPE_CHECKING:
    from varsel_core.selectors.subsets.frontier import Frontier

MAX_NODES = 2_000_000


@dataclass(frozen=True)
class Proof:
    """Whether every subset was accounted for."""

    exact: bool


@dataclass(kw_only=True, eq=False, repr=False)
class BestSubset(Selector):
    """Every set of variables that no cheaper set beats on training error.

    With equal prices this is all-subsets regression.

    Attributes
    ----------
    exact_ : bool
        Whether the search was complete. If not, a better set may exist, and a note says up to
        what cost the sets are proven.
    """

    about = About(
        "best_subset",
        "Best at every price",
        "Searches all sets of variables for the best-fitting one at each price.",
        "Branch and bound after Furnival and Wilson (1974), with prices",
        Question.PRICE,
        Needs.ANY_LOSS,
    )
    _keeps_duplicates = True  # with shared fees, which copy is cheaper depends on the set

    max_nodes: int = setting(
        MAX_NODES,
        "Work limit",
        "Steps of work before the search settles for the best sets it has found. A million take "
        "about a second for each fold.",
        low=1,
        high=10**12,
    )
    prune_free: bool = setting(
        True,
        "Prune free terms",
        "A term that adds nothing to the price always improves the training fit. Keep it only if "
        "it also lowers the Bayesian information criterion (BIC).",
    )

    @property
    def exact_(self) -> bool:
        return self.path_.details is None or self.path_.details.exact

    def _search(self, problem: Problem) -> Candidates:
        frontier = best_frontier(problem, self.max_nodes)
        problem = frontier.problem  # it remembers the search's fits
        sets: list[Ints] = [np.flatnonzero(problem.required)]
        for support in frontier:
            terms = pruned(problem, support) if self.prune_free else problem.unlocked(support)
            if not problem.required[terms].all():
                sets.append(terms)
        models, warnings = fitted(problem, sets)
        return Candidates(
            models,
            tuning_value=problem.pricing.totals(supports_of(problem, models)),
            details=Proof(frontier.exact),
            notes=() if frontier.exact else (Note(_not_proven(frontier), "not-proven"),),
            warnings=warnings,
        )


def best_frontier(problem: Problem, max_nodes: int = MAX_NODES) -> "Frontier":
    """The frontier of the problem: proven as far as the work limit allows, and locally improved."""
    from varsel_core.selectors.compiled_problem import with_compiled_fits
    from varsel_core.selectors.subsets import exact, swaps
    from varsel_core.selectors.subsets.frontier import Frontier

    frontier = Frontier(with_compiled_fits(problem))
    frontier.proven_to = exact.prove(frontier, max_nodes)
    if not frontier.exact:
        swaps.improve(frontier, max(max_nodes // swaps.NODES_PER_VISIT, 20))
    return frontier


def _not_proven(frontier: "Frontier") -> str:
    found = "the best found by adding, dropping and swapping variables."
    if frontier.proven_to is None:
        return f"Not proven best: with so many variables, or so few rows, these sets are {found}"
    advice = "A higher 'Work limit' (max_nodes) may prove more."
    if frontier.proven_to <= frontier.costs[0]:
        return f"Not proven best: the search reached its limit, so these sets are {found} {advice}"
    budget = Context(prec=3, rounding=ROUND_FLOOR).create_decimal(f"{frontier.proven_to:.10g}")
    return (
        f"Not proven best above a budget of {budget.normalize():,f}. Up to it every set is proven; "
        f"the dearer ones are {found} {advice}"
    )
