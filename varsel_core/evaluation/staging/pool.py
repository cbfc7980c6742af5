"""Which sets of variables a plan may use as its stages. They depend on prices, not on mistakes."""

from itertools import combinations, product

import numpy as np

from varsel_core._util.arrays import Bools, Floats
from varsel_core.data.families import GAUSSIAN
from varsel_core.evaluation.imitation import log_odds, with_target
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.subsets.best_subset import BestSubset

_MOST_ENUMERATED = 6
_MOST_CORNERS = 16
_MOST_PANELS = 40
_WORK_LIMIT = 50_000


def pool_of(problem: Problem, risk: Floats) -> Bools:
    """Panels x variables, by rising price. The first holds just the required variables."""
    pricing = problem.pricing
    optional = np.flatnonzero(problem.sources.used() & ~pricing.required)
    if np.ptp(risk) == 0 or not optional.size:
        return pricing.required[None].copy()
    if len(optional) <= _MOST_ENUMERATED:
        offered = np.tile(pricing.required, (2 ** len(optional), 1))
        offered[:, optional] = list(product([False, True], repeat=len(optional)))
        most = len(offered)
    else:
        offered = _with_links(_corners(problem, risk))
        most = _MOST_PANELS
    allowed = (panel for panel in [pricing.required, *offered] if pricing.allows(panel))
    panels = list({panel.tobytes(): panel for panel in allowed}.values())[:most]
    panels.sort(key=lambda panel: (pricing.total(panel), panel.sum()))
    return np.array(panels)


def _corners(problem: Problem, risk: Floats) -> Bools:
    """The sets that best explain the log odds for their price, thinned to the most distinctive."""
    least_squares = with_target(problem, log_odds(risk), GAUSSIAN)
    search = BestSubset(max_nodes=_WORK_LIMIT, prune_free=False)
    path = Procedure(search).solve(least_squares)
    supports = path.support.toarray()
    if len(path) <= _MOST_CORNERS:
        return supports
    miss = least_squares.y[:, None] - path.found.models.predict(least_squares.Z)
    left = np.sqrt(problem.weights @ miss**2)
    # On this scale the cheap sets, with which plans begin, count as much as the dear ones.
    price = np.log(path.cost + path.cost.max() / 50 + 1e-300)
    order = np.lexsort((-left, price))
    return supports[order[_steps(price[order], left[order])]]


def _steps(price: Floats, left: Floats) -> list[int]:
    """The points that keep a falling staircase closest to what it is with all of them."""
    kept = list(range(len(price)))
    while len(kept) > _MOST_CORNERS:
        area = -np.diff(left[kept])[:-1] * np.diff(price[kept])[1:]
        del kept[1 + int(np.argmin(area))]
    return kept


def _with_links(corners: Bools) -> Bools:
    """The best sets need not be nested, as stages must be. Their unions and overlaps link them."""
    pairs = sorted(combinations(range(len(corners)), 2), key=lambda pair: pair[1] - pair[0])
    links = [
        link
        for cheap, dear in pairs
        for link in (corners[cheap] | corners[dear], corners[cheap] & corners[dear])
    ]
    return np.array([*corners, *links])
