"""The kinds of response. Each is a loss; code elsewhere asks about traits, never about names."""

from dataclasses import fields, replace
from typing import Any

from varsel_core.data.families.base import Family
from varsel_core.data.families.binomial import Binomial, YesNo
from varsel_core.data.families.cox import Cox
from varsel_core.data.families.gaussian import Gaussian
from varsel_core.data.families.metrics import Metric
from varsel_core.data.families.multinomial import Multinomial
from varsel_core.data.families.ordinal import Ordinal
from varsel_core.data.families.poisson import Poisson, Rate
from varsel_core.errors import InputError
from varsel_core.numerics.losses import Loss

__all__ = ["Family", "Loss", "Metric", "YesNo", "register"]

GAUSSIAN = Gaussian()
BINOMIAL = Binomial()
POISSON = Poisson()
RATE = Rate()  # has no name of its own: it is what an exposure makes of a count
COX = Cox()
MULTINOMIAL = Multinomial()
ORDINAL = Ordinal()
FAMILIES: dict[str, Family] = {
    family.name: family for family in (GAUSSIAN, BINOMIAL, POISSON, COX, MULTINOMIAL, ORDINAL)
}
_RESERVED = ("auto", *FAMILIES)


def described(family: Family) -> Any:
    """A family as plain values: its name, with whatever coding a response has settled."""
    settled = {
        field.name: getattr(family, field.name)
        for field in fields(family)
        if getattr(family, field.name) != field.default
    }
    if family.has_exposure:
        settled["exposure"] = True
    return [family.name, settled] if settled else family.name


def from_description(description: Any) -> Family:
    """The reverse of ``described``, also after a trip through JSON."""
    if isinstance(description, str):
        return FAMILIES[description]
    name, settled = description
    if settled.get("exposure"):
        return RATE
    values: dict[str, Any] = {
        key: tuple(value) if isinstance(value, list) else value for key, value in settled.items()
    }
    return replace(FAMILIES[name], **values)


def register(family: Family) -> None:
    """Let ``family=`` take this family's name, in every selector whose needs it meets."""
    if not isinstance(family, Family):
        raise InputError("register takes an instance of a Family, as in register(Probit()).")
    kind = type(family)
    if not (hasattr(family, "name") and hasattr(family, "label")):
        raise InputError(f"{kind.__name__} needs a name and a label.")
    if family.name in _RESERVED:
        raise InputError(f"The name '{family.name}' is taken. Give {kind.__name__} its own.")
    if "mean" in vars(kind) and "loss" not in vars(kind):
        raise InputError(f"{kind.__name__} has its own mean, so it needs its own loss too.")
    if family.main_metric.by_row is None:
        raise InputError(f"The first measure of {kind.__name__} must be a mean over rows.")
    FAMILIES[family.name] = family
