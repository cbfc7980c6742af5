"""What the penalised selectors share: the lambdas, the solver, the criteria and the remarks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError, counted, listing
from varsel_core.notes import Note, Severity
from varsel_core.selectors.candidates import Candidates, LinearModels
from varsel_core.selectors.lambdas import AlongLambdas
from varsel_core.selectors.penalised.criteria import CRITERIA, criteria, degrees_of_freedom
from varsel_core.selectors.penalised.losses import Solution
from varsel_core.selectors.penalised.penalty import Penalty
from varsel_core.selectors.penalised.solver import MOST_TERMS, Solver
from varsel_core.selectors.problem import Problem, count_terms
from varsel_core.selectors.settings import amounts, setting

_SATURATED = 1e-3
_MOST_TERMS_REFITTED = 600

_SEPARATION = Note(
    "Some rows can be predicted perfectly (separation). Only the penalty keeps the coefficients "
    "finite, so do not read much into their size where it is weak.",
    "separation",
)
_FREE_SEPARATION = Note(
    "The unpenalised variables alone predict some rows perfectly (separation). Their coefficients "
    "would be infinite, so they are held back by a light penalty.",
    "separation",
    Severity.DOUBT,
)


@dataclass(frozen=True, eq=False)
class Setup:
    """A penalty and the problem it applies to.

    A method may solve for mixes of the terms. Then ``back`` is mixes x terms, dense or sparse.
    ``span`` is the first and last lambda, for a penalty that never gives zeros.
    """

    problem: Problem
    penalty: Penalty
    back: Any = None
    span: tuple[float, float] | None = None

    def models(self, solutions: Sequence[Solution]) -> LinearModels:
        """Solutions as models of the terms themselves."""
        models = LinearModels.of_fits(self.problem, solutions)
        if self.back is None:
            return models
        outputs = self.problem.family.outputs
        back = self.back if outputs == 1 else sparse.kron(self.back, np.eye(outputs), "csr")
        return replace(models, coef=sparse.csr_array(models.coef @ back).sorted_indices())


@dataclass(kw_only=True, eq=False, repr=False)
class Penalised(AlongLambdas):
    """Minimises mean loss plus lambda times a penalty. A subclass supplies the ``_setup``."""

    n_lambdas: int = setting(
        100,
        "Penalties tried",
        "How many strengths of the penalty are tried, from strong to weak. The lasso of a "
        "numeric response needs no such grid unless it is very large.",
        low=3,
        high=2_000,
    )
    criterion: str = setting(
        "cv",
        "Own rule",
        "How the selector itself picks the strength of the penalty. A criterion adds a charge for "
        "the model's size to its training error; BIC charges more than AIC. Explore shows its "
        "pick, and Compare always goes by cross-validation.",
        choices={"cv": "Cross-validation", **CRITERIA},
    )

    def _setup(self, problem: Problem) -> Setup:
        raise NotImplementedError

    def _check(self, sample: Sample) -> None:
        super()._check(sample)
        by_squares = sample.family.quadratic or self.about.approximates(sample.family)
        if self.criterion != "cv" and by_squares:
            terms = count_terms(sample)
            if len(sample) <= terms + 1:
                raise InputError(
                    f"{self.criterion.upper()} needs the noise variance, which {len(sample):,} "
                    f"rows cannot give for {counted(terms, 'term')}. Use cross-validation instead."
                )

    def _search(self, problem: Problem) -> Candidates:
        setup = self._setup(problem)
        solver = Solver(setup.problem, setup.penalty)
        notes: tuple[str, ...] = ()
        if (levels := self._levels()) is not None:
            solutions = solver.at(levels)
        else:
            levels, solutions, notes = own_path(setup, solver, self.n_lambdas)
        models = setup.models(solutions)
        marks = {"lambda": levels}
        if self.criterion != "cv":
            df = [
                degrees_of_freedom(setup.problem, solver.penalty, level, each)
                for level, each in zip(levels, solutions, strict=True)
            ]
            marks |= criteria(problem, [each.loss for each in solutions], df)
        warnings = unconverged(levels[[not each.converged for each in solutions]])
        if solver.held_back:
            warnings += (_FREE_SEPARATION,)
        elif _separates(setup.problem, solutions[levels.argmin()]):
            notes += (_SEPARATION,)
            if not levels.all():
                text = "With separation there is no best model at lambda 0. Use more."
                warnings += (Note(text, "separation", Severity.DOUBT),)
        return Candidates(
            models, levels, marks.get(self.criterion), marks, notes=notes, warnings=warnings
        )


def own_path(
    setup: Setup, solver: Solver, count: int
) -> tuple[Floats, list[Solution], tuple[str, ...]]:
    """Lambdas chosen from the data, their solutions, and a note if the path had to end early."""
    if setup.span is None and not setup.penalty.l1.any():
        return np.zeros(1), solver.at(np.zeros(1)), ()
    levels = solver.grid(count) if setup.span is None else np.geomspace(*setup.span, count)
    solutions: list[Solution] = []
    notes: tuple[str, ...] = ()
    saturated = _saturated_loss(setup.problem, solver.start.loss)
    for solution in solver.down(levels):
        solutions.append(solution)
        if solution.loss < saturated:
            break
        if setup.span is None and solution.coef.size > MOST_TERMS / 3:
            text = f"The path ends at {len(solution.terms):,} terms, to keep within memory."
            notes = (Note(text, "cut-short"),)
            break
    return levels[: len(solutions)], solutions, notes


def _saturated_loss(problem: Problem, start: float) -> float:
    """The deviance below which a path ends, because it is about to fit the rows perfectly.

    A small share of the deviance is not enough: precise data leave that with real effects to come.
    """
    if problem.family.quadratic:
        return _SATURATED * start if problem.n <= problem.p + 1 else 0.0
    return min(_SATURATED * start, problem.n / 10)  # chance leaves large counts about 1 a row


@dataclass(kw_only=True, eq=False, repr=False)
class WithFactors(Penalised):
    """A penalty that the caller can weight column by column.

    Parameters
    ----------
    penalty_factors : mapping or sequence, optional
        A multiple of the penalty for each column, used as given; 0 leaves one unpenalised.
    """

    penalty_factors: Any = None


def term_factors(problem: Problem, factors: Any) -> Floats:
    """Each term's multiple of the penalty, from factors by column name or in column order."""
    if factors is None:
        return np.ones(problem.p)
    columns = problem.pricing.columns
    if hasattr(factors, "keys"):
        named: Mapping[str, Any] = dict(factors)
        check_columns(list(named), columns, "penalty_factors")
        factors = [named.get(name, 1.0) for name in columns]
    values = amounts(factors, "penalty_factors")
    if len(values) != len(columns):
        raise InputError(
            f"penalty_factors has {counted(len(values), 'value')} for "
            f"{counted(len(columns), 'column')}. Give one for each, or a mapping by name."
        )
    return np.maximum(values[problem.sources.first], values[problem.sources.second])


def check_columns(names: Sequence[Any], columns: Sequence[str], argument: str) -> None:
    known = set(columns)
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"{argument} names {listing(unknown)}, which the predictors lack.")


def unconverged(levels: Floats) -> tuple[str, ...]:
    """A warning about the lambdas at which the solver gave up, if there are any."""
    if not len(levels):
        return ()
    text = (
        f"The solver did not converge for {counted(len(levels), 'model')}, at penalties (lambda) "
        f"up to {levels.max():.3g}, so their coefficients are approximate. Nearly identical "
        "columns are the usual cause: leave one out, or use a stronger penalty."
    )
    return (Note(text, "not-converged", Severity.DOUBT),)


def _separates(problem: Problem, weakest: Solution) -> bool:
    """Whether this model's terms would have no finite fit without the penalty."""
    terms = weakest.terms
    if problem.family.quadratic or not len(terms):
        return False
    if problem.family.separates(problem.y, problem.Z[:, terms] @ weakest.coef):
        return True
    return weakest.coef.size <= _MOST_TERMS_REFITTED and problem.fit(terms, weakest).separated
