"""Selectors that minimise mean loss plus a penalty."""

from varsel_core.selectors.base import Selector
from varsel_core.selectors.penalised.adaptive import AdaptiveLasso, Garrote
from varsel_core.selectors.penalised.blars import Blars
from varsel_core.selectors.penalised.concave import Mcp, Scad
from varsel_core.selectors.penalised.group import GroupLasso
from varsel_core.selectors.penalised.lasso import ElasticNet, Lasso
from varsel_core.selectors.penalised.ridge import Ridge
from varsel_core.selectors.penalised.stagewise import Stagewise

MEMBERS: tuple[type[Selector], ...] = (
    Lasso,
    Blars,
    ElasticNet,
    Ridge,
    AdaptiveLasso,
    GroupLasso,
    Scad,
    Mcp,
    Garrote,
    Stagewise,
)
