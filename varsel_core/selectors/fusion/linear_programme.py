"""The Dantzig selector as one linear programme, whose bounds move with lambda."""

from typing import Any

import numpy as np
from scipy import sparse

from varsel_core.arrays import Floats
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
# Shares of the largest covariance: what is rounding error, and what is a wrong answer.
_NOISE, _WRONG = 1e-10, 1e-7


class DantzigProgramme:
    """Minimises the penalty subject to ``|Z_j'r| / n <= lambda * slack_j`` for every term.

    The columns are the positive and negative parts of ``x`` and of the penalty's other rows. The
    dual simplex method starts each lambda from the basis of the last, which stays dual feasible.
    """

    def __init__(self, squares: Squares, penalty: Penalty) -> None:
        import highspy

        self._squares, self._penalty = squares, penalty
        self._size = float(np.abs(squares.covariances).max())
        self.largest = float((np.abs(squares.covariances) / penalty.slack).max())
        self._unit = penalty.unit / np.median(penalty.unit)
        self._constraints = np.arange(len(squares.free), dtype=np.int32)
        matrix, extra = self._matrix()
        costs = np.concatenate([penalty.own, penalty.own, penalty.weights, penalty.weights])
        self._price = float(np.median(costs[costs > 0])) if costs.any() else 1.0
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
            np.append(costs / self._price, np.zeros(extra)),
            low,
            np.full(len(low), np.inf),
            matrix.nnz,
            matrix.indptr[:-1].astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
        )

    def solve(self, strength: float) -> Floats | None:
        """Standardised coefficients, or None if they could not be found and verified."""
        if strength >= self.largest:
            return np.zeros(len(self._unit))
        centre = self._squares.covariances / self._size
        width = strength * self._penalty.slack / self._size
        self._highs.changeRowsBounds(len(centre), self._constraints, centre - width, centre + width)
        if (b := self._verified(centre, width)) is None:
            self._highs.clearSolver()  # a basis carried far can go stale
            b = self._verified(centre, width)
        return None if b is None else b * self._size

    def _verified(self, centre: Floats, width: Floats) -> Floats | None:
        self._highs.run()
        if self._highs.getModelStatus() != self._optimal:
            return None
        size, root = len(centre), self._squares.root
        parts = np.array(self._highs.getSolution().col_value[: 2 * size])
        x = parts[:size] - parts[size:]
        x = snapped(x, _NOISE * max(np.abs(x).max(), 1))
        b = x * self._unit
        feasible = (np.abs(centre - (root @ b) @ root) <= width + _WRONG).all()
        claimed = self._highs.getObjectiveValue()
        excess = self._penalty.value(x) / self._price - claimed
        return b if feasible and excess <= _WRONG * max(claimed, 1) else None

    def _matrix(self) -> tuple[sparse.csc_array, int]:
        """The constraints, and how many unbounded columns follow the positive ones."""
        root, rows = self._squares.root, self._penalty.rows
        rank, size = root.shape
        links = sparse.eye_array(rows.shape[0])
        if size <= 3 * rank or not rank:
            gram = root.T @ root
            gram[np.abs(gram) < 1e-12] = 0
            gram = sparse.csc_array(gram * self._unit)
            blocks = [[gram, -gram, None, None], [rows, -rows, -links, links]]
            return sparse.block_array(blocks, format="csc"), 0
        # With many more terms than rows, going through the fitted values takes fewer entries.
        fitted = sparse.csc_array(root * self._unit)
        blocks = [
            [None, None, None, None, sparse.csc_array(root.T)],
            [rows, -rows, -links, links, None],
            [fitted, -fitted, None, None, -sparse.eye_array(rank)],
        ]
        return sparse.block_array(blocks, format="csc"), rank
