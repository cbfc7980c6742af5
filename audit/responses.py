"""The default answer for survival, classes and grades, in the designs of the main table.

To save time these runs use ``best_subset`` alone.
"""

import warnings

import numpy as np

import varsel_core as vs
from audit import measures
from audit.designs import BUDGET, Design


def survival(signal, rng):
    """Weibull times, censored evenly up to 3: time, status, and the uncensored time."""
    ending = (rng.exponential(size=len(signal)) * np.exp(-signal)) ** (1 / 1.3)
    leaving = rng.uniform(0, 3, len(signal))
    return np.column_stack([np.minimum(ending, leaving), ending <= leaving, ending])


def classes(signal, rng):
    """Four classes, of which the rarest has about a tenth of the rows."""
    utility = np.outer(signal, [0, 1, -1, 0.5]) + np.log([0.4, 0.25, 0.25, 0.1])
    return np.argmax(utility + rng.gumbel(size=utility.shape), axis=1)


def grades(signal, rng):
    return np.digitize(signal + rng.logistic(size=len(signal)), [-1, 0.5, 2])


# By name: the family, and the design.
DESIGNS = {
    "survival": ("cox", Design("survival, a third censored", 500, 10, 0.5, survival)),
    "classes": ("multinomial", Design("four classes", 500, 10, 0.8, classes)),
    "grades": ("ordinal", Design("four grades", 500, 10, 0.8, grades)),
    "noise-survival": ("cox", Design("pure noise, survival", 300, 8, 0, survival)),
    "noise-classes": ("multinomial", Design("pure noise, four classes", 300, 8, 0, classes)),
    "noise-grades": ("ordinal", Design("pure noise, four grades", 300, 8, 0, grades)),
}


def measured(name, seed, run):
    family, design = DESIGNS[name]
    data = design.draw(seed, run)
    y = data.y
    new, new_y = data.scored
    if y.ndim > 1:
        y = y[:, :2]
        # The truth is taken on cases that are never censored, so it owes nothing to the weights.
        new_y = np.column_stack([new_y[:, 2], np.ones(len(new_y))])
    selectors = [vs.selector("best_subset", budget=BUDGET)]
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # they are cautions too
        curve = vs.compare(data.X, y, selectors, costs=data.prices, family=family, random_state=run)
    return measures.record_of(name, run, curve, curve.choose(BUDGET), new, new_y)


def summary(name, runs):
    return measures.row_of(DESIGNS[name][1], runs)
