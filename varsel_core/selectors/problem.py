"""What a selector works on: standardised terms, the response, prices and a budget."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.costs.pricing import Pricing
from varsel_core.data.design import Design
from varsel_core.data.families import GAUSSIAN, Family
from varsel_core.data.sample import Sample
from varsel_core.selectors import glm

# Up to this many terms the whole Gram matrix is cheaper than its rows one at a time.
_WHOLE_GRAM = 600


@dataclass(frozen=True, eq=False)
class Scaling:
    """How all the terms of a design were standardised, so that new rows get the same."""

    design: Design
    center: Floats
    scale: Floats  # 0 for a constant term

    @cached_property
    def unseen(self) -> dict[int, list[int]]:
        """By column, the codes of the levels that no training row has."""
        dummies = np.flatnonzero(~np.isnan(self.design.level))
        columns, found = self.design.needs[dummies, 0], {}
        for column in np.unique(columns).tolist():
            shares = self.center[dummies[columns == column]]
            if len(codes := np.flatnonzero(np.append(1 - shares.sum(), shares) < 1e-12)):
                found[column] = codes.tolist()
        return found

    def standardised(self, values: Floats, terms: Ints) -> Floats:
        """These terms of new rows, on the training scale; a missing value becomes the mean.

        So does an unseen level, which would otherwise pass for whichever level sorts first.
        """
        if self.unseen:
            values = values.copy(order="F")
            for column, codes in self.unseen.items():
                values[np.isin(values[:, column], codes), column] = np.nan
        matrix = self.design.matrix(values)
        if len(terms) < matrix.shape[1]:
            matrix = matrix[:, terms]
        matrix -= self.center[terms]
        matrix /= self.scale[terms]
        matrix[np.isnan(matrix)] = 0
        return matrix


@dataclass(frozen=True, eq=False)
class Problem:
    """The usable terms of a sample, each with weighted mean 0 and population sd 1.

    A *term* is a column of ``Z``. A *variable* is a measured column, which is what has a price;
    sets of variables are masks called ``support``. Weights have mean 1.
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
        """Encode, impute and scale these rows, and leave out constant and forbidden terms."""
        design = design or Design.of(sample.schema, sample.values, sample.derived)
        weights = sample.weights / sample.weights.mean()
        Z = design.matrix(sample.values)
        center, scale = _standardise(Z, weights)
        limit = np.inf if budget is None else budget
        everything = np.arange(Z.shape[1])
        scaling = Scaling(design, center, scale)
        problem = cls(sample, pricing, limit, seed, scaling, everything, Z, weights)
        usable = scale > 0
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
        return self.keeping(~(variables[self.needs[:, 0]] | variables[self.needs[:, 1]]))

    @property
    def n(self) -> int:
        return self.Z.shape[0]

    @property
    def p(self) -> int:
        return self.Z.shape[1]

    @property
    def y(self) -> Floats:
        return self.sample.y

    @property
    def family(self) -> Family:
        return self.sample.family

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.scaling.design.names[term] for term in self.kept)

    @cached_property
    def scale(self) -> Floats:
        """Each term's sd in original units."""
        return self.scaling.scale[self.kept]

    @cached_property
    def needs(self) -> Ints:
        """Terms x 2: the variables each term is made from."""
        return self.scaling.design.needs[self.kept]

    @cached_property
    def plain(self) -> Bools:
        """Which terms are a measured number or a dummy, as opposed to derived."""
        return self.kept < self.scaling.design.plain

    @cached_property
    def dummies(self) -> Ints:
        """The terms that mark a level of a category."""
        plain = np.flatnonzero(self.plain)
        return plain[~np.isnan(self.scaling.design.level[self.kept[plain]])]

    @cached_property
    def required(self) -> Bools:
        """Which terms are in every model, unpenalised."""
        return self.plain & self.pricing.required[self.needs[:, 0]]

    @cached_property
    def blocks(self) -> list[Ints]:
        """Terms that belong together: a number, a factor's dummies, or one derived term's parts."""
        design = self.scaling.design
        kind = np.zeros(len(design.names), dtype=int)
        kind[design.plain :] = np.where(design.factors[:, 1] < 0, 1, 2)
        keys = np.column_stack([self.needs, kind[self.kept]])
        starts = np.flatnonzero((keys[1:] != keys[:-1]).any(axis=1)) + 1
        return np.split(np.arange(self.p), starts) if self.p else []

    def support(self, terms: Ints | Bools | Sequence[int]) -> Bools:
        """The variables that a model with these terms pays for, required ones included."""
        support = self.pricing.required.copy()
        support[self.needs[terms]] = True
        return support

    def unlocked(self, support: Bools) -> Ints:
        """The terms that can be made from these variables."""
        return np.flatnonzero(support[self.needs[:, 0]] & support[self.needs[:, 1]])

    def cost_with_each(self, support: Bools) -> Floats:
        """The cost after adding each term; infinite where that breaks an either-or set."""
        return self.pricing.adding(support, self.needs[:, 0], self.needs[:, 1])

    @cached_property
    def y_mean(self) -> float:
        return float(self.weights @ self.y / self.n)

    @cached_property
    def null_loss(self) -> float:
        """The deviance of the intercept alone."""
        return float(self.weights @ self.family.deviance(self.y, self.y_mean))

    @cached_property
    def spread(self) -> float:
        """The sd of the response, which is the scale of ``covariances``."""
        return float(np.sqrt(self.weights @ (self.y - self.y_mean) ** 2 / self.n))

    @cached_property
    def covariances(self) -> Floats:
        """``Z'W(y - mean) / n``."""
        return (self.weights * (self.y - self.y_mean)) @ self.Z / self.n

    @cached_property
    def rooted(self) -> Floats:
        """``Z`` with each row times the root of its weight, for unweighted algebra."""
        return self.Z if np.ptp(self.weights) == 0 else self.Z * np.sqrt(self.weights)[:, None]

    @cached_property
    def gram(self) -> Floats:
        """``Z'WZ / n``, the correlation matrix. With many terms use ``gram_rows``."""
        return self.rooted.T @ self.rooted / self.n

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

    def fit(self, terms: Ints, near: glm.Fit | None = None, ridge: float = 0.0) -> glm.Fit:
        """Least squares or maximum likelihood on some terms, warm-started from ``near``.

        A term that is a mix of earlier ones is left out of the result.
        """
        positions, factor = glm.independent(self.gram_block(terms))
        terms = terms[positions]
        if self.family is GAUSSIAN and not ridge:
            coef = glm.solve(factor, self.covariances[terms])
            loss = max(self.null_loss - self.n * float(coef @ self.covariances[terms]), 0.0)
            return glm.Fit(terms, coef, self.y_mean, loss)
        start = None
        if near is not None and not near.separated:
            known = np.zeros(self.p)
            known[near.terms] = near.coef
            start = np.concatenate([[near.intercept], known[terms]])
        fit = glm.newton(self.Z[:, terms], self.y, self.weights, self.family, ridge, start)
        return replace(fit, terms=terms)


def count_terms(sample: Sample) -> int:
    """How many terms a sample has, without forming them."""
    return len(Design.of(sample.schema, sample.values, sample.derived).names)


def _standardise(Z: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Centre and scale in place, filling gaps with the mean. A constant term gets scale 0."""
    center = weights @ Z / len(Z)
    for term in np.flatnonzero(np.isnan(center)):
        seen = ~np.isnan(Z[:, term])
        center[term] = np.average(Z[seen, term], weights=weights[seen]) if seen.any() else 0
        Z[~seen, term] = center[term]
    Z -= center
    # A second pass removes the rounding error of a mean that is huge beside the spread.
    drift = weights @ Z / len(Z)
    Z -= drift
    center += drift
    scale = np.sqrt(np.einsum("i,ij,ij->j", weights, Z, Z) / len(Z))
    scale[scale <= 1e-14 * np.abs(center)] = 0
    Z /= np.where(scale > 0, scale, np.inf)
    return center, scale
