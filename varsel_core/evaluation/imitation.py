"""Logistic models that are fitted to another model's risks, in place of the outcomes.

A risk carries far less noise than the yes or no that it predicts, and a case whose follow-up was
cut short has one too. Staged plans and the points card are both made in this way.
"""

from dataclasses import replace

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.families import BINOMIAL, Family
from varsel_core.data.response import Response
from varsel_core.selectors.problem import Problem

# A tree may give a risk of exactly 0 or 1, which has no log odds.
_LEAST_RISK = 1e-4


def log_odds(risk: Floats) -> Floats:
    kept = np.clip(risk, _LEAST_RISK, 1 - _LEAST_RISK)
    return np.log(kept / (1 - kept))


def with_target(problem: Problem, target: Floats, family: Family = BINOMIAL) -> Problem:
    """The same terms, prices and weights, with other numbers as the response."""
    response = Response(problem.sample.response.name, family)
    return replace(problem, sample=replace(problem.sample, response=response, y=target))


def thinned(risk: Floats, weights: Floats, most: int) -> tuple[Ints, Floats]:
    """At most so many rows that stand for all, and the share of the cases that each stands for.

    They are taken at even steps in the order of risk. Half of them go by risk as well as by
    weight, so that the few cases at risk of a rare event are among them.
    """
    shares = weights / weights.sum()
    if len(risk) <= most:
        return np.arange(len(risk)), shares
    order = np.argsort(risk, kind="stable")
    emphasis = 1 + risk / max(float(shares @ risk), _LEAST_RISK)
    reach = np.cumsum((shares * emphasis)[order])
    steps = (np.arange(most) + 0.5) * reach[-1] / most
    rows, times = np.unique(order[np.searchsorted(reach, steps)], return_counts=True)
    stands_for = times / emphasis[rows]
    return rows, stands_for / stands_for.sum()
