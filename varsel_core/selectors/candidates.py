"""What a selector's search returns, and the steps that all searches share afterwards."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.data.families import Family
from varsel_core.errors import counted, listing
from varsel_core.legacy import accepts_old_fields
from varsel_core.selectors.glm import Fit
from varsel_core.selectors.problem import Problem

# A normal prior with sd 2.5 on standardised coefficients, used only where the data separate.
SEPARATION_RIDGE = 1 / 2.5**2


class Models(Protocol):
    """A list of fitted models on the standardised terms of a problem."""

    def uses(self) -> sparse.csr_array:
        """Models x terms, non-zero where a model needs a term."""

    def take(self, rows: Ints) -> "Models": ...

    def predict(self, Z: Floats) -> Floats:
        """Rows x models, on the scale of the response."""


@dataclass(frozen=True, eq=False)
class LinearModels:
    """Standardised coefficients (models x terms) and the intercept that goes with each row."""

    coef: sparse.csr_array
    intercept: Floats
    family: Family

    @classmethod
    def of(cls, problem: Problem, coef: Any, intercept: Any = None) -> "LinearModels":
        """From a dense or sparse matrix. For a numeric response the intercept is the mean."""
        matrix = sparse.csr_array(coef, dtype=float)
        matrix.eliminate_zeros()
        matrix.sort_indices()
        if intercept is None:
            intercept = np.full(matrix.shape[0], problem.family.link(problem.y_mean))
        return cls(matrix, np.asarray(intercept, dtype=float), problem.family)

    def uses(self) -> sparse.csr_array:
        return self.coef

    def take(self, rows: Ints) -> "LinearModels":
        return LinearModels(self.coef[rows], self.intercept[rows], self.family)

    def predict(self, Z: Floats) -> Floats:
        used = np.unique(self.coef.indices)
        if len(used) < Z.shape[1]:
            return self.family.mean(Z[:, used] @ self.coef[:, used].toarray().T + self.intercept)
        return self.family.mean(Z @ self.coef.toarray().T + self.intercept)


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


def fitted(problem: Problem, term_sets: Iterable[Ints]) -> tuple[LinearModels, tuple[str, ...]]:
    """Unpenalised fits of these sets of terms, and a warning if any had no finite maximum."""
    fits: list[Fit] = []
    known: dict[bytes, Fit] = {}
    separating: list[Ints] = []
    for terms in term_sets:
        if (key := terms.tobytes()) not in known:
            known[key] = problem.fit(terms, near=fits[-1] if fits else None)
            if known[key].separated:
                separating.append(terms)
                known[key] = problem.fit(terms, ridge=SEPARATION_RIDGE)
        fits.append(known[key])
    coef = stacked([(fit.terms, fit.coef) for fit in fits], problem.p)
    models = LinearModels.of(problem, coef, [fit.intercept for fit in fits])
    if not separating:
        return models, ()
    names = listing(problem.names[term] for term in min(separating, key=len))
    return models, (
        f"In {counted(len(separating), 'model')} some rows are predicted perfectly (separation; "
        f"the smallest holds {names}). Their coefficients would be infinite, so they are held back "
        "by a light penalty.",
    )


def baseline(problem: Problem) -> Candidates:
    """The model with the required variables alone: the empty model if there are none."""
    if np.ptp(problem.y) == 0:  # as in a fold that lacks the only event
        return Candidates(LinearModels.of(problem, np.zeros((1, problem.p))))
    models, warnings = fitted(problem, [np.flatnonzero(problem.required)])
    return Candidates(models, warnings=warnings)


def starting_from_baseline(problem: Problem, found: Candidates) -> Candidates:
    """Put the baseline first, unless it is already. Other than linear models must bring theirs."""
    models, first = found.models, found.models.uses()
    if problem.required[first.indices[: first.indptr[1]]].all():
        return found
    start = baseline(problem).models
    assert isinstance(models, LinearModels)
    assert isinstance(start, LinearModels)
    coef = sparse.vstack([start.coef, models.coef], format="csr")
    return replace(
        found,
        models=LinearModels.of(problem, coef, np.append(start.intercept, models.intercept)),
        tuning_value=None if found.tuning_value is None else np.append(np.inf, found.tuning_value),
        preference=None if found.preference is None else np.append(np.inf, found.preference),
        marks={name: np.append(np.nan, values) for name, values in found.marks.items()},
    )


def refitted(problem: Problem, found: Candidates) -> Candidates:
    """Replace each model's coefficients by the unpenalised fit of its terms (Lerch 2016, 2.12)."""
    models = found.models
    if not isinstance(models, LinearModels):
        return found
    supports = np.split(models.coef.indices, models.coef.indptr[1:-1])
    small = np.diff(models.coef.indptr) < problem.n - 1
    if small.any():
        new, warnings = fitted(problem, (supports[row] for row in np.flatnonzero(small)))
        rows = np.where(small, len(small) + np.cumsum(small) - 1, np.arange(len(small)))
        coef = sparse.vstack([models.coef, new.coef], format="csr")
        both = LinearModels.of(problem, coef, np.append(models.intercept, new.intercept))
        found = replace(found, models=both.take(rows), warnings=found.warnings + warnings)
    if small.all():
        return found
    note = "Models with as many terms as rows cannot be refitted, and keep their own coefficients."
    return replace(found, notes=(*found.notes, note))


def supports_of(problem: Problem, models: Models) -> sparse.csr_array:
    """Models x variables, true where a model pays for a variable."""
    uses = models.uses()
    count = uses.shape[0]
    required = np.flatnonzero(problem.pricing.required)
    rows = np.repeat(np.arange(count), np.diff(uses.indptr))
    needs = problem.needs[uses.indices]
    second = needs[:, 1] != needs[:, 0]
    rows = np.concatenate([rows, rows[second], np.repeat(np.arange(count), len(required))])
    columns = np.concatenate([needs[:, 0], needs[second, 1], np.tile(required, count)])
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
    strength, related = np.zeros((2, len(losers)))
    size = np.abs(models.uses()[[row]].toarray()[0])
    np.maximum.at(strength, problem.needs.ravel(), np.repeat(size, 2))
    np.maximum.at(related, problem.needs.ravel(), np.repeat(np.abs(problem.covariances), 2))
    rank = np.round(strength / strength.max(), 6)  # rounding error must not part equals
    earlier = support[[row - 1]].toarray()[0] if row else losers.copy()
    for members in exclusive[broken[row]]:
        present = np.flatnonzero(members & (strength > 0) & ~losers)
        order = np.lexsort((related[present], rank[present], earlier[present]))
        losers[present[order[:-1]]] = True
    return losers
