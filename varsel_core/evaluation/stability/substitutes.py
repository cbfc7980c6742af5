"""Pairs of variables of which the resamples take one or the other."""

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats, Ints
from varsel_core.evaluation.stability.profiles import SelectionProfile

MOST_VARIABLES = 80
# At a fixed size any two weak variables compete for the last place. Substitutes are alike too.
LEAST_CORRELATION = 0.4
_LEAST_AVOIDANCE = 0.3
_STANDARD_ERRORS = 3
_FEWEST_TIMES = 3
_COLUMNS = ["variable", "stand_in", "size", "takes_over", "otherwise", "correlation"]


def stand_ins(profile: SelectionProfile, largest: int) -> pd.DataFrame:
    """One row a pair, at the size up to ``largest`` where they avoid each other most clearly.

    ``variable`` is the one chosen more often. ``takes_over`` is the share of the resamples without
    it that hold the substitute, and ``otherwise`` the share among those with it.
    """
    setup, levels = profile.setup, np.flatnonzero(profile.levels <= largest)
    peak = profile.share[levels].max(axis=0) * (setup.optional & setup.real)
    leading = np.argsort(-peak, kind="stable")[: min(MOST_VARIABLES, np.count_nonzero(peak))]
    alike = _correlations(profile, leading)
    found: dict[frozenset[int], tuple[float, list[object]]] = {}
    for level in levels:
        rows = profile.rows[level]
        support = profile.support[rows[rows >= 0]][:, leading].toarray()
        share = support.mean(axis=0)
        varies = np.minimum(support.sum(axis=0), (~support).sum(axis=0)) >= _FEWEST_TIMES
        spread = np.where(varies, np.sqrt(share * (1 - share)), np.inf)
        scores = (support - share) / spread
        avoidance = -scores.T @ scores / len(support)
        least = max(_LEAST_AVOIDANCE, _STANDARD_ERRORS / np.sqrt(len(support)))
        clear = np.triu((avoidance >= least) & (np.abs(alike) >= LEAST_CORRELATION), 1)
        for pair in np.argwhere(clear):
            one, other = pair[np.argsort(-share[pair], kind="stable")]
            key = frozenset((one, other))
            if key not in found or avoidance[one, other] > found[key][0]:
                names = [setup.names[leading[one]], setup.names[leading[other]]]
                shares = [
                    support[~support[:, one], other].mean(),
                    support[support[:, one], other].mean(),
                ]
                row = [*names, int(profile.levels[level]), *shares, alike[one, other]]
                found[key] = avoidance[one, other], row
    ranked = sorted(found.values(), key=lambda entry: -entry[0])
    table = pd.DataFrame([row for _, row in ranked], columns=_COLUMNS)
    # Alone with the required variables, so that a shared fee counts in the price.
    pricing = setup.whole.pricing
    prices = pricing.adding(pricing.required, leading) - pricing.total(pricing.required)
    price = dict(zip((setup.names[variable] for variable in leading), prices, strict=True))
    return table.assign(price=table.variable.map(price), stand_in_price=table.stand_in.map(price))


def _correlations(profile: SelectionProfile, variables: Ints) -> Floats:
    """Between variables; for a category, that of its most alike dummy."""
    whole = profile.setup.whole
    terms = np.flatnonzero(whole.measured & np.isin(whole.sources.first, variables))
    place = np.zeros(len(whole.pricing.columns), dtype=int)
    place[variables] = np.arange(len(variables))
    owner = place[whole.sources.first[terms]]
    gram = whole.gram_block(terms)
    high, low = np.zeros((2, len(variables), len(variables)))
    np.maximum.at(high, (owner[:, None], owner), gram)
    np.minimum.at(low, (owner[:, None], owner), gram)
    return np.where(high >= -low, high, low)
