"""The way from a family's data and coefficients to the compiled fits, and back."""

from typing import Any

import numpy as np
from scipy.linalg import block_diag

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.numerics.deletions import PRODUCTS, Stack
from varsel_core.numerics.losses import Compiled
from varsel_core.numerics.newton import Fit
from varsel_core.numerics.smooth import survival
from varsel_core.numerics.smooth.nodes import Nodes, fit_root
from varsel_core.numerics.smooth.rows import Rows

# More rows than this count as no more work, so that a large table is searched as far.
_MOST_ROWS = 2000
# A fit ends when a step promises less than this much deviance, and this share of it.
_ABSOLUTE = 1e-11
_RELATIVE = 1e-10
_DIVERGING = 0.1


class Fitter:
    """Fits of one response on any of the standardised columns ``Z``.

    A *point* holds the intercepts and then the coefficients, column by column, as the kernels
    code them.

    Parameters
    ----------
    y : array
        Numbers, the codes of classes or grades, or rows that begin with a time and a status.
    gram : array
        The correlations of the columns.
    null : Fit
        The model without terms.
    coding : array, outputs x outputs
        Takes a column's coefficients to log odds against the first class. Otherwise it is 1.
    """

    def __init__(
        self,
        kind: Compiled,
        Z: Floats,
        y: Floats,
        weights: Floats,
        gram: Floats,
        null: Fit,
        coding: Floats,
    ) -> None:
        self.free = np.size(null.intercept)
        self.outputs = len(coding)
        self.width = self.free + Z.shape[1] * self.outputs
        self._rows = _rows(kind, Z, y, weights, self.free)
        self._reach = np.maximum(self._rows.X.max(axis=1), -self._rows.X.min(axis=1))
        self._gram = gram
        self._null = null
        self._coding = coding
        self._decoding = np.linalg.inv(coding)
        self._stack = Stack.of(np.zeros((0, self.width), dtype=bool), 1)
        self._offset = 0.0
        # The kernels leave out a constant, which one step on the model without terms shows.
        probe = self.nodes(1, np.zeros_like(gram))._replace(absolute=np.inf)
        self._fit(probe, null.terms, None)
        self._offset = null.loss - float(probe.loss[0])
        self._ridged = {0.0: probe._replace(absolute=_ABSOLUTE, offset=self._offset)}

    def nodes(self, depths: int, penalty: Floats) -> Nodes:
        """Room for a search whose loss adds this quadratic form in each output's coefficients."""
        rows = self._rows
        width = self.width
        states = {Compiled.COX: survival.STATES, Compiled.MULTINOMIAL: self.outputs + 1}
        state = np.zeros((depths, states.get(Compiled(rows.kind), 1), len(rows.y)))
        null = self.point(self._null)
        lengths = np.kron(penalty, self._decoding @ self._decoding.T)
        return Nodes(
            rows=rows,
            gram=block_diag(np.eye(self.free), np.kron(self._gram, np.eye(self.outputs))),
            collinear=False,
            penalty=block_diag(np.zeros((self.free, self.free)), lengths),
            null=null,
            null_loss=self._null.loss,
            offset=self._offset,
            perfect=0.0,
            absolute=_ABSOLUTE,
            relative=_RELATIVE,
            row_work=min(len(rows.y), _MOST_ROWS) / PRODUCTS,
            point=np.zeros((depths, width)),
            loss=np.zeros(depths),
            state=state,
            centre=np.zeros((depths, width)),
            lowest=np.zeros(depths),
            step=np.zeros(width),
            times=np.zeros(width),
            columns=np.zeros(width, dtype=np.int64),
            stalled=np.zeros(1, dtype=bool),
        )

    def spread(self, columns: Bools, intercepts: bool) -> Bools:
        """From masks over the columns to masks over a point."""
        lead = np.full((*columns.shape[:-1], self.free), intercepts)
        return np.concatenate([lead, np.repeat(columns, self.outputs, axis=-1)], axis=-1)

    def point(self, fit: Fit) -> Floats:
        point = np.zeros(self.width)
        by_column = point.reshape(-1, self.outputs)
        point[: self.free] = fit.intercept
        by_column[self.free // self.outputs + fit.terms] = fit.coef.reshape(-1, self.outputs)
        return (by_column @ self._coding).ravel()

    def fit(self, terms: Ints, start: Floats | None = None, ridge: float = 0.0) -> Fit:
        """As ``newton.newton`` does, on columns that are independent and in rising order."""
        if ridge not in self._ridged:
            self._ridged[ridge] = self.nodes(1, ridge * np.eye(len(self._gram)))
        nodes = self._ridged[ridge]
        loss = self._fit(nodes, terms, start)
        point = self._stack.coef[0, : self.width]
        # Near a maximum the last step is tiny. On the way to infinity, it stays near 1.
        step = (point - nodes.point[0]).reshape(-1, self.outputs).T
        doubtful = not ridge and (np.abs(step) @ self._reach).max() > _DIVERGING
        separated = bool(doubtful and np.abs(step @ self._rows.X).max() > _DIVERGING)
        by_column = point.reshape(-1, self.outputs) @ self._decoding
        lead = by_column.ravel()[: self.free]
        intercept: Any = float(lead[0]) if self.free == 1 else lead
        coef = by_column[self.free // self.outputs + terms]
        deviance = max(loss - ridge * float(np.sum(coef**2)), 0.0)
        return Fit(terms, coef if self.outputs > 1 else coef[:, 0], intercept, deviance, separated)

    def _fit(self, nodes: Nodes, terms: Ints, start: Floats | None) -> float:
        chosen = np.zeros(len(self._gram), dtype=bool)
        chosen[terms] = True
        self._stack.present[0] = self.spread(chosen, True)
        self._stack.coef[0, : self.width] = nodes.null if start is None else start
        return fit_root(nodes, self._stack)


def _rows(kind: Compiled, Z: Floats, y: Floats, weights: Floats, intercepts: int) -> Rows:
    if kind == Compiled.COX:
        return _survival_rows(Z, y[:, 0], y[:, 1], weights)
    if kind == Compiled.ORDINAL:
        return _graded_rows(Z, y.astype(int), weights, intercepts)
    return Rows.of(kind, np.vstack([np.ones(len(y)), Z.T]), y, weights, outputs=intercepts)


def _graded_rows(Z: Floats, grades: Ints, weights: Floats, steps: int) -> Rows:
    """A row is a yes at the step below its grade, and a no at the step above."""
    above = np.flatnonzero(grades > 0)
    below = np.flatnonzero(grades < steps)
    both = np.append(above, below)
    step = np.append(grades[above] - 1, grades[below])
    X = np.vstack([step == np.arange(steps)[:, None], Z[both].T])
    yes = np.append(np.ones(len(above)), np.zeros(len(below)))
    rows = Rows.of(Compiled.LOGISTIC, X, yes, weights[both])
    return rows._replace(gaps=np.bincount(grades, weights)[1:steps].astype(float))


def _survival_rows(Z: Floats, time: Floats, status: Floats, weights: Floats) -> Rows:
    order = np.lexsort((status, -time))
    order = order[weights[order] > 0]
    events = np.flatnonzero(status[order])
    _, first, tie, tied = np.unique(
        -time[order[events]], return_index=True, return_inverse=True, return_counts=True
    )
    rows = Rows.of(Compiled.COX, Z[order].T, status[order], weights[order], events=len(events))
    rows.ties[:, 0] = events[first][tie]
    rows.ties[:, 1] = (events[first] + tied - 1)[tie]
    rows.event_weights[:] = (np.bincount(tie, rows.weights[events]) / tied)[tie]
    rows.event_shares[:] = (events - rows.ties[:, 0]) / tied[tie]
    return rows
