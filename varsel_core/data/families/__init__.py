"""The kinds of response. Each is a loss; code elsewhere asks about traits, never about names."""

from varsel_core.data.families.base import Family
from varsel_core.data.families.binomial import Binomial, YesNo
from varsel_core.data.families.gaussian import Gaussian
from varsel_core.data.families.metrics import Metric
from varsel_core.data.families.poisson import Poisson
from varsel_core.errors import InputError
from varsel_core.numerics.losses import Loss

__all__ = [
    "BINOMIAL",
    "FAMILIES",
    "GAUSSIAN",
    "POISSON",
    "Family",
    "Loss",
    "Metric",
    "YesNo",
    "register",
]

FAMILIES: dict[str, Family] = {}


def register(family: Family) -> Family:
    """Let ``family=`` take this family's name, in every selector whose needs it meets."""
    if not isinstance(family, Family):
        raise InputError("register takes an instance of a Family, as in register(Probit()).")
    for trait in ("name", "label"):
        if not hasattr(family, trait):
            raise InputError(f"The family {type(family).__name__} has no {trait}.")
    taken = FAMILIES.get(family.name, family)
    # Running a family's definition again, as in a notebook, makes a new class of the same name.
    if family.name == "auto" or type(taken).__name__ != type(family).__name__:
        raise InputError(f"The name '{family.name}' is taken. Give the family a name of its own.")
    if family.main_metric.by_row is None:
        raise InputError(f"The first measure of '{family.name}' must be a mean over rows.")
    FAMILIES[family.name] = family
    return family


GAUSSIAN = register(Gaussian())
BINOMIAL = register(Binomial())
POISSON = register(Poisson())
