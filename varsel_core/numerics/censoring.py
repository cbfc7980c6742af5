"""Weights that let the rows whose outcome is known stand for those censored before a horizon."""

import numpy as np

from varsel_core._util.arrays import Floats, Ints


def censoring_weights(time: Floats, status: Floats, weights: Floats, horizon: float) -> Floats:
    """One over the chance of being followed long enough for the outcome to be known; else 0.

    That chance is Kaplan and Meier's estimate for the censoring, which at a tie comes after the
    events (Graf and others 1999). A row that is followed just up to the horizon is known.
    """
    place, lost = _lost(time, status, weights, horizon)
    followed = np.append(1, np.cumprod(1 - lost))[place]
    known = ((status > 0) | (time >= horizon)) & (followed > 0)
    return np.divide(1, followed, out=np.zeros(len(time)), where=known)


def censoring_influence(
    time: Floats, status: Floats, weights: Floats, horizon: float, losses: Floats
) -> Floats:
    """Rows x models: what each row adds to the mean of weighted ``losses``, the weights included.

    The weights are estimated from the same rows, and make up for each row that is censored. Taking
    them as given would overstate the mean's variance (Blanche and others 2015).
    """
    place, lost = _lost(time, status, weights, horizon)
    order = np.argsort(-place, kind="stable")
    outlasting = len(time) - np.cumsum(np.bincount(place))
    parts = np.column_stack([weights, losses * weights[:, None]])[order]
    sums = np.vstack([np.zeros(parts.shape[1]), np.cumsum(parts, axis=0)])[outlasting]
    # At each time, the mean loss of those followed further, who stand for a row censored then.
    ahead = sums[:, 1:] / np.where(sums[:, :1] > 0, sums[:, :1], np.inf)
    expected = np.vstack([np.zeros(losses.shape[1]), np.cumsum(ahead * lost[:, None], axis=0)])
    early = (status == 0) & (time < horizon)
    return losses + early[:, None] * ahead[place] - expected[place + early]


def _lost(time: Floats, status: Floats, weights: Floats, horizon: float) -> tuple[Ints, Floats]:
    """Each row's place among the times, and at each time before the horizon the share censored."""
    times, place = np.unique(time, return_inverse=True)
    ending = np.bincount(place, weights)
    censored = np.bincount(place, weights * (status == 0))
    exposed = np.cumsum(ending[::-1])[::-1] - ending + censored
    counted = (exposed > 0) & (times < horizon)
    return place, np.divide(censored, exposed, out=np.zeros(len(times)), where=counted)
