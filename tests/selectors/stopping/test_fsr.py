"""The false selection rate against its formula, and against the truth in simulations."""

import numpy as np
import pytest
from scipy import stats

import varsel_core as vs
from varsel_core.selectors.stopping.fsr import Augmenter


def forward_p_values(X, y):
    """Each column in order of entry, with the smallest p to enter that lets it in."""
    n, active, level = len(y), [], 0.0

    def rss(columns):
        return np.linalg.lstsq(np.column_stack([np.ones(n), X[:, columns]]), y)[1][0]

    while len(active) < X.shape[1]:
        after, best = min((rss([*active, j]), j) for j in range(X.shape[1]) if j not in active)
        spare = n - len(active) - 2
        level = max(level, stats.f.sf((rss(active) - after) / (after / spare), 1, spare))
        active.append(best)
        yield best, level


def test_the_estimate_follows_the_formula(stepper_of):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(50, 5))
    y = X @ [1, 0.4, 0.2, 0, 0] + rng.normal(size=50)
    model = vs.selector("fsr", permutations=30).fit(X, y)
    found = model.path_.details.false_selections
    draws, real, fake = np.random.default_rng(stepper_of(X, y).problem.seed), 0, 0
    for _ in range(30):
        twins, known = X[draws.permutation(50)], np.column_stack([np.ones(50), X])
        twins -= known @ np.linalg.lstsq(known, twins)[0]
        for column, level in forward_p_values(np.hstack([X, twins]), y):
            real += (level <= found.p_enter) * (column < 5) / 30
            fake += (level <= found.p_enter) * (column >= 5) / 30
    np.testing.assert_allclose(found.estimate, (5 - real) * fake / 5 / (1 + real), atol=1e-12)
    assert found.estimate[found.chosen] <= 0.05 < found.estimate[found.chosen + 1]
    kept = [j for j, level in forward_p_values(X, y) if level <= found.p_enter[found.chosen]]
    assert sorted(kept) == list(np.flatnonzero(model.get_support()))


def test_about_the_promised_share_is_false():
    rng, shares = np.random.default_rng(1), []
    for seed in range(40):
        X = rng.normal(size=(100, 12))
        y = X[:, :3].sum(axis=1) + rng.normal(size=100)
        kept = (
            vs.selector("fsr", rate=0.1, permutations=25, random_state=seed).fit(X, y).get_support()
        )
        assert kept[:3].all()
        shares.append(kept[3:].sum() / (1 + kept.sum()))
    assert np.mean(shares) == pytest.approx(0.1, abs=3 * stats.sem(shares))


def test_when_everything_matters_everything_is_kept():
    rng = np.random.default_rng(2)
    X = rng.normal(size=(80, 4))
    model = vs.selector("fsr", permutations=60).fit(X, X.sum(axis=1) + rng.normal(size=80))
    assert model.get_support().all()


def test_wide_data_get_plain_shuffles(stepper_of):
    rng = np.random.default_rng(3)
    X = rng.normal(size=(40, 60))
    y = 3 * X[:, 0] + rng.normal(size=40)
    Z = Augmenter(stepper_of(X, y)).drawn(rng).problem.Z
    np.testing.assert_allclose(np.sort(Z[:, :60], axis=0), np.sort(Z[:, 60:], axis=0), atol=1e-12)
    kept = vs.selector("fsr", permutations=80).fit(X, y).selected_
    assert "x0" in kept
    assert len(kept) < 4
