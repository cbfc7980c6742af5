"""A response and its columns, as the compiled losses read them."""

from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Floats, Ints

# An outcome less likely than this is below the rounding error of a bound, wherever it is moved.
NEGLIGIBLE = 1e-14


class Rows(NamedTuple):
    """Coefficient ``column * outputs + output`` belongs to that row of ``X``."""

    kind: int
    X: Floats  # columns x rows, with those of the intercepts first
    y: Floats
    weights: Floats
    gaps: Floats  # the weight of each grade that lies between two others
    ties: Ints  # events x 2: the first and the last of the events at the same time
    event_weights: Floats
    event_shares: Floats  # how much of the tied events has left the risk set
    # Room to work in:
    eta: Floats  # outputs x rows
    slope: Floats
    spare: Floats
    means: Floats  # columns x events
    square: Floats  # columns x columns, and zero between uses

    @classmethod
    def of(
        cls, kind: int, X: Floats, y: Floats, weights: Floats, outputs: int = 1, events: int = 0
    ) -> "Rows":
        count, n = X.shape
        return cls(
            kind=int(kind),
            # Copies are writable and contiguous, so one compiled version serves all.
            X=np.require(X, float, ["C", "W"]),
            y=np.array(y, dtype=float),
            weights=np.array(weights, dtype=float),
            gaps=np.zeros(0),
            ties=np.zeros((events, 2), dtype=np.int64),
            event_weights=np.zeros(events),
            event_shares=np.zeros(events),
            eta=np.zeros((outputs, n)),
            slope=np.zeros((outputs, n)),
            spare=np.zeros((4, n)),
            means=np.zeros((max(count, 4), events)),
            square=np.zeros((count, count)),
        )
