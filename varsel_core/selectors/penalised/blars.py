"""The lasso with a charge for cost."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.notes import Note
from varsel_core.selectors.candidates import Candidates, LinearModels
from varsel_core.selectors.lambdas import AlongLambdas
from varsel_core.selectors.penalised.adaptive import dearness
from varsel_core.selectors.penalised.base import unconverged
from varsel_core.selectors.penalised.branching import Hull, Search
from varsel_core.selectors.penalised.penalty import Penalty
from varsel_core.selectors.penalised.solver import NEGLIGIBLE, Solver
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question, setting
from varsel_core.selectors.subsets.best_subset import Proof

_MOST_TERMS = 60
_WEIGHT_WITH_LAMBDAS = 0.01
_NOT_PROVEN = Note(
    "Not proven best: there are too many sets of variables to rule them all out, so these are the "
    "best found. With up to about 25 variables, a higher 'Work limit' can finish the search.",
    "not-proven",
)


@dataclass(kw_only=True, eq=False, repr=False)
class Blars(AlongLambdas):
    """Minimises ``RSS / 2n + lambda * sum(|b|) + cost_weight * var(y) / 2 * cost / mean price``.

    Shared fees, either-or sets and the budget are part of the search.

    Parameters
    ----------
    lambdas : sequence of float, optional
        The path then has exactly these rows, at ``cost_weight``, or at 0.01 if that is None.

    Attributes
    ----------
    exact_ : bool
        Whether the search was complete. If not, a better set may exist, and a note says so.
    """

    about = About(
        "blars",
        "Lasso plus cost (blars)",
        "The lasso with a charge for what its variables cost, searched over sets of variables.",
        "Yue (2010), as described by Lerch (2016)",
        Question.PRICE,
        Needs.SQUARES_OR_EVENT,
    )
    _keeps_duplicates = True  # with shared fees, which copy is cheaper depends on the set

    cost_weight: float | None = setting(
        None,
        "Weight on cost",
        "The share of the response's variance that a variable of average price must explain to be "
        "worth buying, such as 0.01. Empty means every weight.",
        kind=float,
        low=0.0,
    )
    n_lambdas: int = setting(
        8,
        "Penalties tried",
        "How many strengths of the lasso's penalty are tried. Each needs a search of its own.",
        low=3,
        high=200,
    )
    max_fits: int = setting(
        10_000,
        "Work limit",
        "Lasso fits made before the search settles for the best it has found. Ten thousand take "
        "about a second for each fold.",
        low=1,
        high=10**9,
    )

    @property
    def exact_(self) -> bool:
        return self.path_.details is None or self.path_.details.exact

    def _search(self, problem: Problem) -> Candidates:
        levels = self._levels()
        weight = self.cost_weight
        if levels is None:
            levels = _grid(problem, self.n_lambdas)
        elif weight is None:
            weight = _WEIGHT_WITH_LAMBDAS
        terms = _shortlist(problem)
        price = mean_price(problem)
        search = Search(problem.keeping(np.isin(np.arange(problem.p), terms)))
        hulls = {}
        exact = len(terms) == problem.p
        # Strong penalties need few fits, and leave their share of the work to the weak ones.
        distinct = np.unique(levels)[::-1].tolist()
        for done, level in enumerate(distinct):
            share = (self.max_fits - search.fits) // (len(distinct) - done)
            rate = None if weight is None else weight / price
            hulls[level], proven = search.hull(level, rate, share)
            exact &= proven
        if weight is None:
            rows, marks = _for_every_weight(hulls, price)
        else:
            rows = [hulls[level].models[0].coef for level in levels]
            marks = {"lambda": levels}
        coef = sparse.lil_array((len(rows), problem.p))
        coef[:, terms] = np.where(np.abs(rows) > NEGLIGIBLE * problem.spread, rows, 0)
        return Candidates(
            LinearModels.of(problem, coef),
            # With two penalties there is no one order, so folds match by training fit.
            tuning_value=None if weight is None else levels,
            marks=marks,
            details=Proof(exact),
            notes=() if exact else (_NOT_PROVEN,),
            warnings=unconverged(np.array(list(search.unconverged))),
        )


def mean_price(problem: Problem) -> float:
    """What one variable adds to the required ones, on average; 1 if all are free."""
    pricing = problem.pricing
    optional = np.flatnonzero(problem.support(np.arange(problem.p)) & ~pricing.required)
    added = pricing.adding(pricing.required, optional) - pricing.total(pricing.required)
    return float(added.mean()) if len(added) and added.mean() > 0 else 1.0


def _grid(problem: Problem, count: int) -> Floats:
    top = Solver(problem, Penalty.of((~problem.required).astype(float))).top
    if problem.n <= problem.p + 1:
        return top * np.geomspace(0.7, 0.02, count)
    return top * np.append(np.geomspace(0.5, 0.01, count - 1), 0.0)


def _for_every_weight(
    hulls: dict[float, Hull], price: float
) -> tuple[list[Floats], dict[str, Floats]]:
    """The baseline, then each lambda's models from cheap to dear, as a branch of its own."""
    rows = []
    marks = []
    for branch, (level, hull) in enumerate(hulls.items(), start=1):
        for model, weights in zip(hull.models, hull.weights(), strict=True):
            if model is not hull.baseline:
                rows.append(model.coef)
                marks.append((level, branch, *(price * weight for weight in weights)))
    first = next(iter(hulls.values())).baseline.coef
    columns = np.array([(np.nan, 0, np.nan, np.nan), *marks]).T
    names = ("lambda", "branch", "lowest weight", "highest weight")
    return [first, *rows], dict(zip(names, columns, strict=True))


def _shortlist(problem: Problem) -> Ints:
    """All terms if they are few; else those first into the lasso, plain or weighted by price."""
    if problem.p <= _MOST_TERMS:
        return np.arange(problem.p)
    chosen = problem.required.copy()
    for weights, most in ((np.ones(problem.p), _MOST_TERMS // 2), (dearness(problem), _MOST_TERMS)):
        solver = Solver(problem, Penalty.of(weights * ~problem.required))
        for solution in solver.down(solver.grid(100)):
            new = solution.terms[np.argsort(-np.abs(solution.coef))]
            room = most - np.count_nonzero(chosen & ~problem.required)
            chosen[new[~chosen[new]][:room]] = True
            if np.count_nonzero(chosen & ~problem.required) == most:
                break
    return np.flatnonzero(chosen) if chosen.any() else np.arange(1)
