"""What the selectors of this package share: weights, and a sweep over lambda."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core._util.wording import number
from varsel_core.data.levels import with_level_orders
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError, counted
from varsel_core.graph.adjacency import Graph, fitted_to
from varsel_core.notes import Note, Severity
from varsel_core.selectors.approximation import Approximation
from varsel_core.selectors.candidates import Candidates, LinearModels
from varsel_core.selectors.fusion.approximation import KeepingFusion
from varsel_core.selectors.fusion.penalty import (
    Penalty,
    adaptive_weights,
    alike_categories,
    differences,
    linked_terms,
    matrix_rows,
)
from varsel_core.selectors.fusion.squares import ROWS_PER_TERM, Squares
from varsel_core.selectors.lambdas import AlongLambdas
from varsel_core.selectors.problem import Problem, count_terms
from varsel_core.selectors.settings import setting

# The solvers hold terms x min(terms, rows) numbers several times over.
MOST_ENTRIES = 4_000_000


class Solver(Protocol):
    """``largest`` is the lambda from which the model no longer changes."""

    largest: float

    def solve(self, strength: float) -> Floats | None: ...


@dataclass(frozen=True, eq=False)
class Fusion:
    """The pairs of a path's terms that were pulled together, and on which scale."""

    links: Ints
    same_unit: bool


def adaptive_setting(default: bool) -> Any:
    return setting(
        default,
        "Adaptive weights",
        "Press less on what a first fit finds large. Models get smaller, and a wrong edge does "
        "less harm.",
    )


@dataclass(kw_only=True, eq=False, repr=False)
class Sweep(AlongLambdas):
    """A selector that solves one convex programme for each lambda, from the strongest down."""

    adaptive: bool = adaptive_setting(False)
    gamma: float = setting(
        1.0,
        "Trust in the first fit (gamma)",
        "With adaptive weights: the power to which the first fit's coefficients are raised.",
        low=0.1,
        high=4,
    )
    initial: str = setting(
        "auto",
        "First fit",
        "With adaptive weights: the fit that they come from.",
        choices={
            "auto": f"Least squares from {ROWS_PER_TERM} rows a term, else ridge",
            "ols": "Least squares",
            "ridge": "The average of the ridge path",
        },
    )
    n_lambdas: int = setting(
        50, "Penalties tried", "How many strengths of the penalty (lambda).", low=2, high=1000
    )

    def _solver(self, squares: Squares, penalty: Penalty) -> Solver:
        raise NotImplementedError

    def _penalty(self, problem: Problem) -> tuple[Penalty, list[str]]:
        """The penalty before any adaptive weights, and notes on it."""
        ones = np.ones(np.count_nonzero(~problem.required))
        none = np.zeros((0, 2), dtype=int)
        return Penalty(ones, differences(none, len(ones)), np.zeros(0), none, ones, ones), []

    def _weighted(self, penalty: Penalty, squares: Squares) -> Penalty:
        if not self.adaptive or not squares.covariances.any():
            return penalty
        first = squares.initial(self.initial) / penalty.unit
        largest = float(np.abs(first).max())
        b = first * penalty.unit
        slack = adaptive_weights(b, self.gamma, float(np.abs(b).max()))
        return replace(
            penalty,
            own=penalty.own * adaptive_weights(first, self.gamma, largest),
            weights=penalty.weights * adaptive_weights(penalty.rows @ first, self.gamma, largest),
            slack=slack if penalty.own.any() else penalty.slack,
        )

    def _details(self, penalty: Penalty, squares: Squares) -> Fusion | None:
        return None

    def _check(self, sample: Sample) -> None:
        super()._check(sample)
        terms = count_terms(sample)
        if terms * min(terms, len(sample)) > MOST_ENTRIES:
            raise InputError(
                f"{self.about.title} is too slow for {terms:,} terms and {len(sample):,} rows. "
                "Use fewer columns, or the lasso instead."
            )
        if self.adaptive and self.initial == "ols" and len(sample) <= terms + 1:
            raise InputError(
                f"Least squares cannot be the first fit (initial) of {counted(terms, 'term')} on "
                f"{len(sample):,} rows. Use ridge instead."
            )

    def _grid(self, largest: float, problem: Problem) -> Floats:
        # Wide data such as spectra can need very weak penalties; other wide data saturate first.
        decades = 4.0 if problem.p >= problem.n - 1 else 3.0
        if self.adaptive:  # the weights spread out the lambdas at which terms enter
            decades = min(decades + 1.5 * self.gamma, 6)
        return largest * np.logspace(0, -decades, self.n_lambdas if largest else 1)

    def _search(self, problem: Problem) -> Candidates:
        squares = Squares.of(problem)
        penalty, notes = self._penalty(problem)
        solver = self._solver(squares, self._weighted(penalty, squares))
        dictated = self._levels()
        lambdas = self._grid(solver.largest, problem) if dictated is None else dictated
        solutions: dict[int, Floats] = {}
        failed = []
        for row in np.argsort(-lambdas, kind="stable").tolist():
            if (b := solver.solve(float(lambdas[row]))) is None:
                failed.append(float(lambdas[row]))
                continue
            solutions[row] = b
            if dictated is None and squares.is_saturated(b):
                break
        warnings = self._reported(failed, fatal=dictated is not None or len(solutions) < 2)
        rows = sorted(solutions)
        coef = squares.completed(np.array([solutions[row] for row in rows]))
        # Each fold has its own weights, and so its own scale of lambda.
        scale = solver.largest if dictated is None and solver.largest else 1.0
        return Candidates(
            LinearModels.of(problem, coef),
            tuning_value=lambdas[rows] / scale,
            marks={"lambda": lambdas[rows]},
            details=self._details(penalty, squares),
            notes=tuple(notes),
            warnings=warnings,
        )

    def _reported(self, failed: list[float], fatal: bool) -> tuple[str, ...]:
        if not failed:
            return ()
        what = (
            f"The solver failed or was inaccurate at {counted(len(failed), 'value')} of the "
            f"penalty (lambda), the strongest being {number(failed[0])}."
        )
        if fatal:
            raise InputError(
                f"{what} Use stronger penalties, weights that differ less, or the lasso instead."
            )
        return (Note(f"{what} Those models are left out.", "not-converged", Severity.DOUBT),)


@dataclass(kw_only=True, eq=False, repr=False)
class GraphSweep(Sweep):
    """A sweep whose penalty also pulls neighbours together.

    Parameters
    ----------
    graph : Graph or iterable of edges, optional
        Which variables are neighbours. Their differences are rows of the penalty matrix ``M``.
    penalty : array, sparse matrix or DataFrame, optional
        Rows to penalise in place of the graph's differences, with a column for each term.
    """

    graph: Any = None
    penalty: Any = None
    fusion: float = setting(
        1.0,
        "Pull between neighbours",
        "How much a difference between neighbours counts, against a coefficient's own size.",
        low=0,
        high=1e6,
    )
    balance: bool = setting(
        False,
        "Balance the pull",
        "Scale the pull so that, at 1, all the edges count as much as all the coefficients in a "
        "first fit. Useful when there are many more edges than variables.",
    )
    sparsity: bool = setting(
        True,
        "Pull towards zero",
        "Turn off to group neighbours without dropping any variable.",
    )
    same_unit: bool = setting(
        False,
        "Columns share a unit",
        "Compare coefficients in that unit, as for the wavelengths of a spectrum, instead of per "
        "standard deviation.",
    )

    def _graph(self, sample: Sample) -> tuple[Graph, list[str]]:
        given = () if self.graph is None else self.graph
        return fitted_to(given if isinstance(given, Graph) else Graph(given), sample.schema.names)

    def _prepared(self, sample: Sample) -> Sample:
        if self.penalty is not None:  # its columns are the terms as they are reported
            return replace(sample, level_orders={})
        if not sample.schema.levels:
            return sample
        return with_level_orders(sample, alike_categories(self._graph(sample)[0], sample.schema))

    def _check(self, sample: Sample) -> None:
        super()._check(sample)
        edges = self._graph(sample)[0].edges
        if edges and self.penalty is not None:
            raise InputError("Give a graph or a penalty matrix, not both.")
        if not self.sparsity and not (self.fusion and (edges or self.penalty is not None)):
            raise InputError(
                f"{self.about.title} has nothing to penalise. Turn on the pull towards zero "
                "(sparsity), or give it edges and a pull between neighbours (fusion) above 0."
            )

    def _approximation(self, problem: Problem) -> Approximation:
        return KeepingFusion(problem, self._penalty(problem)[0])

    def _penalty(self, problem: Problem) -> tuple[Penalty, list[str]]:
        free = np.flatnonzero(~problem.required)
        links: Ints | None = None
        if self.penalty is None:
            graph, matching = self._graph(problem.sample)
            notes: list[str] = [Note(text, "graph-names") for text in matching]
            links, weights, unused = linked_terms(graph, problem, free)
            text = "There are no edges, so nothing is fused."
            notes += unused if graph.edges else [Note(text, "unused-edges")]
            if not self.fusion:
                links = links[:0]
                weights = weights[:0]
            rows = differences(links, len(free))
        else:
            rows = matrix_rows(self.penalty, problem, free)
            notes = []
            rows = rows if self.fusion else rows[:0]
            weights = np.ones(rows.shape[0])
        ones = np.ones(len(free))
        unit = problem.scale[free] if self.same_unit else ones
        return Penalty(ones * self.sparsity, rows, self.fusion * weights, links, ones, unit), notes

    def _weighted(self, penalty: Penalty, squares: Squares) -> Penalty:
        penalty = super()._weighted(penalty, squares)
        if self.balance and self.sparsity and len(penalty.weights):  # Pileggi 2016, 2.3.1.6
            first = squares.initial(self.initial) / penalty.unit
            own = penalty.own @ np.abs(first)
            fusion = penalty.weights @ np.abs(penalty.rows @ first) / self.fusion
            if fusion > 1e-9 * own:
                return replace(penalty, weights=penalty.weights * own / fusion)
        return penalty

    def _details(self, penalty: Penalty, squares: Squares) -> Fusion | None:
        if penalty.links is None or not len(penalty.links):
            return None
        return Fusion(squares.free[penalty.links], bool(self.same_unit))
