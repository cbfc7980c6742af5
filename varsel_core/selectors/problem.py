"""What a selector works on: standardised terms, the response, prices and a budget."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core._util.threads import product
from varsel_core.costs.pricing import Pricing
from varsel_core.data.design import Design, Sources
from varsel_core.data.families import Family
from varsel_core.data.levels import with_level_orders
from varsel_core.data.sample import Sample
from varsel_core.data.terms import Factor, Term
from varsel_core.numerics import cholesky
from varsel_core.numerics.losses import Loss
from varsel_core.numerics.newton import Fit, newton
from varsel_core.selectors.scaling import Scaling

# Up to this many terms the whole Gram matrix is cheaper than its rows one at a time.
_WHOLE_GRAM = 600


@dataclass(frozen=True, eq=False)
class Problem:
    """The usable columns of a sample's terms, each with weighted mean 0 and population sd 1.

    A *variable* is what is measured and has a price; sets of variables are masks called
    ``support``. A ``Term`` owns a block of the columns of ``Z``, and an argument called ``terms``
    holds the positions of such columns. Weights have mean 1.

    ``family`` and ``y`` are those by which these rows are fitted, so every class of theirs occurs.
    Predictions are scored against ``sample.y``.
    """

    sample: Sample
    pricing: Pricing
    budget: float
    seed: np.random.SeedSequence
    scaling: Scaling
    kept: Ints  # where each term stands among all the terms of the design
    Z: Floats
    weights: Floats
    _rows: dict[int, Floats] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls,
        sample: Sample,
        pricing: Pricing,
        budget: float | None,
        seed: np.random.SeedSequence,
        design: Design | None = None,
    ) -> "Problem":
        """Encode, fill and scale these rows, and leave out constant and forbidden terms."""
        if design is None:
            orders = with_level_orders(sample).level_orders
            design = Design.of(sample.schema, sample.values, sample.derived, orders)
        weights = sample.weights / sample.weights.mean()
        scaling, Z = Scaling.learn(design, sample, weights)
        limit = np.inf if budget is None else budget
        everything = np.arange(Z.shape[1])
        problem = cls(sample, pricing, limit, seed, scaling, everything, Z, weights)
        usable = scaling.scale > 0
        if len(pricing.exclusive):
            usable &= np.isfinite(problem.cost_with_each(pricing.required))
        return problem.keeping(usable)

    def keeping(self, terms: Bools) -> "Problem":
        """The same problem on fewer terms."""
        if terms.all():
            return self
        return replace(self, kept=self.kept[terms], Z=np.asfortranarray(self.Z[:, terms]))

    def without(self, variables: Bools) -> "Problem":
        """The same problem without the terms that need any of these variables."""
        return self.keeping(self.sources.within(~variables))

    @property
    def n(self) -> int:
        return self.Z.shape[0]

    @property
    def p(self) -> int:
        return self.Z.shape[1]

    @property
    def y(self) -> Floats:
        return self._fitted_by[1]

    @property
    def family(self) -> Family:
        return self._fitted_by[0]

    @cached_property
    def _fitted_by(self) -> tuple[Family, Floats]:
        return self.sample.family.among(self.sample.y)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.scaling.design.names[term] for term in self.kept)

    @cached_property
    def scale(self) -> Floats:
        """Each term's sd in original units."""
        return self.scaling.scale[self.kept]

    def term(self, column: int) -> Term:
        """The term that owns a column of ``Z``."""
        return self.scaling.design.term(self.kept[column])

    @cached_property
    def sources(self) -> Sources:
        """The variables that the columns are made from."""
        return self.scaling.design.sources(self.sample.schema)[self.kept]

    @cached_property
    def measured(self) -> Bools:
        """The columns that are a number or a dummy, as opposed to derived."""
        return ~self.scaling.design.is_derived[self.kept]

    @cached_property
    def dummies(self) -> Ints:
        """The columns that mark a level of a category."""
        return np.flatnonzero(self.scaling.design.is_dummy[self.kept])

    def levels(self, dummies: Ints) -> list[str]:
        """The reference level of one factor, then the levels that these of its dummies mark."""
        design = self.scaling.design
        factor, columns = design.blocks[design.owners[self.kept[dummies[0]]]]
        assert isinstance(factor, Factor)
        marked = [factor.marked[column - columns.start] for column in self.kept[dummies]]
        labels = self.sample.schema.levels[factor.variables[0]]
        return [labels[code] for code in (factor.reference, *marked)]

    @cached_property
    def required(self) -> Bools:
        """The columns that are in every model, unpenalised."""
        return self.measured & self.sources.within(self.pricing.required)

    @cached_property
    def blocks(self) -> list[Ints]:
        """The columns of each term."""
        starts = np.flatnonzero(np.diff(self.scaling.design.owners[self.kept])) + 1
        return np.split(np.arange(self.p), starts) if self.p else []

    def support(self, terms: Ints | Bools | Sequence[int]) -> Bools:
        """The variables that a model with these columns pays for, required ones included."""
        support = self.pricing.required.copy()
        support[self.sources.pairs[terms]] = True
        return support

    def unlocked(self, support: Bools) -> Ints:
        """The columns that can be made from these variables."""
        return np.flatnonzero(self.sources.within(support))

    def cost_with_each(self, support: Bools) -> Floats:
        """The cost after adding each column; infinite where that breaks an either-or set."""
        return self.pricing.adding(support, self.sources.first, self.sources.second)

    @cached_property
    def y_mean(self) -> float:
        return float(self.weights @ self.family.observed(self.y) / self.n)

    @cached_property
    def degenerate(self) -> bool:
        """Whether there is nothing to predict, as in a fold that lacks the only event."""
        return self.family.is_degenerate(self.y)

    @cached_property
    def null_intercept(self) -> Any:
        """A number, or an array unless the family has just one."""
        intercept = self.family.null_intercept(self.y, self.weights)
        return float(intercept) if self.family.intercepts == 1 else intercept

    @property
    def null_eta(self) -> Floats:
        outputs = self.family.outputs
        coef = np.zeros((0, outputs) if outputs > 1 else 0)
        return self.eta(Fit(np.arange(0), coef, self.null_intercept, np.nan))

    @cached_property
    def null_loss(self) -> float:
        """The deviance of the intercept alone."""
        return float(2 * self.loss(self.null_eta).value)

    def loss(self, eta: Floats) -> Loss:
        """The family's loss, with its derivatives, at these linear predictors."""
        return self.family.loss(self.y, eta, self.weights)

    def eta(self, fit: Fit) -> Floats:
        """A fit's linear predictor in each row, or rows x predictors."""
        slopes = self.Z[:, fit.terms] @ fit.coef
        if not self.family.intercepts:
            return slopes
        if self.family.intercepts > self.family.outputs:
            slopes = slopes[:, None]
        return slopes + fit.intercept

    @cached_property
    def residuals(self) -> Floats:
        """The response less its mean, or what stands for that: rows, or rows x outputs."""
        if self.y.ndim == 1 and not self.family.by_class:
            return self.y - self.y_mean
        gradient = self.loss(self.null_eta).gradient
        if self.family.outputs == 1:
            gradient = gradient.reshape(self.n, -1).sum(axis=1)
        return -(gradient.T / np.where(self.weights > 0, self.weights, 1)).T

    @cached_property
    def spread(self) -> float:
        """The sd of the response, which is the scale of ``covariances``."""
        return float(np.sqrt(np.sum(self.weights @ self.residuals**2) / self.n))

    @cached_property
    def scores(self) -> Floats:
        """``Z'W residuals / n``: columns, or columns x outputs."""
        return ((self.weights * self.residuals.T) @ self.Z / self.n).T

    @cached_property
    def covariances(self) -> Floats:
        """``Z'W(y - mean) / n``. With several outputs, the length of each column's ``scores``."""
        return self.scores if self.scores.ndim == 1 else np.linalg.norm(self.scores, axis=1)

    @cached_property
    def rooted(self) -> Floats:
        """``Z`` with each row times the root of its weight, for unweighted algebra."""
        return self.Z if np.ptp(self.weights) == 0 else self.Z * np.sqrt(self.weights)[:, None]

    @cached_property
    def gram(self) -> Floats:
        """``Z'WZ / n``, the correlation matrix. With many terms use ``gram_rows``."""
        return product(self.rooted.T, self.rooted) / self.n

    def gram_rows(self, terms: Ints | Sequence[int]) -> Floats:
        """Rows of ``gram``, without ever forming all of it for wide data."""
        if self.p <= _WHOLE_GRAM:
            return self.gram[terms]
        if new := [term for term in terms if term not in self._rows]:
            rows = self.rooted[:, new].T @ self.rooted / self.n
            self._rows.update(zip(new, rows, strict=True))
        return np.array([self._rows[term] for term in terms]).reshape(len(terms), self.p)

    def gram_block(self, terms: Ints) -> Floats:
        if self.p <= _WHOLE_GRAM:
            return self.gram[terms[:, None], terms]
        chosen = self.rooted[:, terms]
        return chosen.T @ chosen / self.n

    def fit(self, terms: Ints, near: Fit | None = None, ridge: float = 0.0) -> Fit:
        """Least squares or maximum likelihood on some terms, warm-started from ``near``.

        A term that is a mix of earlier ones is left out of the result.
        """
        positions, factor = cholesky.independent(self.gram_block(terms))
        terms = terms[positions]
        if self.family.quadratic and not ridge:
            coef = cholesky.solve(factor, self.covariances[terms])
            loss = max(self.null_loss - self.n * float(coef @ self.covariances[terms]), 0.0)
            return Fit(terms, coef, self.y_mean, loss)
        start = None
        if near is not None and not near.separated:
            known = np.zeros((self.p, *near.coef.shape[1:]))
            known[near.terms] = near.coef
            start = np.append(near.intercept, known[terms])
        fit = newton(self.Z[:, terms], self.y, self.weights, self.family, ridge, start)
        return replace(fit, terms=terms)


def count_terms(sample: Sample) -> int:
    """How many terms a sample has, without forming them."""
    return len(Design.of(sample.schema, sample.values, sample.derived).names)
