"""How the summed leaves of boosted trees become predictions, and how those are judged.

All arrays are rows x outputs. These are the boosting library's links, which need not be the
family's own: a probit or an ordinal response is boosted as plain classes.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from varsel_core._util.arrays import Floats
from varsel_core.numerics.losses import LARGEST_LOG_COUNT, TINY


class Link(ABC):
    """The map from scores to means, with the deviance that goes with it."""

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
    def mean(self, scores: Floats) -> Floats:
        return scores

    def score(self, mean: Floats) -> Floats:
        return mean

    def variance(self, mean: Floats) -> Floats:
        return np.ones_like(mean)

    def deviances(self, observed: Floats, scores: Floats) -> Floats:
        return (observed - scores) ** 2


class Log(Link):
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
