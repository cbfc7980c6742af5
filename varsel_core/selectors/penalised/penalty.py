"""What is charged for the size of the coefficients."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.data.families import Family
from varsel_core.selectors.penalised.shapes import ABSOLUTE
from varsel_core.selectors.problem import Problem

MOST_SWEEPS = 5_000


@dataclass(frozen=True, eq=False)
class Penalty:
    """``P(|b_g|; lambda * l1_g) + (lambda * l2_g + steady_g) * |b_g|^2 / 2`` for each group.

    A group is a run of ``sizes[g]`` neighbouring terms, and usually just one. ``P`` has the given
    ``shape``. A sign of 1 or -1 keeps a coefficient on that side of zero.
    """

    sizes: Ints
    l1: Floats
    l2: Floats
    steady: Floats
    signs: Floats
    shape: int = ABSOLUTE
    gamma: float = 0.0

    @classmethod
    def of(cls, l1: Floats, l2: Floats | None = None, sizes: Ints | None = None) -> "Penalty":
        zeros = np.zeros(len(l1))
        sizes = np.ones(len(l1), dtype=np.int64) if sizes is None else sizes
        return cls(sizes, l1, zeros if l2 is None else l2, zeros, zeros)

    @cached_property
    def starts(self) -> Ints:
        return np.concatenate([[0], np.cumsum(self.sizes)]).astype(np.int64)

    @property
    def free(self) -> Bools:
        """The groups that lambda does not touch."""
        return (self.l1 == 0) & (self.l2 == 0)

    def terms(self, groups: Bools) -> Ints:
        return np.flatnonzero(np.repeat(groups, self.sizes))

    def keeping(self, groups: Bools) -> "Penalty":
        return replace(self, **{name: getattr(self, name)[groups] for name in _BY_GROUP})

    def on_parameters(self, family: Family) -> "Penalty":
        """The same with free intercepts in front, and each term's outputs in its group."""
        free = Penalty.of(np.zeros(family.intercepts))
        own = replace(self, sizes=self.sizes * family.outputs)
        parts = {name: np.append(getattr(free, name), getattr(own, name)) for name in _BY_GROUP}
        return replace(self, **parts)  # type: ignore[arg-type]

    def lengths(self, values: Floats) -> Floats:
        """The length of each group's part of ``values``, along the last axis."""
        if values.shape[-1] == len(self.sizes):
            return np.abs(values)
        return np.sqrt(np.add.reduceat(values**2, self.starts[:-1], axis=-1))

    def entry_levels(self, negative_gradient: Floats) -> Floats:
        """The lambda below which each group would leave zero, given the loss's gradient."""
        if self.signs.any():
            negative_gradient = np.where(negative_gradient * self.signs < 0, 0, negative_gradient)
        return self.lengths(negative_gradient) / np.where(self.l1 > 0, self.l1, np.inf)

    def value(self, coef: Floats, level: float) -> float:
        """The penalty itself, for the absolute shape."""
        lengths = self.lengths(coef)
        return float(lengths @ (level * self.l1 + (level * self.l2 + self.steady) * lengths / 2))

    def descend(
        self,
        hessian: Floats,
        negative_gradient: Floats,
        coef: Floats,
        level: float,
        tolerance: float,
    ) -> bool:
        """Minimise a quadratic plus this penalty in place, and say whether that converged."""
        from varsel_core.selectors.penalised import descent

        l1 = level * self.l1
        l2 = level * self.l2 + self.steady
        form = self.starts, l1, l2, self.signs, self.shape, self.gamma
        return descent.descend(hessian, negative_gradient, coef, *form, tolerance, MOST_SWEEPS)


_BY_GROUP = ("sizes", "l1", "l2", "steady", "signs")


def by_term(values: Floats) -> Floats:
    """One number for each term: its own or, of terms x outputs, the length of its row."""
    return values if values.ndim == 1 else np.linalg.norm(values, axis=1)


def unit(problem: Problem) -> float:
    """The scale of a standardised coefficient: log odds and log counts have no unit."""
    return problem.spread if problem.family.quadratic else 1.0


def elastic(problem: Problem, l1: Floats, l2: Floats, ridge_share: float) -> Penalty:
    """A mix of lasso and ridge. Dividing by the unit keeps the mix the same in any unit."""
    optional = ~problem.required
    return Penalty.of(
        (1 - ridge_share) * l1 * optional, ridge_share * l2 * optional / unit(problem)
    )
