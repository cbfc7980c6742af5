"""Among very many shuffled terms, the few that are worth a logistic or Poisson fit."""

from collections.abc import Iterator

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.stopping.fakes import Permutations

# With fewer terms than this, bounding every one is quick enough.
MANY_TERMS = 1_000
_SHORTLIST = 128
_NUMBERS_AT_ONCE = 500_000


def shortlists(problem: Problem, fit: Fit, terms: Ints, copies: Permutations) -> Iterator[Floats]:
    """For each copy, the shuffled terms (x rows) that have the highest score statistics.

    The model's rows are moved instead of the terms', so that one product scores many copies.
    Single precision is enough to rank them.
    """
    loss = problem.loss(problem.eta(fit))
    root = np.sqrt(loss.curvature)
    basis = np.linalg.qr(np.column_stack([root, problem.Z[:, fit.terms] * root[:, None]]))[0]
    by_row = np.vstack([loss.gradient, basis.T * root]).astype(np.float32)
    curvature = loss.curvature.astype(np.float32)
    Z = problem.Z[:, terms].astype(np.float32)
    squares = Z**2
    step = max(_NUMBERS_AT_ONCE // (len(by_row) * max(Z.shape)), 1)
    for start in range(0, len(copies), step):
        orders = copies.orders[start : start + step]
        products = np.tensordot(by_row[:, orders], Z, 1)
        whole = curvature[orders] @ squares
        left = whole - np.einsum("ijk,ijk->jk", products[1:], products[1:])
        scores = products[0] ** 2 / np.maximum(left, 1e-6 * whole + 1e-30)
        best = np.argpartition(scores, -_SHORTLIST)[:, -_SHORTLIST:]
        for order, places in zip(orders, best, strict=True):
            columns = np.empty((_SHORTLIST, problem.n))
            columns[:, order] = problem.Z.T[terms[places]]
            yield columns
