"""The generalised lasso through cvxpy, with its zeros and ties made exact."""

import warnings
from typing import Any

import numpy as np
from scipy import linalg, sparse

from varsel_core._util.arrays import Floats
from varsel_core.errors import InputError
from varsel_core.selectors.fusion.penalty import Penalty, components, snapped
from varsel_core.selectors.fusion.squares import Squares

# The solver's gap, and the one to settle for where the data are too ill-conditioned for that.
_GAPS = (1e-10, 1e-8)
# Shares of the largest coefficient below which a value or a difference may be solver noise.
_TOLERANCES = 10.0 ** -np.arange(3, 11)


class GeneralisedLasso:
    """Minimises ``RSS / 2n + lambda * |M x|_1 + ridge / 2 * |b|^2`` (Pileggi 2016, eq. 2.2).

    An interior-point solution only comes near its zeros and ties. They are read off it, the smooth
    problem that remains is solved exactly, and the result is kept if it is at least as good.
    """

    def __init__(self, squares: Squares, penalty: Penalty, ridge: float) -> None:
        # Inside, the response, the terms and the penalty all have a size near 1.
        self._size = float(np.linalg.norm(squares.target)) if squares.covariances.any() else 0.0
        self._unit = penalty.unit / np.median(penalty.unit)
        self._root = squares.root * self._unit
        self._target = squares.target / (self._size or 1)
        self._ridge = ridge * self._unit**2
        self._penalty = penalty
        matrix = penalty.matrix
        price = float(np.median(np.abs(matrix.data))) if matrix.nnz else 1.0
        self._matrix = matrix / price
        self._per_lambda = price / float(np.median(penalty.unit)) / (self._size or 1)
        self._top = self._polished(np.zeros(len(self._unit)), 0.0, 0.0) * bool(self._size)
        self.largest = self._largest() / self._per_lambda if self._size and matrix.nnz else 0.0
        self._programme: Any = None

    def solve(self, strength: float) -> Floats | None:
        """Standardised coefficients, or None if they could not be found and verified."""
        x = self._top if strength >= self.largest else self._exact(strength * self._per_lambda)
        return None if x is None else x * self._unit * self._size

    def _exact(self, strength: float) -> Floats | None:
        for gap in _GAPS:
            if (rough := self._interior(strength, gap)) is None:
                continue
            bound = self._objective(rough, strength)
            tolerances = _TOLERANCES * np.abs(rough).max()
            for tolerance in tolerances:
                x = self._polished(rough, strength, tolerance)
                if self._objective(x, strength) <= bound + 1e-14:
                    return x
            # Where the solution is not unique there is no single point to polish towards.
            for tolerance in tolerances[2:5]:
                x = snapped(rough, tolerance)
                if self._objective(x, strength) <= bound + gap:
                    return x
        return None

    def _objective(self, x: Floats, strength: float) -> float:
        left = self._target - self._root @ x
        smooth = (left @ left + self._ridge @ x**2) / 2
        return float(smooth + strength * np.abs(self._matrix @ x).sum())

    def _descent(self, x: Floats) -> Floats:
        """Minus the gradient of the smooth part."""
        return (self._target - self._root @ x) @ self._root - self._ridge * x

    def _interior(self, strength: float, gap: float) -> Floats | None:
        import cvxpy as cp

        if self._programme is None:
            x = cp.Variable(len(self._unit))
            weight = cp.Parameter(nonneg=True)
            loss = cp.sum_squares(self._target - self._root @ x)
            if self._ridge.any():
                loss += cp.sum_squares(cp.multiply(np.sqrt(self._ridge), x))
            objective = cp.Minimize(loss / 2 + weight * cp.norm1(self._matrix @ x))
            self._programme = cp.Problem(objective), x, weight
        programme, x, weight = self._programme
        weight.value = strength
        accuracy = {"tol_gap_abs": gap, "tol_gap_rel": gap, "tol_feas": gap}
        # The status says the same as cvxpy's warning or error, and the caller reports it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            try:
                programme.solve(solver=cp.CLARABEL, direct_solve_method="qdldl", **accuracy)
            except cp.SolverError:
                return None
        return np.array(x.value) if programme.status == cp.OPTIMAL else None

    def _polished(self, rough: Floats, strength: float, tolerance: float) -> Floats:
        """The optimum among points with the zeros, ties and signs that ``rough`` nearly has."""
        basis = self._free_directions(rough, tolerance)
        x = basis @ (basis.T @ rough)
        penalty_gradient = strength * (self._matrix.T @ np.sign(self._matrix @ x))
        negative_gradient = self._descent(x) - penalty_gradient
        reduced = self._root @ basis
        hessian = reduced.T @ reduced + basis.T @ (basis * self._ridge[:, None])
        return x + basis @ np.linalg.lstsq(hessian, basis.T @ negative_gradient)[0]

    def _free_directions(self, x: Floats, tolerance: float) -> Any:
        """An orthonormal basis of the moves that keep at zero the rows that nearly are."""
        penalty = self._penalty
        zero = (penalty.own > 0) & (np.abs(x) <= tolerance)
        tied = np.abs(penalty.rows @ x) <= tolerance * (abs(penalty.rows) @ np.ones(len(x)))
        if penalty.links is None:
            inner = linalg.null_space(penalty.rows[tied][:, ~zero].toarray())
            basis = np.zeros((len(x), inner.shape[1]))
            basis[~zero] = np.where(np.abs(inner) < 1e-13, 0, inner)
            return basis
        group = components(penalty.links[tied], len(x))
        entries = 1 / np.sqrt(np.bincount(group)[group])
        members = sparse.csc_array((entries, (np.arange(len(x)), group)))
        return members[:, np.bincount(group, zero) == 0]

    def _largest(self) -> float:
        """The least lambda at which every row of the penalty is zero.

        That needs ``M'u = descent`` with ``|u| <= lambda``, so ``1 / lambda`` is the largest
        multiple of the descent that can be made with ``|u| <= 1``.
        """
        from scipy.optimize import linprog

        descent = self._descent(self._top)
        rows = self._matrix.shape[0]
        if (size := float(np.abs(descent).max())) < 1e-12:
            return 0.0
        equations = sparse.hstack([self._matrix.T, sparse.csc_array(-descent[:, None] / size)])
        found = linprog(
            np.append(np.zeros(rows), -1),
            A_eq=equations,
            b_eq=np.zeros(len(descent)),
            bounds=[(-1, 1)] * rows + [(0, None)],
        )
        if not found.success or found.x[-1] <= 0:
            raise InputError(
                "The solver could not find where the fused lasso's path starts. Use edge weights "
                "that differ less, or turn off adaptive weights."
            )
        return float(size / found.x[-1])
