"""What a person says of the use that a model will be put to, checked."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.costs.prices import amount
from varsel_core.data.families import Family
from varsel_core.errors import InputError


@dataclass(frozen=True)
class Stakes:
    """What a model is chosen for, if not for a low error, and among whom it will be used.

    Attributes
    ----------
    mistakes
        What a false alarm and a miss cost. Where no risk is predicted it is one amount: the cost
        of one unit of error, or of a wrong class.
    targets
        The sensitivity and the specificity to reach.
    prevalence
        The true share of events, if the sample's is not that.
    """

    mistakes: tuple[float, ...] | None = None
    targets: tuple[float, float] | None = None
    prevalence: float | None = None

    @classmethod
    def of(
        cls, family: Family, mistakes: Any = None, targets: Any = None, prevalence: Any = None
    ) -> "Stakes":
        if mistakes is not None and targets is not None:
            raise InputError("Choose by the cost of mistakes or by targets, but not by both.")
        if targets is not None:
            need_risk(family, "a sensitivity or a specificity")
        if prevalence is not None:
            need_risk(family, "a prevalence")
        return cls(
            None if mistakes is None else checked_mistakes(mistakes, family),
            None if targets is None else checked_targets(targets),
            None if prevalence is None else share(prevalence, "The prevalence"),
        )


def need_risk(family: Family, what: str) -> None:
    if not family.predicts_risk:
        raise InputError(
            f"Only a yes/no or a survival response has {what}, and this one is {family.label}."
        )


def check_limits(family: Family, cutoff: Any, tolerance: Any) -> None:
    if cutoff is not None:
        need_risk(family, "a cut-off")
        share(cutoff, "The cut-off")
    if tolerance is not None:
        need_number(family)
        positive(tolerance, "The tolerance")


def need_number(family: Family) -> None:
    if family.predicts_risk or family.by_class:
        raise InputError(
            f"Only a number or a count has a tolerance, and this response is {family.label}."
        )


def share(value: Any, what: str) -> float:
    """Check that a cut-off, a prevalence or a target lies strictly between 0 and 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{what} is {value}; it must be above 0 and below 1, as in 0.2 for 20%.")
    return float(value)


def positive(value: Any, what: str) -> float:
    if (checked := amount(value, what)) == 0:
        raise InputError(f"{what} is 0; it must be above 0.")
    return checked


def mistake_names(family: Family) -> tuple[str, ...]:
    """The kinds of mistake that can be given a cost."""
    if family.predicts_risk:
        return "a false alarm", "a miss"
    return ("a wrong class",) if family.by_class else ("one unit of error",)


def checked_mistakes(mistakes: Any, family: Family) -> tuple[float, ...]:
    names = mistake_names(family)
    costs = _listed(mistakes)
    if len(costs) != len(names):
        wanted = "two costs" if len(names) == 2 else "one cost"
        raise InputError(
            f"For a {family.label} response, mistakes have {wanted}: that of "
            f"{' and that of '.join(names)}."
        )
    return tuple(positive(c, f"The cost of {name}") for c, name in zip(costs, names, strict=True))


def checked_targets(targets: Any) -> tuple[float, float]:
    if len(both := _listed(targets)) != 2:
        raise InputError("The targets are two shares: a sensitivity and a specificity.")
    return share(both[0], "The sensitivity"), share(both[1], "The specificity")


def cheapest_cutoff(mistakes: tuple[float, ...]) -> float:
    """The risk at which acting and not acting are expected to cost the same."""
    false_alarm, miss = mistakes
    return false_alarm / (false_alarm + miss)


def shifted(risk: Floats, odds_ratio: float | Floats) -> Floats:
    """Risks whose odds are multiplied, as another prevalence does by Bayes' rule."""
    return np.asarray(risk * odds_ratio / (1 - risk + risk * odds_ratio))


def _listed(values: Any) -> list[Any]:
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )
