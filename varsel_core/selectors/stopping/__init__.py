"""Selectors that add or remove one variable at a time, and rules for when to stop."""

from varsel_core.selectors.base import Selector
from varsel_core.selectors.stopping.classic import Backward, Forward, Stepwise
from varsel_core.selectors.stopping.fsr import Fsr
from varsel_core.selectors.stopping.pic import Pic
from varsel_core.selectors.stopping.pic_tree import PicTree

MEMBERS: tuple[type[Selector], ...] = (Pic, PicTree, Forward, Backward, Stepwise, Fsr)
