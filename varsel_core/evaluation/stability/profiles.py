"""What the resamples chose at each size or budget."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.costs.pricing import SLACK
from varsel_core.evaluation.stability.resample_fit import ResampleFit
from varsel_core.evaluation.stability.resampling import Setup
from varsel_core.selectors.candidates import LinearModels, Models, supports_of
from varsel_core.selectors.problem import Problem

MOST_BUDGETS = 30


@dataclass(frozen=True, eq=False)
class SelectionProfile:
    """Each resample's model at each level, where it has one.

    ``rows`` (levels x resamples) points into ``coef`` and ``support``, and is -1 for no model. For
    trees ``coef`` is 1 wherever a term is used.
    """

    setup: Setup
    levels: Any
    rows: Ints
    coef: sparse.csr_array
    support: sparse.csr_array

    @classmethod
    def by_size(cls, setup: Setup, draws: Mapping[int, ResampleFit]) -> "SelectionProfile":
        """The levels are the sizes that any resample reached."""
        levels = np.unique(np.concatenate([draw.sizes for draw in draws.values()]))
        rows = np.full((len(levels), len(draws)), -1)
        for column, draw in zip(rows.T, draws.values(), strict=True):
            column[np.searchsorted(levels, draw.sizes)] = np.arange(len(draw.sizes))
        return cls._of(setup, levels, rows, [draw.sized for draw in draws.values()])

    @classmethod
    def by_budget(
        cls, setup: Setup, draws: Mapping[int, ResampleFit], also: float | None
    ) -> "SelectionProfile":
        """The levels are amounts spread over what the resamples spent, and ``also``."""
        levels = _budgets(np.concatenate([draw.costs for draw in draws.values()]), also)
        rows = [np.searchsorted(draw.costs, levels * SLACK, "right") - 1 for draw in draws.values()]
        return cls._of(setup, levels, np.array(rows).T, [draw.priced for draw in draws.values()])

    @classmethod
    def _of(
        cls, setup: Setup, levels: Any, rows: Ints, models: Sequence[Models]
    ) -> "SelectionProfile":
        starts = np.cumsum([0, *(own.uses().shape[0] for own in models)])[:-1]
        coef, support = piled(setup.whole, models)
        return cls(setup, levels, np.where(rows < 0, -1, rows + starts), coef, support)

    @cached_property
    def reached(self) -> Ints:
        """How many resamples have a model at each level."""
        return (self.rows >= 0).sum(axis=1)

    @cached_property
    def share(self) -> Floats:
        """Levels x variables: the share of those resamples that hold the variable."""
        return self._mean(self.support)

    @cached_property
    def mean_coef(self) -> Floats:
        """Levels x terms: the averaged standardised coefficients (Dey 2013, eq. 8)."""
        return self._mean(self.coef)

    def consistent_share(self) -> Floats:
        """Like ``share``, but counting only the commoner sign."""
        effect, needs = effects(self.setup.whole, self.coef)
        signed = np.maximum(self._mean(effect > 0), self._mean(effect < 0))
        return per_variable(self.setup, signed, self.share, needs)

    def nearest(self, level: float) -> sparse.csr_array:
        """Resamples x terms: each one's model at this level, else its next above, else its last."""
        above = (self.levels >= level)[:, None] & (self.rows >= 0)
        first = self.rows[above.argmax(axis=0), np.arange(self.rows.shape[1])]
        return self.coef[np.where(above.any(axis=0), first, self.rows.max(axis=0))]

    def _mean(self, matrix: sparse.csr_array) -> Floats:
        level, resample = np.nonzero(self.rows >= 0)
        entries = (np.ones(len(level)), (level, self.rows[level, resample]))
        chosen = sparse.csr_array(entries, shape=(len(self.levels), matrix.shape[0]))
        return (chosen @ matrix.astype(float)).toarray() / self.reached[:, None]


def piled(whole: Problem, models: Sequence[Models]) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The coefficients of all these models in one matrix, and the variables that each holds."""
    coef = sparse.vstack([own.uses() for own in models], format="csr")
    return coef, supports_of(whole, LinearModels(coef, np.zeros(coef.shape[0]), whole.family))


def effects(whole: Problem, coef: sparse.csr_array) -> tuple[sparse.csr_array, Ints]:
    """Models x effects whose signs count, and the variables that each effect needs.

    They are the coefficients, but a category's levels are set against its mean: signs against the
    first level would be only as steady as that level is common. Of the levels that a model leaves
    without a coefficient, only one that has most of their rows has an effect.
    """
    if not len(dummies := whole.dummies):
        return coef, whole.needs
    _, firsts, owner = np.unique(whole.needs[dummies, 0], return_index=True, return_inverse=True)
    share = whole.scaling.center[whole.kept[dummies]]
    # The first levels, which have no dummies, follow the others.
    share = np.append(share, 1 - np.bincount(owner, share))
    owner = np.append(owner, owner[firsts])
    member = sparse.csr_array((np.ones(len(owner)), (np.arange(len(owner)), owner)))
    own = sparse.csr_array(coef[:, dummies] * (1 / whole.scale[dummies]))
    own.resize((coef.shape[0], len(owner)))
    mean, taken = ((part * share) @ member @ member.T for part in (own, own != 0))
    main = sparse.csr_array(taken)
    main.data = 2 * share[main.indices] > 1 - main.data
    others = np.setdiff1d(np.arange(whole.p), dummies)
    parts = [coef[:, others], (own - mean) * (main + (own != 0))]
    return sparse.hstack(parts, format="csr"), whole.needs[np.r_[others, dummies, dummies[firsts]]]


def per_variable(setup: Setup, by_effect: Floats, unsigned: Floats, needs: Ints) -> Floats:
    """From sign-consistent shares of effects to variables, each as steady as its steadiest.

    The planted noise changes sign by design, so it keeps its ``unsigned`` share.
    """
    shares = np.zeros(unsigned.shape[::-1])
    used = np.flatnonzero(by_effect.any(axis=0))
    for variables in needs[used].T:
        np.maximum.at(shares, variables, by_effect[:, used].T)
    return np.where(setup.real, shares.T, unsigned)


def _budgets(costs: Floats, also: float | None) -> Floats:
    levels = np.unique(costs)
    if len(levels) > MOST_BUDGETS:
        levels = np.quantile(costs, np.linspace(0, 1, MOST_BUDGETS), method="nearest")
        # Rounded up to two digits, so that each still pays for the model it came from.
        step = 10.0 ** (np.floor(np.log10(np.maximum(levels, 1e-280))) - 1)
        levels = np.array([float(f"{x:.2g}") for x in np.ceil(levels / step / SLACK) * step])
    return np.unique(levels if also is None or also < costs.min() else np.append(levels, also))
