"""Every selector, by name."""

from collections.abc import Mapping
from dataclasses import fields
from types import MappingProxyType
from typing import Any

from varsel_core.errors import InputError, listing
from varsel_core.selectors import bayes, fusion, penalised, stopping
from varsel_core.selectors.base import Selector
from varsel_core.selectors.best_subset import BestSubset
from varsel_core.selectors.clars import Clars
from varsel_core.selectors.lar import Lar

# A selector's place in this list gives it its colour.
_ALL: tuple[type[Selector], ...] = (
    BestSubset,
    Clars,
    *penalised.MEMBERS,
    Lar,
    *stopping.MEMBERS,
    *fusion.MEMBERS,
    *bayes.MEMBERS,
)

SELECTORS: Mapping[str, type[Selector]] = MappingProxyType({cls.about.name: cls for cls in _ALL})


def selector(name: str, /, **settings: Any) -> Selector:
    """Make a selector by name.

    Examples
    --------
    >>> selector("clars", budget=15)
    Clars(budget=15)
    """
    if name not in SELECTORS:
        raise InputError(f"There is no selector '{name}'. Choose from {listing(SELECTORS, 40)}.")
    known = [field.name for field in fields(SELECTORS[name])]
    if unknown := [key for key in settings if key not in known]:
        raise InputError(
            f"'{name}' has no setting {listing(unknown)}. Its settings are {listing(known, 40)}."
        )
    return SELECTORS[name](**settings)
