"""What the resamples chose at each size or budget."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.costs.pricing import SLACK
from varsel_core.data.design import Sources
from varsel_core.evaluation.stability.resample_fit import ResampleFit
from varsel_core.evaluation.stability.resampling import Setup
from varsel_core.selectors.candidates import Models, paid_for
from varsel_core.selectors.problem import Problem

MOST_BUDGETS = 30


@dataclass(frozen=True, eq=False)
class SelectionProfile:
    """Each resample's model at each level, where it has one.

    ``rows`` (levels x resamples) points into ``effects`` and ``support``, and is -1 for no model.
    """

    setup: Setup
    levels: Any
    rows: Ints
    effects: sparse.csr_array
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
        effects, support = piled(setup.whole, models)
        return cls(setup, levels, np.where(rows < 0, -1, rows + starts), effects, support)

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
        return self._mean(self.effects)

    def consistent_share(self) -> Floats:
        """Like ``share``, but counting only the commoner sign."""
        effect, sources = contrasts(self.setup.whole, self.effects)
        signed = np.maximum(self._mean(effect > 0), self._mean(effect < 0))
        return per_variable(self.setup, signed, self.share, sources)

    def nearest(self, level: float) -> sparse.csr_array:
        """Resamples x terms: each one's model at this level, else its next above, else its last."""
        above = (self.levels >= level)[:, None] & (self.rows >= 0)
        first = self.rows[above.argmax(axis=0), np.arange(self.rows.shape[1])]
        return self.effects[np.where(above.any(axis=0), first, self.rows.max(axis=0))]

    def _mean(self, matrix: sparse.csr_array) -> Floats:
        level, resample = np.nonzero(self.rows >= 0)
        entries = (np.ones(len(level)), (level, self.rows[level, resample]))
        chosen = sparse.csr_array(entries, shape=(len(self.levels), matrix.shape[0]))
        return (chosen @ matrix.astype(float)).toarray() / self.reached[:, None]


def piled(whole: Problem, models: Sequence[Models]) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The effects of all these models in one matrix, and the variables that each holds."""
    effects = sparse.vstack([own.effects() for own in models], format="csr")
    return effects, paid_for(whole, effects)


def contrasts(whole: Problem, effects: sparse.csr_array) -> tuple[sparse.csr_array, Sources]:
    """Models x effects whose signs count, and the variables behind each of these.

    They are the models' own, but a category's levels are set against its mean: signs against the
    reference level would be only as steady as that level is common. Of the levels that a model
    leaves without a coefficient, only one that has most of their rows has an effect.
    """
    dummies = whole.dummies
    if not len(dummies) or whole.sample.family.outputs > 1:  # several outputs have no one sign
        return effects, whole.sources
    # Every level gets a column: first the dummies, then each factor's reference.
    variables = whole.sources.first[dummies]
    _, firsts, factor = np.unique(variables, return_index=True, return_inverse=True)
    share = whole.scaling.center[whole.kept[dummies]]
    share = np.append(share, 1 - np.bincount(factor, share))
    factor = np.append(factor, factor[firsts])
    member = sparse.csr_array((np.ones(len(factor)), (np.arange(len(factor)), factor)))
    against_reference = sparse.csr_array(effects[:, dummies] * (1 / whole.scale[dummies]))
    against_reference.resize((effects.shape[0], len(factor)))
    has_coefficient = against_reference != 0

    def summed_over_its_factor(by_level: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array((by_level * share) @ member @ member.T)

    against_mean = against_reference - summed_over_its_factor(against_reference)
    most_of_the_rest = summed_over_its_factor(has_coefficient)
    share_of_the_rest = 1 - most_of_the_rest.data
    most_of_the_rest.data = 2 * share[most_of_the_rest.indices] > share_of_the_rest
    of_levels = against_mean * (has_coefficient + most_of_the_rest)
    others = np.setdiff1d(np.arange(whole.p), dummies)
    columns = np.concatenate([others, dummies, dummies[firsts]])
    return sparse.hstack([effects[:, others], of_levels], format="csr"), whole.sources[columns]


def per_variable(setup: Setup, by_effect: Floats, unsigned: Floats, sources: Sources) -> Floats:
    """From sign-consistent shares of effects to variables, each as steady as its steadiest.

    The planted noise changes sign by design, so it keeps its ``unsigned`` share.
    """
    used = np.flatnonzero(by_effect.any(axis=0))
    shares = sources[used].largest(by_effect[:, used].T)
    return np.where(setup.real, shares.T, unsigned)


def _budgets(costs: Floats, also: float | None) -> Floats:
    levels = np.unique(costs)
    if len(levels) > MOST_BUDGETS:
        levels = np.quantile(costs, np.linspace(0, 1, MOST_BUDGETS), method="nearest")
        # Rounded up to two digits, so that each still pays for the model it came from.
        step = 10.0 ** (np.floor(np.log10(np.maximum(levels, 1e-280))) - 1)
        levels = np.array([float(f"{x:.2g}") for x in np.ceil(levels / step / SLACK) * step])
    return np.unique(levels if also is None or also < costs.min() else np.append(levels, also))
