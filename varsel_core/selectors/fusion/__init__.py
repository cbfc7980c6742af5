"""Selectors that pull the coefficients of neighbouring variables together."""

from varsel_core.selectors.base import Selector
from varsel_core.selectors.fusion.dantzig import Dantzig, FlexibleDantzig
from varsel_core.selectors.fusion.fused_lasso import FusedLasso

MEMBERS: tuple[type[Selector], ...] = (Dantzig, FlexibleDantzig, FusedLasso)
