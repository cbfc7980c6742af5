"""What is left of each block once a model's terms are taken out, and what it would explain."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.numerics import cholesky
from varsel_core.numerics.cholesky import SINGULAR
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.problem import Problem


@dataclass(frozen=True, eq=False)
class Shelf:
    """All the blocks of one width, so that their algebra is done in one batch."""

    blocks: Ints
    terms: Ints  # blocks x width
    gram: Floats  # blocks x width x width


@dataclass(frozen=True, eq=False)
class Group:
    """Blocks that would each add ``df`` coefficients, so that their gains compare directly.

    ``whitener`` turns a block's adjusted terms into orthonormal ones.
    """

    df: int
    blocks: Ints
    terms: Ints
    whitener: Floats

    def gains(self, covariances: Floats, n: int) -> Floats:
        """Drop in the sum of squares, blocks x responses, from adjusted terms x responses."""
        if self.terms.shape[1] == 1:
            gains = covariances[self.terms[:, 0]]
            gains *= gains
            gains *= (n * self.whitener[:, 0] ** 2).astype(gains.dtype)
            return gains
        return n * ((self.whitener @ covariances[self.terms]) ** 2).sum(axis=1)


def shelves(problem: Problem, blocks: list[Ints]) -> list[Shelf]:
    widths = np.array([len(block) for block in blocks])
    found = []
    for width in np.unique(widths):
        members = np.flatnonzero(widths == width)
        terms = np.array([blocks[member] for member in members])
        gram = np.ones((len(members), 1, 1))
        if width > 1:
            gram = np.array([problem.gram_block(block) for block in terms])
        found.append(Shelf(members, terms, gram))
    return found


@dataclass(frozen=True, eq=False)
class Span:
    """Independent terms, made orthonormal in turn, and every term's ``loadings`` on them."""

    active: Ints
    loadings: Floats

    def moved_to(self, problem: Problem, active: Ints) -> "Span":
        """The span of other terms. The work on any that lead both lists is kept."""
        both = min(len(active), len(self.active))
        kept = int(np.argmin(np.append(active[:both] == self.active[:both], False)))
        loadings = self.loadings[:kept]
        new = active[kept:]
        if len(new):
            rows = problem.gram_rows(new) - loadings[:, new].T @ loadings
            factor = lapack.dpotrf(rows[:, new], lower=True)[0]
            loadings = np.concatenate([loadings, lapack.dtrtri(factor, lower=True)[0] @ rows])
        return Span(active, loadings)

    def fit(self, problem: Problem) -> Fit:
        """Least squares on the active terms."""
        covariances = problem.covariances[self.active]
        coef = cholesky.solve(self.loadings[:, self.active].T, covariances)
        loss = problem.null_loss - problem.n * float(coef @ covariances)
        return Fit(self.active, coef, problem.y_mean, loss)

    def adjusted(self, covariances: Floats) -> Floats:
        """Take the span out of the terms' covariances with some responses (terms x responses)."""
        if not len(self.active):
            return covariances
        along = lapack.dtrtrs(self.loadings[:, self.active], covariances[self.active], trans=1)[0]
        explained = self.loadings.T @ along
        return np.subtract(covariances, explained, out=explained)

    def groups(self, shelf: Shelf, offered: Bools) -> list[Group]:
        """The offered blocks of a shelf, less any that lie within the span."""
        rows = offered[shelf.blocks]
        blocks = shelf.blocks[rows]
        terms = shelf.terms[rows]
        if terms.shape[1] == 1:
            left = 1 - np.einsum("ij,ij->j", self.loadings, self.loadings)[terms[:, 0]]
            new = left > SINGULAR
            whitener = left[new, None, None] ** -0.5
            return [Group(1, blocks[new], terms[new], whitener)] if len(whitener) else []
        loadings = self.loadings.T[terms]
        values, vectors = np.linalg.eigh(shelf.gram[rows] - loadings @ loadings.mT)
        whitener = vectors.mT / np.sqrt(np.where(values > SINGULAR, values, np.inf))[..., None]
        ranks = (values > SINGULAR).sum(axis=1)
        return [
            Group(df, blocks[ranks == df], terms[ranks == df], whitener[ranks == df])
            for df in sorted(set(ranks.tolist()) - {0})
        ]
