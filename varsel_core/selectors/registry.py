"""Every selector, by name."""

from collections.abc import Mapping
from dataclasses import fields
from types import MappingProxyType
from typing import Any

from varsel_core.errors import InputError, listing
from varsel_core.selectors.base import Selector
from varsel_core.selectors.bayes.bayesian_lasso import BayesianLasso
from varsel_core.selectors.bayes.emvs import Emvs
from varsel_core.selectors.bayes.g_prior import GPrior
from varsel_core.selectors.bayes.spike_slab import SpikeSlab
from varsel_core.selectors.boosting.boosted import Boosted
from varsel_core.selectors.fusion.dantzig import Dantzig, FlexibleDantzig
from varsel_core.selectors.fusion.fused_lasso import FusedLasso
from varsel_core.selectors.lars.clars import Clars
from varsel_core.selectors.lars.lar import Lar
from varsel_core.selectors.lars.stagewise import Stagewise
from varsel_core.selectors.penalised.adaptive import AdaptiveLasso, Garrote
from varsel_core.selectors.penalised.blars import Blars
from varsel_core.selectors.penalised.concave import Mcp, Scad
from varsel_core.selectors.penalised.group import GroupLasso
from varsel_core.selectors.penalised.lasso import ElasticNet, Lasso
from varsel_core.selectors.penalised.ridge import Ridge
from varsel_core.selectors.stopping.fsr import Fsr
from varsel_core.selectors.stopping.pic import Pic
from varsel_core.selectors.stopping.pic_tree import PicTree
from varsel_core.selectors.stopping.stepwise import Backward, Forward, Stepwise
from varsel_core.selectors.subsets.best_subset import BestSubset

# A selector's place gives it its colour, so those often drawn together stand near each other and
# a new one goes at the end.
_ALL: tuple[type[Selector], ...] = (
    BestSubset,
    Clars,
    Lasso,
    FlexibleDantzig,
    Pic,
    GPrior,
    Blars,
    ElasticNet,
    Forward,
    Ridge,
    FusedLasso,
    AdaptiveLasso,
    Dantzig,
    SpikeSlab,
    GroupLasso,
    Stepwise,
    Lar,
    Backward,
    Fsr,
    PicTree,
    BayesianLasso,
    Scad,
    Mcp,
    Emvs,
    Garrote,
    Stagewise,
    Boosted,
)

SELECTORS: Mapping[str, type[Selector]] = MappingProxyType({cls.about.name: cls for cls in _ALL})


def selector(name: str, /, **settings: Any) -> Selector:
    """Make a selector by name.

    Parameters
    ----------
    name : str
        A key of ``SELECTORS``, which maps each name to its class.
    **settings
        The selector's arguments. ``help(SELECTORS[name])`` describes them.

    Returns
    -------
    Selector
        A scikit-learn regressor and transformer, not yet fitted.

    Examples
    --------
    >>> import varsel_core as vs
    >>> vs.selector("clars", budget=15)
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
