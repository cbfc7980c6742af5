"""Selectors that give each variable a posterior probability."""

from varsel_core.selectors.base import Selector
from varsel_core.selectors.bayes.bayesian_lasso import BayesianLasso
from varsel_core.selectors.bayes.emvs import Emvs
from varsel_core.selectors.bayes.g_prior import GPrior
from varsel_core.selectors.bayes.spike_slab import SpikeSlab

MEMBERS: tuple[type[Selector], ...] = (GPrior, SpikeSlab, BayesianLasso, Emvs)
