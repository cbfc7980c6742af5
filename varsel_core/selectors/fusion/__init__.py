"""Selectors that pull the coefficients of neighbouring variables together."""

from varsel_core.selectors.base import Selector

MEMBERS: tuple[type[Selector], ...] = ()
