"""What a selector's search returns, and the steps that all searches share afterwards."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.data.families import Family
from varsel_core.errors import counted, listing
from varsel_core.legacy import accepts_old_fields
from varsel_core.notes import Note, Severity
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.problem import Problem

# A normal prior with sd 2.5 on standardised coefficients, used only where the data separate.
SEPARATION_RIDGE = 1 / 2.5**2


class Models(Protocol):
    """A list of fitted models on the standardised terms of a problem."""

    def uses(self) -> sparse.csr_array:
        """Models x terms, non-zero where a model needs a term."""

    def effects(self) -> sparse.csr_array:
        """Like ``uses``, with each term's signed weight; 1 in a model that has no such weights."""

    def take(self, rows: Ints) -> "Models": ...

    def predict(self, Z: Floats) -> Floats:
        """Rows x models, on the scale of the response; or rows x models x classes."""


@dataclass(frozen=True, eq=False)
class LinearModels:
    """Standardised coefficients (models x terms) and the intercept that goes with each row.

    Where the family has several outputs, ``coef`` holds that many in turn for each term. Where it
    has several intercepts, ``intercept`` is models x intercepts.
    """

    coef: sparse.csr_array
    intercept: Floats
    family: Family

    @classmethod
    def of(cls, problem: Problem, coef: Any, intercept: Any = None) -> "LinearModels":
        """From a dense or sparse matrix. For a numeric response the intercept is the mean.

        A loss without intercepts gives each model its baseline instead.
        """
        family = problem.family
        if not sparse.issparse(coef) and family.outputs > 1:
            coef = np.reshape(coef, (len(coef), -1))
            if not coef.any():  # the empty model may come with one zero for each term
                coef = (len(coef), problem.p * family.outputs)
        matrix = sparse.csr_array(coef, dtype=float)
        matrix.eliminate_zeros()
        matrix.sort_indices()
        if not family.intercepts:
            rows = (slice(*ends) for ends in pairwise(matrix.indptr))
            etas = (problem.Z[:, matrix.indices[row]] @ matrix.data[row] for row in rows)
            intercept = family.baselines(problem.y, etas, problem.weights)
        elif intercept is None:
            intercept = [problem.null_intercept] * matrix.shape[0]
        return cls(matrix, np.asarray(intercept, dtype=float), family)

    @classmethod
    def of_fits(cls, problem: Problem, fits: Sequence[Fit]) -> "LinearModels":
        outputs = problem.family.outputs
        rows = [(_spread(fit.terms, outputs), np.ravel(fit.coef)) for fit in fits]
        coef = stacked(rows, problem.p * outputs)
        return cls.of(problem, coef, [fit.intercept for fit in fits])

    def uses(self) -> sparse.csr_array:
        return self.effects()

    def effects(self) -> sparse.csr_array:
        """With several outputs, the length of each term's coefficients, which has no sign."""
        own = self.coef
        if (outputs := self.family.outputs) == 1:
            return own
        parts = (own.data**2, own.indices // outputs, own.indptr.copy())
        squares = sparse.csr_array(parts, shape=(own.shape[0], own.shape[1] // outputs))
        squares.sum_duplicates()
        return squares.sqrt()

    def widened(self) -> "LinearModels":
        """The same models with parameters for every class, also those that their rows lacked."""
        family, intercept, mixes = self.family.widened(self.intercept)
        if family == self.family:
            return self
        each_term = sparse.eye_array(self.coef.shape[1] // self.family.outputs)
        coef = sparse.csr_array(self.coef @ sparse.kron(each_term, mixes))
        coef.sort_indices()
        return LinearModels(coef, intercept, family)

    def followed_by(self, other: "LinearModels") -> "LinearModels":
        coef = sparse.vstack([self.coef, other.coef], format="csr")
        return replace(self, coef=coef, intercept=np.concatenate([self.intercept, other.intercept]))

    def rescaled(self, terms: Ints, stretch: Floats, shift: Floats, width: int) -> "LinearModels":
        """The same models on ``width`` terms, ours being ``Z[:, terms] * stretch + shift``."""
        models = self.widened()
        own = models.coef
        outputs = models.family.outputs
        places = _spread(terms, outputs)[own.indices].astype(np.int32)
        parts = (own.data * stretch[own.indices // outputs], places, own.indptr)
        coef = sparse.csr_array(parts, shape=(own.shape[0], width * outputs))
        if models.intercept.ndim > 1:
            shift = np.kron(shift[:, None], np.eye(outputs))
        return replace(models, coef=coef, intercept=models.intercept + own @ shift)

    def take(self, rows: Ints) -> "LinearModels":
        return LinearModels(self.coef[rows], self.intercept[rows], self.family)

    def predict(self, Z: Floats) -> Floats:
        return self.family.mean(self.eta(Z))

    def eta(self, Z: Floats) -> Floats:
        """Rows x models: the linear predictors; with several, along a third axis."""
        outputs = self.family.outputs
        coef = self.coef
        used = np.unique(coef.indices // outputs)
        if len(used) < Z.shape[1]:
            Z = Z[:, used]
            coef = coef[:, _spread(used, outputs)]
        if self.intercept.ndim == 1:
            return Z @ coef.toarray().T + self.intercept
        slopes = np.tensordot(Z, coef.toarray().reshape(coef.shape[0], -1, outputs), (1, 1))
        return slopes + self.intercept


def _spread(terms: Ints, outputs: int) -> Ints:
    """The places of all these terms' coefficients."""
    return (np.asarray(terms)[:, None] * outputs + np.arange(outputs)).ravel()


@accepts_old_fields
@dataclass(frozen=True, eq=False)
class Candidates:
    """Models in the order found, with what the shared machinery needs to know about each.

    Attributes
    ----------
    tuning_value
        Each model's penalty, size or cost, by which it is matched with a model of each fold.
        None for models in no such order, which are matched by training fit.
    preference
        Lower is better by the selector's own rule; infinite for a model it would never take.
        None leaves the choice to cross-validation.
    marks
        Further numbers for each model, by name, which stay with it when models are filtered.
    details
        A frozen dataclass of anything else that the method's own plots need.
    notes, warnings
        Sentences for the user. A warning is a reason to doubt the result.
    """

    models: Models
    tuning_value: Floats | None = None
    preference: Floats | None = None
    marks: Mapping[str, Any] = field(default_factory=dict)
    details: Any = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def take(self, rows: Ints) -> "Candidates":
        return replace(
            self,
            models=self.models.take(rows),
            tuning_value=None if self.tuning_value is None else self.tuning_value[rows],
            preference=None if self.preference is None else self.preference[rows],
            marks={name: np.asarray(values)[rows] for name, values in self.marks.items()},
        )


def stacked(rows: Sequence[tuple[Any, Any]], width: int) -> sparse.csr_array:
    """A sparse matrix from one (positions, values) pair for each row."""
    starts = np.cumsum([0, *(len(positions) for positions, _ in rows)])
    positions, values = (np.concatenate(parts) for parts in zip(*rows, strict=True))
    return sparse.csr_array((values, positions.astype(int), starts), shape=(len(rows), width))


def term_sets(models: Models) -> list[Ints]:
    """The terms that each model uses."""
    uses = models.uses()
    return np.split(uses.indices.astype(int), uses.indptr[1:-1])


def fitted(problem: Problem, sets: Iterable[Ints]) -> tuple[LinearModels, tuple[str, ...]]:
    """Unpenalised fits of these sets of terms, and a warning if any had no finite maximum."""
    fits: list[Fit] = []
    known: dict[bytes, Fit] = {}
    separating: list[Ints] = []
    for terms in sets:
        if (key := terms.tobytes()) not in known:
            known[key] = problem.fit(terms, near=fits[-1] if fits else None)
            if known[key].separated:
                separating.append(terms)
                known[key] = problem.fit(terms, ridge=SEPARATION_RIDGE)
        fits.append(known[key])
    return LinearModels.of_fits(problem, fits), separation_warning(problem, separating)


def separation_warning(problem: Problem, separating: Sequence[Ints]) -> tuple[str, ...]:
    """A warning about these sets of terms, which have no finite fit, if there are any."""
    if not separating:
        return ()
    names = listing(problem.names[term] for term in min(separating, key=len))
    text = (
        f"In {counted(len(separating), 'model')} some rows are predicted perfectly (separation; "
        f"the smallest holds {names}). Their coefficients would be infinite, so they are held back "
        "by a light penalty."
    )
    return (Note(text, "separation", Severity.DOUBT),)


def baseline(problem: Problem) -> Candidates:
    """The model with the required variables alone: the empty model if there are none."""
    if problem.degenerate:
        return Candidates(LinearModels.of(problem, np.zeros((1, problem.p))))
    models, warnings = fitted(problem, [np.flatnonzero(problem.required)])
    return Candidates(models, warnings=warnings)


def starting_from_baseline(problem: Problem, found: Candidates) -> Candidates:
    """Put the baseline first, unless it is already. Other than linear models must bring theirs."""
    models = found.models
    first = models.uses()
    if problem.required[first.indices[: first.indptr[1]]].all():
        return found
    start = baseline(problem).models
    assert isinstance(models, LinearModels)
    assert isinstance(start, LinearModels)
    return replace(
        found,
        models=start.followed_by(models),
        tuning_value=None if found.tuning_value is None else np.append(np.inf, found.tuning_value),
        preference=None if found.preference is None else np.append(np.inf, found.preference),
        marks={name: np.append(np.nan, values) for name, values in found.marks.items()},
    )


def refitted(problem: Problem, found: Candidates) -> Candidates:
    """Replace each model's coefficients by the unpenalised fit of its terms (Lerch 2016, 2.12)."""
    models = found.models
    if not isinstance(models, LinearModels):
        return found
    supports = term_sets(models)
    small = np.diff(models.uses().indptr) < problem.n - 1
    if small.any():
        new, warnings = fitted(problem, (supports[row] for row in np.flatnonzero(small)))
        rows = np.where(small, len(small) + np.cumsum(small) - 1, np.arange(len(small)))
        both = models.followed_by(new)
        found = replace(found, models=both.take(rows), warnings=found.warnings + warnings)
    if small.all():
        return found
    text = "Models with as many terms as rows cannot be refitted, and keep their own coefficients."
    return replace(found, notes=(*found.notes, Note(text, "not-refitted")))


def supports_of(problem: Problem, models: Models) -> sparse.csr_array:
    """Models x variables, true where a model pays for a variable."""
    return paid_for(problem, models.uses())


def paid_for(problem: Problem, uses: sparse.csr_array) -> sparse.csr_array:
    """As ``supports_of``, from what the models use."""
    count = uses.shape[0]
    required = np.flatnonzero(problem.pricing.required)
    rows = np.repeat(np.arange(count), np.diff(uses.indptr))
    sources = problem.sources[uses.indices]
    paired = sources.second != sources.first
    rows = np.concatenate([rows, rows[paired], np.repeat(np.arange(count), len(required))])
    columns = np.concatenate([sources.first, sources.second[paired], np.tile(required, count)])
    shape = (count, len(problem.pricing.columns))
    return sparse.csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=shape)


def excluded_partners(problem: Problem, models: Models) -> Bools:
    """In the first model that breaks an either-or set, the members that must give way.

    The member that was already in the model before stays; among newcomers, the strongest; and
    of equals, as fusion makes them, the one more closely related to the response.
    """
    exclusive = problem.pricing.exclusive
    losers = np.zeros(exclusive.shape[1], dtype=bool)
    if not len(exclusive):
        return losers
    support = supports_of(problem, models)
    broken = support @ exclusive.T.astype(int) > 1
    if not broken.any():
        return losers
    row = int(np.argmax(broken.any(axis=1)))
    strength = problem.sources.largest(np.abs(models.effects()[[row]].toarray()[0]))
    related = problem.sources.largest(np.abs(problem.covariances))
    rank = np.round(strength / strength.max(), 6)  # rounding error must not part equals
    earlier = support[[row - 1]].toarray()[0] if row else losers.copy()
    for members in exclusive[broken[row]]:
        present = np.flatnonzero(members & (strength > 0) & ~losers)
        order = np.lexsort((related[present], rank[present], earlier[present]))
        losers[present[order[:-1]]] = True
    return losers
