"""Selectors that add or remove one variable at a time, and rules for when to stop."""

from varsel_core.selectors.base import Selector

MEMBERS: tuple[type[Selector], ...] = ()
