"""A posterior over sets of terms whose coefficients have been integrated out.

Both the g-prior and the spike and slab give a set S a log probability that depends only on its
size, on ``explained = c_S' A_SS^-1 c_S`` and on ``log det A_SS``, for a matrix A and a vector c.
So one set of samplers serves both.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics import cholesky
from varsel_core.selectors.problem import Problem

MOST_TERMS = 500  # in one model: a sampler keeps a row of numbers for each
SPIKE = 0.05
_WHOLE_MATRIX = 600
_CACHED_NUMBERS = 12_000_000


class Space(NamedTuple):
    """What the compiled code needs to score any model.

    With ``power`` above 0 the log posterior is ``by_size - power log(total - shrink explained)``;
    otherwise the noise is known, and it is ``by_size + (explained - log det) / 2``.
    """

    gram: Floats  # all of A, or empty when there are too many terms
    columns: Floats  # then, terms x rows: off its diagonal A is factor * columns @ columns.T
    factor: float
    diagonal: Floats
    covariances: Floats
    fixed: Ints  # in every model, with a flat prior
    free: Ints
    sides: Ints  # either-or sets x terms: the member that a term needs, or -1
    by_size: Floats  # by the number of free terms, up to the cap
    power: float
    total: float
    shrink: float  # posterior mean over fitted value, for a free term
    spike: float
    unit: float  # turns this space's coefficients into the problem's

    @property
    def cap(self) -> int:
        return len(self.by_size) - 1

    def times(self, coef: Floats) -> Floats:
        """``coef @ A``, for rows of coefficients."""
        if len(self.gram):
            return coef @ self.gram
        plain = self.factor * np.einsum("ij,ij->i", self.columns, self.columns)
        return self.factor * (coef @ self.columns) @ self.columns.T + coef * (self.diagonal - plain)


class Rows(NamedTuple):
    """Rows of A that have been computed; the oldest gives way when there is no room."""

    values: Floats
    slot: Ints  # by term, or -1
    owner: Ints  # by slot, or -1; one more entry holds the next slot to fill

    @classmethod
    def of(cls, space: Space) -> "Rows":
        p = len(space.diagonal)
        if len(space.gram):
            return cls(space.gram, np.arange(p), np.arange(p + 1))
        slots = min(p, max(_CACHED_NUMBERS // p, 1))
        return cls(np.empty((slots, p)), np.full(p, -1), np.append(np.full(slots, -1), 0))


def g_space(problem: Problem, g: float, prior: tuple[float, float]) -> Space:
    """Zellner's g-prior with a beta-binomial prior on the model (Chen 2017, 2.1)."""
    spread = problem.spread
    space = _plain(problem, spread, ridge=0.0)
    degrees = problem.n - 1 - len(space.fixed)
    sizes = np.arange(max(min(len(space.free), degrees - 1, MOST_TERMS), 0) + 1)
    shrink = g / (1 + g)
    given = 1 - problem.fit(space.fixed).loss / problem.null_loss
    return space._replace(
        by_size=_log_prior(sizes, len(space.free), prior) - sizes * np.log1p(g) / 2,
        power=max(degrees, 1) / 2,
        # The margin keeps the logarithm finite when the required terms fit exactly.
        total=1 - (1 - shrink) * given + 1e-12,
        shrink=shrink,
    )


def slab_space(problem: Problem, noise_variance: float) -> Space:
    """Dey's (2013) rescaled spike and slab, with the slab's variance V = n.

    A coefficient is a spike draw plus, in the slab, a draw of variance ``V - v0``. The spike
    draws act as correlated noise of covariance ``B = nI + v0 XX'``, so ``A = X'B^-1 X`` plus a
    ridge.
    """
    n = problem.n
    p = problem.p
    excess = problem.n - SPIKE
    space = refit_space(problem, noise_variance)
    if p <= max(n, _WHOLE_MATRIX):
        mix = linalg.cho_factor(np.eye(p) + SPIKE * problem.gram)
        gram = linalg.cho_solve(mix, problem.gram)
        gram = np.ascontiguousarray(gram + gram.T) / 2
        gram[space.free, space.free] += 1 / excess
        space = space._replace(
            gram=gram,
            diagonal=gram.diagonal().copy(),
            covariances=linalg.cho_solve(mix, space.covariances),
        )
    else:
        X = problem.rooted
        root = linalg.cholesky(n * np.eye(n) + SPIKE * (X @ X.T), lower=True)
        response = np.sqrt(problem.weights) * (problem.y - problem.y_mean) / space.unit
        columns = np.ascontiguousarray(linalg.solve_triangular(root, X, lower=True).T)
        space = space._replace(
            columns=columns,
            factor=1.0,
            diagonal=np.einsum("ij,ij->i", columns, columns) + ~problem.required / excess,
            covariances=columns @ linalg.solve_triangular(root, response, lower=True),
        )
    sizes = np.arange(len(space.by_size))
    by_size = _log_prior(sizes, len(space.free), (1, 1)) - sizes * np.log(excess) / 2
    return space._replace(by_size=by_size, shrink=n / excess, spike=SPIKE)


def refit_space(problem: Problem, noise_variance: float) -> Space:
    """The slab alone, whose posterior means are Dey's refits with ``X'X + I``."""
    return _plain(problem, np.sqrt(noise_variance / problem.n), ridge=1 / problem.n)


def _plain(problem: Problem, unit: float, ridge: float) -> Space:
    required = np.flatnonzero(problem.required)
    free = np.flatnonzero(~problem.required)
    diagonal = 1 + ridge * ~problem.required
    gram = columns = np.empty((0, 0))
    if problem.p <= _WHOLE_MATRIX:
        gram = np.array(problem.gram, order="C")
        np.fill_diagonal(gram, diagonal)
    else:
        columns = np.ascontiguousarray(problem.rooted.T)
    return Space(
        gram,
        columns,
        1 / problem.n,
        diagonal,
        problem.covariances / unit,
        fixed=required[cholesky.independent(problem.gram_block(required))[0]],
        free=free,
        sides=sides(problem),
        by_size=np.zeros(min(len(free), MOST_TERMS) + 1),
        power=0.0,
        total=0.0,
        shrink=1.0,
        spike=0.0,
        unit=float(unit),
    )


def sides(problem: Problem) -> Ints:
    """For each either-or set and term, the member of the set that the term needs, or -1."""
    exclusive = problem.pricing.exclusive
    first, second = problem.sources.pairs.T
    members = np.where(exclusive[:, first], first, np.where(exclusive[:, second], second, -1))
    return np.array(members, dtype=np.int64, order="C")


def _log_prior(sizes: Ints, terms: int, prior: tuple[float, float]) -> Floats:
    u, v = prior
    return special.betaln(sizes + u, terms - sizes + v) - special.betaln(u, v)
