"""What is asked of a staged plan. All of it can change without a new fit."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.costs.pricing import Pricing
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError
from varsel_core.evaluation.decisions import stakes
from varsel_core.selectors.procedure import check_budget

# Where mistakes have no price, measuring everything counts as this share of those made blind.
_TOKEN_SHARE = 0.02


@dataclass(frozen=True)
class Demands:
    """Without ``priced`` mistakes, their costs are so high that only the budget limits spending.

    ``event_weight`` and ``other_weight`` take the sample's share of events to the true one.
    """

    cutoff: float
    false_alarm: float
    miss: float
    priced: bool
    budget: float = math.inf
    repeat_fees: bool = False
    event_weight: float = 1.0
    other_weight: float = 1.0

    @classmethod
    def of(
        cls,
        sample: Sample,
        pricing: Pricing,
        mistakes: Any = None,
        cutoff: float | None = None,
        budget: float | None = None,
        repeat_fees: bool = False,
        prevalence: float | None = None,
    ) -> "Demands":
        """The cut-off follows from any mistakes. By default it is the share of events."""
        stakes.need_risk(sample.family, "a staged plan")
        check_budget(budget, pricing)
        if not isinstance(repeat_fees, bool | np.bool_):
            raise InputError(f"repeat_fees is {repeat_fees!r}; it must be True or False.")
        yes, known = sample.family.outcomes(sample.y)
        seen = float(np.average(yes, weights=sample.weights * known))
        true = seen if prevalence is None else stakes.share(prevalence, "The prevalence")
        if mistakes is not None:
            false_alarm, miss = stakes.checked_mistakes(mistakes, sample.family)
            cutoff = stakes.cheapest_cutoff((false_alarm, miss))
        else:
            cutoff = true if cutoff is None else stakes.share(cutoff, "The cut-off")
            blind = min(true * (1 - cutoff), (1 - true) * cutoff)
            scale = max(pricing.everything, 1e-9) / (_TOKEN_SHARE * blind)
            false_alarm = scale * cutoff
            miss = scale * (1 - cutoff)
        return cls(
            cutoff,
            false_alarm,
            miss,
            priced=mistakes is not None,
            budget=math.inf if budget is None else float(budget),
            repeat_fees=bool(repeat_fees),
            event_weight=true / seen,
            other_weight=(1 - true) / (1 - seen),
        )

    def risk(self, predicted: Floats) -> Floats:
        """A model's risk, at the true share of events."""
        if self.event_weight == self.other_weight:
            return predicted
        return stakes.shifted(predicted, self.event_weight / self.other_weight)
