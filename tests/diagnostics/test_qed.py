import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from varsel_core.diagnostics import NotAvailable, Verdict, qed, tolerance_for
from varsel_core.diagnostics.equivalence import percent, share_errors
from varsel_core.diagnostics.quantiles import qe_points, qe_snapshots, running_estimates
from varsel_core.errors import InputError


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_agrees_with_the_noncentral_chi_square_test(rng):
    draws = signal.lfilter([1], [1, -0.6], rng.normal(size=(4, 2000)))
    below = draws < np.quantile(draws, 0.1)
    errors, shares = share_errors(below), below.mean(axis=1)
    verdicts = set()
    for epsilon in np.linspace(0.012, 0.06, 25):
        critical = stats.ncx2.ppf(0.05, 1, (epsilon / errors) ** 2)
        expected = (((shares - shares.mean()) / errors) ** 2 < critical).all()
        assert qed(draws, prob=0.1, epsilon=epsilon).converged == expected
        verdicts.add(expected)
    assert verdicts == {True, False}


def test_standard_error_matches_the_spread_of_two_state_chains(rng):
    below = np.cumsum(rng.random((1000, 2000)) < 0.1, axis=1) % 2 == 1
    assert_allclose(share_errors(below).mean(), below.mean(axis=1).std(), rtol=0.07)


def test_chains_at_the_edge_of_the_tolerance_pass_at_most_alpha_of_the_time(rng):
    truth = np.array([[0.47], [0.53]])
    runs = [qed(rng.random((2, 2000)) > truth, value=0.5, epsilon=0.03) for _ in range(300)]
    assert np.mean([run.converged for run in runs]) <= 0.05


def test_shares_that_coincide_by_luck_do_not_prove_precision(rng):
    chain = rng.normal(size=40)
    result = qed([chain, rng.permutation(chain)], prob=0.5, epsilon=0.001)
    assert result.chain_probability == (0.5, 0.5)
    assert not result.converged
    assert result.smallest_epsilon > 0.03


def test_the_advised_further_draws_are_about_right(rng):
    ratios = []
    for _ in range(30):
        draws = rng.normal(size=(4, 30_000))
        needed = 500 + qed(draws[:, :500], prob=0.5).more_draws
        ratios.append(qed(draws[:, :needed], prob=0.5).smallest_epsilon / 0.015)
    assert 0.8 < np.median(ratios) < 1.25


def test_a_pass_needs_no_more_draws_and_says_so(rng):
    result = qed(rng.normal(size=(4, 20_000)), value=0.0, epsilon=0.03)
    assert (result.verdict, result.more_draws) == ("pass", 0)
    assert result.converged is True
    assert "below 0 " in result.explanation
    assert "within 3 percentage points" in result.explanation


def test_constant_chains_neither_pass_nor_fail():
    result = qed(np.full((3, 100), 0.1), prob=0.5)
    assert result.verdict is Verdict.NEVER_VARIED
    assert not result.converged


@pytest.mark.parametrize("prob", [0.025, 0.5, 0.975])
def test_chains_stuck_at_different_values_fail(prob):
    result = qed(np.repeat([[0], [1]], 100, axis=1), prob=prob, epsilon=0.9)
    assert result.verdict is Verdict.KEEP_SAMPLING
    assert (result.smallest_epsilon, result.more_draws) == (None, None)
    assert "stuck" in result.explanation


def test_one_crossing_is_not_enough():
    drift = np.arange(1000.0)
    result = qed([drift, drift[::-1]], prob=0.5, epsilon=0.4)
    assert not result.converged
    assert "chains 1 and 2 never" in result.explanation


def test_a_threshold_beyond_all_draws_means_keep_sampling(rng):
    result = qed(rng.random((2, 100)), value=-1)
    assert result.verdict is Verdict.KEEP_SAMPLING
    assert "no draw lies below -1" in result.explanation


@pytest.mark.parametrize("prob", [0.025, 0.5, 0.975])
def test_ties_centre_on_the_pooled_share(rng, prob):
    included = rng.random((4, 20_000)) < 0.3
    result = qed(included, prob=prob, epsilon=0.02)
    assert result.converged
    assert_allclose(result.probability, 1 - included.mean())
    assert_allclose(qe_points(included, prob=prob).probability, 1 - included.mean())


def test_units_change_nothing(rng):
    draws = rng.normal(size=(3, 500))
    limits = {qed(x, prob=0.1).smallest_epsilon for x in (draws, draws * 1e-9, draws + 1e6)}
    assert len(limits) == 1


def test_tolerance_for_an_overall_precision():
    assert tolerance_for(0.02, 4) == pytest.approx(0.017, abs=5e-4)
    with pytest.raises(NotAvailable, match="at least 2"):
        tolerance_for(0.02, 1)


def test_a_share_short_of_one_is_not_written_as_100():
    assert [percent(x) for x in (0.025, 0.99996, 1, 0)] == ["2.5%", "99.996%", "100%", "0%"]


def test_snapshots_and_running_estimates_use_the_first_draws(rng):
    draws = rng.normal(size=(2, 640))
    snapshots = qe_snapshots(draws, prob=0.9)
    assert [points.length for points in snapshots] == [20, 40, 80, 160, 320, 640]
    assert snapshots[2].quantile == np.quantile(draws[:, :80], 0.9)
    lengths, shares = running_estimates(draws, value=0.0)
    assert lengths[-1] == 640
    assert_allclose(shares[:, 3], (draws[:, : lengths[3]] < 0).mean(axis=1))


GOOD = [[1, 2, 3], [3, 1, 2]]


@pytest.mark.parametrize(
    ("draws", "settings", "words"),
    [
        (GOOD, {}, "exactly one"),
        (GOOD, {"prob": 0.5, "value": 0}, "exactly one"),
        (GOOD, {"prob": 97.5}, "between 0 and 1"),
        (GOOD, {"prob": "half"}, "between 0 and 1"),
        (GOOD, {"value": np.nan}, "finite"),
        (GOOD, {"prob": 0.5, "epsilon": 0}, "epsilon"),
        (GOOD, {"prob": 0.5, "alpha": 1}, "alpha"),
        ([1, 2, 3], {"prob": 0.5}, "at least 2, not 1"),
        ([[1], [2]], {"prob": 0.5}, "at least 2 draws"),
        ([[1, 2], [3]], {"prob": 0.5}, "one length"),
        ([["a", "b"], ["c", "d"]], {"prob": 0.5}, "not a table of numbers"),
        ([[1j, 2], [3, 4]], {"prob": 0.5}, "not a table of numbers"),
        (np.zeros((2, 3, 4)), {"prob": 0.5}, "3 dimensions"),
        ([[1, 2], [np.inf, 3]], {"prob": 0.5}, "draw 1 of chain 2"),
        (np.ma.masked_equal(GOOD, 3), {"prob": 0.5}, "2 missing"),
    ],
)
def test_bad_input_is_explained(draws, settings, words):
    with pytest.raises(InputError, match=words):
        qed(draws, **settings)
