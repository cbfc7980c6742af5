"""How the summed leaves of boosted trees become predictions, and how those are judged.

All arrays are rows x outputs. These are the boosting library's links, which need not be the
family's own: a probit or an ordinal response is boosted as plain classes.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from varsel_core._util.arrays import Floats
from varsel_core.data.families import Family
from varsel_core.errors import InputError, listing
from varsel_core.numerics.losses import LARGEST_LOG_COUNT, TINY


class Link(ABC):
    """The map from scores to means, with the deviance that goes with it."""

    loss: str  # scikit-learn's name for that deviance

    @abstractmethod
    def mean(self, scores: Floats) -> Floats: ...

    @abstractmethod
    def score(self, mean: Floats) -> Floats:
        """The inverse of ``mean``, kept finite."""

    @abstractmethod
    def variance(self, mean: Floats) -> Floats:
        """What a squared residual is divided by in Pearson's statistic."""

    @abstractmethod
    def deviances(self, observed: Floats, scores: Floats) -> Floats: ...


class Identity(Link):
    loss = "squared_error"

    def mean(self, scores: Floats) -> Floats:
        return scores

    def score(self, mean: Floats) -> Floats:
        return mean

    def variance(self, mean: Floats) -> Floats:
        return np.ones_like(mean)

    def deviances(self, observed: Floats, scores: Floats) -> Floats:
        return (observed - scores) ** 2


class Log(Link):
    loss = "poisson"

    def mean(self, scores: Floats) -> Floats:
        return np.exp(np.minimum(scores, LARGEST_LOG_COUNT))

    def score(self, mean: Floats) -> Floats:
        return np.log(np.maximum(mean, TINY))

    def variance(self, mean: Floats) -> Floats:
        return mean

    def deviances(self, observed: Floats, scores: Floats) -> Floats:
        saturated = special.xlogy(observed, observed) - observed
        return 2 * (saturated - observed * scores + self.mean(scores))


class Logit(Link):
    loss = "log_loss"

    def mean(self, scores: Floats) -> Floats:
        return special.expit(scores)

    def score(self, mean: Floats) -> Floats:
        return special.logit(np.clip(mean, TINY, 1 - TINY))

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def deviances(self, observed: Floats, scores: Floats) -> Floats:
        return 2 * (np.logaddexp(0, scores) - observed * scores)


class Softmax(Log):
    """One output for each class, which is observed as 0 or 1."""

    loss = "log_loss"

    def mean(self, scores: Floats) -> Floats:
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def deviances(self, observed: Floats, scores: Floats) -> Floats:
        return -2 * observed * self.score(self.mean(scores))


# Project files store these names.
LINKS: dict[str, Link] = {
    "identity": Identity(),
    "log": Log(),
    "logit": Logit(),
    "softmax": Softmax(),
}


def link_name(family: Family) -> str:
    """The key in ``LINKS`` of the link by which a family is boosted."""
    for name, link in LINKS.items():
        if link.loss == family.boosting_loss and isinstance(link, Softmax) == family.by_class:
            return name
    known = listing(dict.fromkeys(link.loss for link in LINKS.values()))
    raise InputError(f"The family's boosting_loss is '{family.boosting_loss}', not one of {known}.")
