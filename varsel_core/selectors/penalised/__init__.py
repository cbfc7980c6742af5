"""Selectors that minimise mean loss plus a penalty."""

from varsel_core.selectors.base import Selector
from varsel_core.selectors.penalised.lasso import Lasso

MEMBERS: tuple[type[Selector], ...] = (Lasso,)
