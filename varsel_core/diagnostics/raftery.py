"""Raftery and Lewis's (1992) run length for estimating a quantile from one chain."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from varsel_core._util.arrays import Ints
from varsel_core.diagnostics.validation import FEWEST_DRAWS, NotAvailable, check_share, one_chain

# How close to its limit the two-state chain must be when burn-in ends.
BURN_IN_GAP = 0.001


@dataclass(frozen=True)
class RunLength:
    """Draws to discard, draws needed in all, and the number needed if they were independent."""

    burn_in: int
    total: int
    independent: int

    @property
    def dependence(self) -> float:
        """How many times longer autocorrelation makes the run; above 5 is a bad sign."""
        return self.total / self.independent


def raftery_lewis(
    chain: ArrayLike, prob: float = 0.025, precision: float = 0.005, confidence: float = 0.95
) -> RunLength:
    """Estimate the run that finds the `prob` quantile's probability to within `precision`."""
    from scipy.special import ndtri

    check_share("The quantile's probability (prob)", prob)
    check_share("The precision", precision)
    check_share("The confidence", confidence)
    scale = (ndtri((1 + confidence) / 2) / precision) ** 2
    independent = math.ceil(prob * (1 - prob) * scale)
    values = one_chain(chain, length=max(independent, FEWEST_DRAWS))
    below = (values <= np.quantile(values, prob)).astype(np.intp)

    thin = _markov_thinning(below)
    states = below[::thin]
    moves = np.bincount(2 * states[:-1] + states[1:], minlength=4).reshape(2, 2)
    if not (moves[0, 1] and moves[1, 0]):
        raise NotAvailable("The chain did not cross this quantile in both directions.")
    if not moves.trace():
        raise NotAvailable("The chain alternates strictly, so it never forgets where it began.")
    down, up = moves[0, 1] / moves[0].sum(), moves[1, 0] / moves[1].sum()
    memory = abs(1 - down - up)
    gap = BURN_IN_GAP * (down + up) / max(down, up)
    burn_in = math.ceil(math.log(gap) / math.log(memory)) if memory else 1
    kept = math.ceil(down * up * (2 - down - up) / (down + up) ** 3 * scale)
    return RunLength(burn_in * thin, (burn_in + kept) * thin, independent)


def _markov_thinning(below: Ints) -> int:
    """The least thinning at which BIC prefers a first-order chain to a second-order one."""
    for thin in range(1, len(below) // 10 + 1):
        states = below[::thin]
        triples = 4 * states[:-2] + 2 * states[1:-1] + states[2:]
        seen = np.bincount(triples, minlength=8).reshape(2, 2, 2)
        middle = np.maximum(seen.sum(axis=(0, 2), keepdims=True), 1)
        expected = seen.sum(axis=2, keepdims=True) * seen.sum(axis=0, keepdims=True) / middle
        held = seen > 0
        deviance = 2 * (seen[held] * np.log(seen[held] / expected[held])).sum()
        if deviance < 2 * math.log(len(triples)):
            return thin
    raise NotAvailable("The chain is too short for how slowly it moves. Sample for longer.")
