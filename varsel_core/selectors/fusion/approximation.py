"""Refitting for a yes/no response without undoing the fusion."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from varsel_core._util.arrays import Floats, Ints
from varsel_core.selectors.approximation import Approximation
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.fusion.penalty import Penalty, components

# A row of the penalty is at zero if this small a share of its parts is left.
_AT_ZERO = 1e-9


@dataclass(frozen=True, eq=False)
class KeepingFusion(Approximation):
    """Each row of the penalty that a candidate holds at zero stays there in the refit.

    So a fused group gets one coefficient, and the required terms have their own.
    """

    penalty: Penalty

    def mixes(self, found: Candidates, row: int, terms: Ints, coef: Floats) -> Floats | None:
        penalty = self.penalty
        free = np.flatnonzero(~self.problem.required)
        unit = np.ones(self.problem.p)
        unit[free] = penalty.unit
        x = np.zeros(self.problem.p)
        x[terms] = coef / unit[terms]
        size = abs(penalty.rows) @ np.abs(x[free])
        held = (size > 0) & (np.abs(penalty.rows @ x[free]) <= _AT_ZERO * size)
        if not held.any():
            return None
        if penalty.links is not None:
            groups = components(free[penalty.links[held]], len(x))[terms]
            return (groups[:, None] == np.unique(groups)) * unit[terms, None]
        rows = np.zeros((held.sum(), len(x)))
        rows[:, free] = penalty.rows[held].toarray()
        return linalg.null_space(rows[:, terms]) * unit[terms, None]
