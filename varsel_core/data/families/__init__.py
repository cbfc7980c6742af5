"""The kinds of response. Each is a loss; code elsewhere asks about traits, never about names."""

from varsel_core.data.families.base import Family
from varsel_core.data.families.binomial import Binomial, YesNo
from varsel_core.data.families.gaussian import Gaussian
from varsel_core.data.families.metrics import Metric
from varsel_core.data.families.poisson import Poisson
from varsel_core.errors import InputError
from varsel_core.numerics.losses import Loss

__all__ = ["Family", "Loss", "Metric", "YesNo", "register"]

GAUSSIAN = Gaussian()
BINOMIAL = Binomial()
POISSON = Poisson()
FAMILIES: dict[str, Family] = {family.name: family for family in (GAUSSIAN, BINOMIAL, POISSON)}
_RESERVED = ("auto", *FAMILIES)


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
