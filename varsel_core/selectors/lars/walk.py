"""The equiangular walk of least angle regression (Efron, Hastie, Johnstone and Tibshirani 2004).

The active terms share one absolute covariance with the residual, ``level``. A move goes a share
``t`` of the way to least squares on the active terms, which lowers it to ``level * (1 - t)``.
Required terms are projected out first, which is the same as leaving them unpenalised.
"""

import copy
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, qr_delete

from varsel_core._util.arrays import Floats, Ints
from varsel_core.notes import Note, Severity
from varsel_core.numerics import cholesky
from varsel_core.numerics.cholesky import SINGULAR
from varsel_core.selectors.problem import Problem

# Shares of a move that differ by less than this are ties.
TIE = 1e-10
NO_EXIT = (np.inf, -1)
CUT_SHORT = Note(
    "The path was cut short, because near-identical columns made it go round in circles.",
    "cut-short",
    Severity.DOUBT,
)
_SIGNS = np.array([[1.0], [-1.0]])


@dataclass(frozen=True)
class Knot:
    """A model on the walk: its terms, their standardised coefficients, and the penalty."""

    terms: Ints
    coef: Floats
    level: float


@dataclass(frozen=True)
class Move:
    """The way from the current model to least squares on the active terms."""

    direction: Floats  # change in the active coefficients
    slopes: Floats  # fall in every term's covariance with the residual
    gain: float  # fall in the mean squared residual


class Walk:
    """The state of one walk; ``fork`` copies it to try another way."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        required = np.flatnonzero(problem.required)
        positions, factor = cholesky.independent(problem.gram_block(required))
        self._required = required[positions]
        self._required_rows = problem.gram_rows(self._required)
        self._on_required = cholesky.solve(factor, self._required_rows)
        self._required_coef = cholesky.solve(factor, problem.covariances[self._required])
        self.covariances = problem.covariances - self._required_coef @ self._required_rows
        explained = float(self._required_coef @ problem.covariances[self._required])
        self.mse = problem.null_loss / problem.n - explained
        self.room = min(problem.p - len(required), problem.n - 1 - len(self._required))
        self.active = np.arange(0)
        self.coef: Floats = np.zeros(0)
        self._free = ~problem.required
        self._open = self._free.copy()
        self.level = float(np.abs(self.covariances[self._free]).max())
        self._floor = 1e-12 * problem.spread
        self._factor = np.zeros((0, 0), order="F")
        self._rows = np.empty((min(self.room, 16), problem.p))
        self._just_dropped = -1
        self._resting: Floats | None = None

    def fork(self) -> "Walk":
        twin = copy.copy(self)
        twin._open = self._open.copy()
        twin._rows = self._rows.copy()
        return twin

    @property
    def finished(self) -> bool:
        """Whether the active terms, or all terms at the start, have nothing left to explain."""
        return self.level <= self._floor

    @property
    def most_steps(self) -> int:
        """Far more steps than a sound walk takes; rounding error could otherwise make it cycle."""
        return 100 + 12 * self.room

    def knot(self) -> Knot:
        terms = self.active
        coef = self.coef
        if self._resting is not None:
            total = self._resting.copy()
            total[terms] += coef
            terms = np.flatnonzero(total)
            coef = total[terms]
        if not len(self._required):
            return Knot(terms, coef, self.level)
        required = self._required_coef - self._on_required[:, terms] @ coef
        terms = np.concatenate([self._required, terms])
        return Knot(terms, np.concatenate([required, coef]), self.level)

    def move(self) -> Move:
        covariances = self.covariances[self.active]
        direction = cholesky.solve(self._factor, covariances)
        slopes = direction @ self._rows[: len(direction)]
        return Move(direction, slopes, float(direction @ covariances))

    def entries(self, move: Move) -> Floats:
        """For each inactive term, the first share of the move at which it ties; else infinity."""
        if len(self.active) >= self.room:
            return np.full(len(self._open), np.inf)
        gaps = self.level - _SIGNS * self.covariances
        closing = self.level - _SIGNS * move.slopes
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = gaps / closing
        # A term that ties already enters at once, if it would otherwise overtake.
        tied = np.abs(gaps) <= TIE * self.level
        shares[tied] = np.where(closing[tied] > TIE * self.level, 0.0, np.inf)
        if self._just_dropped >= 0:
            shares[tied[:, self._just_dropped], self._just_dropped] = np.inf
        shares[~((shares >= 0) & (shares < 1 - TIE) & self._open)] = np.inf
        return np.minimum(shares[0], shares[1])

    def exit(self, move: Move, keep_signs: bool = True) -> tuple[float, int]:
        """The share at which an active coefficient first reaches zero, and its position.

        With ``keep_signs``, a term that entered in a tie leaves at once if it would start off
        against the sign of its covariance, which the lasso forbids.
        """
        if not len(self.active):
            return NO_EXIT
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = -self.coef / move.direction
        shares[~((shares > 0) & (shares < 1 - TIE))] = np.inf
        if keep_signs:
            shares[(self.coef == 0) & (move.direction * self.covariances[self.active] < 0)] = 0
        position = int(shares.argmin())
        return float(shares[position]), position

    def step(
        self, move: Move, term: int, enters_at: float, leaving: tuple[float, int] = NO_EXIT
    ) -> Knot | None:
        """Go to where the term enters, unless another leaves first or least squares is reached.

        Returns the model there, or None if it is the same as before, as after a tie.
        """
        leaves_at, position = leaving
        share = min(enters_at, leaves_at, 1.0)
        moves = share > TIE and len(self.active) > 0
        if share < 1 and enters_at < leaves_at:
            row, below, pivot = self._against_active(term)
            self._open[term] = False
            if pivot <= SINGULAR:  # a mix of the active terms must wait for one to leave
                return None
            self._advance(move, share)
            self._add(term, row, below, pivot)
        else:
            self._advance(move, share)
            if share < 1:
                self._drop(position)
        return self.knot() if moves else None

    def rest(self, position: int) -> None:
        """Stop moving a term but keep its coefficient, as forward stagewise does."""
        resting = np.zeros(len(self._open)) if self._resting is None else self._resting.copy()
        resting[self.active[position]] += self.coef[position]
        self._resting = resting
        self._drop(position)

    def _advance(self, move: Move, share: float) -> None:
        self.coef = self.coef + share * move.direction
        self.covariances = self.covariances - share * move.slopes
        self.mse -= share * (2 - share) * move.gain
        self.level *= 1 - share
        if share > 0:
            self._just_dropped = -1

    def _against_active(self, term: int) -> tuple[Floats, Floats, float]:
        """A term's Gram row, its row of the Cholesky factor, and the variance it would add."""
        row = self._problem.gram_rows([term])[0]
        if len(self._required):
            row = row - self._on_required[:, term] @ self._required_rows
        below = row[self.active]
        if len(below):
            below = blas.dtrsv(self._factor, below, lower=1)
        return row, below, row[term] - below @ below

    def _add(self, term: int, row: Floats, below: Floats, pivot: float) -> None:
        size = len(self.active)
        factor = np.zeros((size + 1, size + 1), order="F")
        factor[:size, :size] = self._factor
        factor[size, :size] = below
        factor[size, size] = np.sqrt(pivot)
        if size == len(self._rows):
            self._rows = np.concatenate([self._rows, np.empty_like(self._rows)])
        self._factor = factor
        self._rows[size] = row
        self.active = np.concatenate([self.active, [term]])
        self.coef = np.concatenate([self.coef, [0.0]])

    def _drop(self, position: int) -> None:
        size = len(self.active)
        self._just_dropped = int(self.active[position])
        _, upper = qr_delete(
            np.eye(size), self._factor.T, position, which="col", check_finite=False
        )
        self._factor = np.asfortranarray(upper[:-1].T)
        self._rows[position : size - 1] = self._rows[position + 1 : size]
        self.active = np.delete(self.active, position)
        self.coef = np.delete(self.coef, position)
        self._open = self._free.copy()
        self._open[self.active] = False
