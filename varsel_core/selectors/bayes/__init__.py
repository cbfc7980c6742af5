"""Selectors that give each variable a posterior probability."""

from varsel_core.selectors.base import Selector

MEMBERS: tuple[type[Selector], ...] = ()
