"""What is left of each block once a model's terms are taken out, and what it would explain."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from varsel_core.arrays import Bools, Floats, Ints
from varsel_core.selectors import glm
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
            gains *= n * self.whitener[:, 0] ** 2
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


class Adjusted:
    """The offered blocks, adjusted for the independent terms ``active``.

    A block that the model already spans, or that is wider than ``room``, is in no group.
    """

    def __init__(
        self, problem: Problem, active: Ints, shelved: list[Shelf], offered: Bools, room: int
    ) -> None:
        self._active = active
        self._loadings = problem.gram_rows(active)
        if len(active):
            factor = lapack.dpotrf(self._loadings[:, active], lower=True)[0]
            self._inverse = lapack.dtrtri(factor, lower=True)[0]
            self._loadings = self._inverse @ self._loadings
        groups = (group for shelf in shelved for group in self._groups(shelf, offered))
        self.groups = [group for group in groups if group.df <= room]

    def covariances(self, raw: Floats) -> Floats:
        """From the terms' covariances with some responses (terms x responses), the adjusted."""
        if not len(self._active):
            return raw
        return raw - self._loadings.T @ (self._inverse @ raw[self._active])

    def _groups(self, shelf: Shelf, offered: Bools) -> list[Group]:
        rows = offered[shelf.blocks]
        blocks, terms = shelf.blocks[rows], shelf.terms[rows]
        if terms.shape[1] == 1:
            left = 1 - np.einsum("ij,ij->j", self._loadings, self._loadings)[terms[:, 0]]
            new = left > glm.SINGULAR
            whitener = left[new, None, None] ** -0.5
            return [Group(1, blocks[new], terms[new], whitener)] if len(whitener) else []
        loadings = self._loadings.T[terms]
        values, vectors = np.linalg.eigh(shelf.gram[rows] - loadings @ loadings.mT)
        whitener = vectors.mT / np.sqrt(np.where(values > glm.SINGULAR, values, np.inf))[..., None]
        ranks = (values > glm.SINGULAR).sum(axis=1)
        return [
            Group(df, blocks[ranks == df], terms[ranks == df], whitener[ranks == df])
            for df in sorted(set(ranks.tolist()) - {0})
        ]
