"""Cholesky factors of correlation matrices, whose terms may be mixes of each other."""

import numpy as np
from scipy.linalg import lapack

from varsel_core._util.arrays import Floats, Ints

# A standardised term with less than this share of its variance left is a mix of the others.
SINGULAR = 1e-10


def independent(gram: Floats) -> tuple[Ints, Floats]:
    """Positions of the terms that are not mixes of earlier ones, and their Cholesky factor."""
    size = len(gram)
    if size == 0:
        return np.arange(0), gram
    factor, failed = lapack.dpotrf(gram, lower=True)
    if not failed and factor.diagonal().min() ** 2 > SINGULAR:
        return np.arange(size), factor
    factor = np.zeros((size, size))
    kept = []
    for term in range(size):
        column = gram[term:, term] - factor[term:, :term] @ factor[term, :term]
        if column[0] > SINGULAR:
            factor[term:, term] = column / np.sqrt(column[0])
            kept.append(term)
    return np.array(kept, dtype=int), factor[np.ix_(kept, kept)]


def is_collinear(gram: Floats) -> bool:
    """Whether any term is a mix of the others."""
    return len(independent(gram)[0]) < len(gram)


def solve(factor: Floats, right: Floats) -> Floats:
    """Solve ``factor @ factor.T @ x = right``, without SciPy's per-call checks."""
    return lapack.dpotrs(factor, right, lower=True)[0] if len(factor) else right
