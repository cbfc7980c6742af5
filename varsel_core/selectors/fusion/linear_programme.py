"""The Dantzig selector as one linear programme, whose bounds move with lambda."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats
from varsel_core.selectors.fusion.penalty import Penalty, snapped
from varsel_core.selectors.fusion.squares import Squares

_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,  # the terms are standardised already
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
# Shares of the largest covariance: what may be rounding error, and what is a wrong answer.
_NOISE, _WRONG = (1e-7, 1e-8, 1e-10), 1e-7
# A table with more entries than this no longer beats sparse algebra.
MOST_TABLE = 600_000


class DantzigProgramme:
    """Minimises the penalty subject to ``|Z_j'r| / n <= lambda * slack_j`` for every term.

    The dual simplex method starts each lambda from the basis of the last, which stays dual
    feasible. A dense table does that fastest. HiGHS takes a programme that is too large for one,
    and the rest of any path on which the table loses accuracy.
    """

    def __init__(self, squares: Squares, penalty: Penalty) -> None:
        from varsel_core.selectors.fusion.simplex import Tableau

        self.largest = float((np.abs(squares.covariances) / penalty.slack).max())
        # Inside, the covariances, the terms and the penalty's weights all have a size near 1.
        self._squares, self._size = squares, float(np.abs(squares.covariances).max())
        self._unit = penalty.unit / np.median(penalty.unit)
        costs = np.append(penalty.own, penalty.weights)
        price = float(np.median(costs[costs > 0])) if costs.any() else 1.0
        self._penalty = replace(penalty, own=penalty.own / price, weights=penalty.weights / price)
        small = len(costs) * len(self._unit) <= MOST_TABLE
        self._simplex: Tableau | _Highs | None = (
            Tableau(squares.root, self._unit, self._penalty) if small else None
        )

    def solve(self, strength: float) -> Floats | None:
        """Standardised coefficients, or None if they could not be found and verified."""
        if strength >= self.largest:
            return np.zeros(len(self._unit))
        centre = self._squares.covariances / self._size
        width = strength * self._penalty.slack / self._size
        if (b := self._verified(centre, width)) is None:
            # Starting afresh also mends a basis of HiGHS's own that has gone stale.
            self._simplex = _Highs(self._squares.root, self._unit, self._penalty)
            b = self._verified(centre, width)
        return None if b is None else b * self._size

    def _verified(self, centre: Floats, width: Floats) -> Floats | None:
        if self._simplex is None or not (
            found := self._simplex.run(centre - width, centre + width)
        ):
            return None
        (rough, least), root = found, self._squares.root
        # A speck of noise would be paid for as a variable, so as much goes as the checks allow.
        for noise in _NOISE:
            x = snapped(rough, noise * max(np.abs(rough).max(), 1))
            b = x * self._unit
            feasible = (np.abs(centre - (root @ b) @ root) <= width + _WRONG).all()
            if feasible and self._penalty.value(x) - least <= _WRONG * max(least, 1):
                return b
        return None


class _Highs:
    """The columns are the positive and negative parts of ``x`` and of the penalty's other rows."""

    def __init__(self, root: Floats, unit: Floats, penalty: Penalty) -> None:
        import highspy

        self._constraints = np.arange(len(unit), dtype=np.int32)
        matrix, extra = _matrix(root, unit, penalty.rows)
        costs = np.concatenate([penalty.own, penalty.own, penalty.weights, penalty.weights])
        low = np.append(np.zeros(len(costs)), np.full(extra, -np.inf))
        self._highs: Any = highspy.Highs()  # its type stubs lack some of its methods
        self._optimal = highspy.HighsModelStatus.kOptimal
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        # Far more than any sound solve takes, so that one which cycles is given up.
        self._highs.setOptionValue("simplex_iteration_limit", 10_000 + 50 * matrix.shape[0])
        zeros, none = np.zeros(matrix.shape[0]), np.zeros(0, dtype=np.int32)
        self._highs.addRows(len(zeros), zeros, zeros, 0, none, none, np.zeros(0))
        self._highs.addCols(
            len(low),
            np.append(costs, np.zeros(extra)),
            low,
            np.full(len(low), np.inf),
            matrix.nnz,
            matrix.indptr[:-1].astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
        )

    def run(self, low: Floats, high: Floats) -> tuple[Floats, float] | None:
        """The solution for these constraints, and the objective that HiGHS claims for it."""
        size = len(low)
        self._highs.changeRowsBounds(size, self._constraints, low, high)
        self._highs.run()
        if self._highs.getModelStatus() != self._optimal:
            return None
        parts = np.array(self._highs.getSolution().col_value[: 2 * size])
        return parts[:size] - parts[size:], self._highs.getObjectiveValue()


def _matrix(root: Floats, unit: Floats, rows: sparse.csr_array) -> tuple[sparse.csc_array, int]:
    """The constraints, and how many unbounded columns follow the positive ones."""
    rank, size = root.shape
    links = sparse.eye_array(rows.shape[0])
    if size <= 3 * rank:
        gram = root.T @ root
        gram[np.abs(gram) < 1e-12] = 0
        gram = sparse.csc_array(gram * unit)
        blocks = [[gram, -gram, None, None], [rows, -rows, -links, links]]
        return sparse.block_array(blocks, format="csc"), 0
    # With many more terms than rows, going through the fitted values takes fewer entries.
    fitted = sparse.csc_array(root * unit)
    blocks = [
        [None, None, None, None, sparse.csc_array(root.T)],
        [rows, -rows, -links, links, None],
        [fitted, -fitted, None, None, -sparse.eye_array(rank)],
    ]
    return sparse.block_array(blocks, format="csc"), rank
