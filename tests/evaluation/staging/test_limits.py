"""The compiled search for limits, against trying every band."""

from itertools import product

import numpy as np
import pytest

from varsel_core.evaluation.staging.limits import Rows, settle, sweep

BINS = 9
CUTOFF = 4
BANDS = list(product(range(CUTOFF + 1), range(CUTOFF, BINS + 1)))


def rows_of(seed, n=60):
    """Three panels, each nearer the truth than the last."""
    rng = np.random.default_rng(seed)
    truth = rng.uniform(0, BINS, n)
    bins = np.clip(truth + rng.normal(size=(3, n)) * [[3], [1.5], [0]], 0, BINS - 1)
    bins = bins.astype(np.uint8)
    share = rng.dirichlet(np.ones(n))
    return Rows(bins, (bins >= CUTOFF) * share * (truth - CUTOFF), share, CUTOFF, BINS)


def gain_and_cost(rows, chain, steps, bands):
    going = np.ones(len(rows.share), dtype=bool)
    gain = cost = 0
    for panel, then, step, (low, high) in zip(chain, chain[1:], steps, bands, strict=False):
        going &= (low <= rows.bins[panel]) & (rows.bins[panel] < high)
        gain += (rows.saved[then] - rows.saved[panel]) @ going
        cost += step * rows.share @ going
    return gain, cost


@pytest.mark.parametrize("room", [np.inf, 0.08, 0.03, 0.0])
@pytest.mark.parametrize("seed", range(5))
def test_one_band_is_the_best_that_the_room_allows(seed, room):
    rows = rows_of(seed)
    steps = np.array([0.2])
    tried = [gain_and_cost(rows, (0, 2), steps, [band]) for band in BANDS]
    best = max(gain - cost for gain, cost in tried if cost <= room)
    bands, gain, cost = settle(rows, np.array([0, 2]), steps, 1.0, np.ones(1), room)
    assert gain - cost == pytest.approx(best)
    assert (gain, cost) == pytest.approx(gain_and_cost(rows, (0, 2), steps, bands))


@pytest.mark.parametrize("seed", range(5))
def test_three_stages_gain_and_cost_what_they_say(seed):
    rows = rows_of(seed)
    steps = np.array([0.05, 0.2])
    bands, gain, cost = settle(rows, np.arange(3), steps, 1.0, np.array([1.0, 2.0]), 0.06)
    assert 0 < cost <= 0.06
    assert (gain, cost) == pytest.approx(gain_and_cost(rows, range(3), steps, bands))


def test_a_sweep_rates_nested_pairs_and_no_others():
    rows = rows_of(0)
    price = np.array([0.0, 0.05, 0.25])
    step = np.where(np.triu(np.ones((3, 3)), 1), price - price[:, None], np.inf)
    saves, costs, thirds = sweep(rows, price, step, 1.0)
    assert np.isinf(saves[np.tril_indices(3, -1)]).all() and thirds[2] == 2
    best = max(np.subtract(*gain_and_cost(rows, (0, 2), [0.25], [band])) for band in BANDS)
    assert saves[0, 2] - costs[0, 2] == pytest.approx(rows.saved[0].sum() + best)
