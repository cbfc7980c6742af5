"""The tables and the warning, above all on chains that could flatter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from varsel_core.diagnostics import classic_diagnostics, convergence_warning, overview
from varsel_core.diagnostics.hellinger import hellinger_between
from varsel_core.diagnostics.psrf import psrf, psrf_evolution

NORMAL = np.random.default_rng(0).normal(size=(4, 20_000))
SHORT = NORMAL[:, :4000]
APART = np.arange(4)[:, None]


def changed(draws, where, value):
    copy = draws.copy()
    copy[where] = value
    return copy


@pytest.mark.parametrize(
    ("draws", "reason"),
    [
        (np.full((4, 4000), 0.1), "never moved"),
        (changed(SHORT, 2, 0.0), "Chain 3 never moved"),
        (SHORT[:, :5], "at least"),
        (changed(SHORT, (1, 7), np.nan), "draw 8 of chain 2"),
    ],
)
def test_no_number_is_given_where_none_is_honest(draws, reason):
    table = classic_diagnostics(draws)
    assert table["value"].isna().all()
    assert (table["status"] == "not available").all()
    assert table["note"].str.contains(reason).all()


def test_one_chain_gets_the_diagnostics_that_need_only_one():
    table = classic_diagnostics(SHORT[0])
    assert list(table.index[table["value"].isna()]) == ["PSRF", "Hellinger between chains"]
    assert overview({"x": SHORT[0]}).loc["x", "verdict"] == "not available"
    assert "could not be checked" in convergence_warning({"x": SHORT[0]})


def test_chains_apart_are_doubtful():
    status = classic_diagnostics(SHORT + APART)["status"]
    assert (status[["PSRF", "R-hat", "Hellinger between chains"]] == "doubtful").all()


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e6)])
def test_units_change_no_diagnostic(scale, offset):
    moved = classic_diagnostics(SHORT * scale + offset)["value"]
    assert_allclose(moved, classic_diagnostics(SHORT)["value"], rtol=1e-5, equal_nan=False)


def test_hellinger_of_known_distributions():
    shifted = NORMAL[:2] + APART[:2]
    exact = np.sqrt(1 - np.exp(-1 / 8))
    assert_allclose(hellinger_between(shifted), exact, atol=0.01)
    assert_allclose(hellinger_between(changed(shifted, (0, 0), 1e4)), exact, atol=0.01)
    indicators = np.arange(100) < np.array([[36], [64]])
    assert_allclose(hellinger_between(indicators), 0.2)


def test_awkward_short_chains_give_a_value_or_a_reason():
    rng = np.random.default_rng(0)
    steps = np.arange(120)
    shapes = [steps % 2, steps >= 60, steps == 3, steps, steps % 3, np.exp(steps), steps == 119]
    for first in shapes:
        for second in (first, rng.permutation(first)):
            table = classic_diagnostics([first, second], prob=0.5, precision=0.1)
            assert (np.isfinite(table["value"]) == (table["note"] == "")).all()


def test_psrf_evolution_ends_at_the_psrf():
    table = psrf_evolution({"x": SHORT, "flat": np.ones((4, 4000))}).groupby("quantity").last()
    assert table.loc["x", "psrf"] == psrf(SHORT).estimate
    assert "never moved" in table.loc["flat", "note"]


@pytest.mark.parametrize("classic", [True, False])
def test_overview_puts_the_worst_first(classic):
    chains = {
        "fixed": np.ones((4, 100)),
        "good": NORMAL,
        "broken": changed(SHORT, (0, 0), np.inf),
        "short": NORMAL[:, :1000],
        "shorter": NORMAL[:, :400],
        "apart": SHORT + 10 * APART,
    }
    table = overview(chains, classic=classic)
    assert list(table.index) == ["apart", "shorter", "short", "broken", "good", "fixed"]
    assert list(table["verdict"][2:]) == ["keep sampling", "not available", "pass", "never varied"]
    assert table.loc["good", "precision_reached"] < 0.02 < table.loc["short", "precision_reached"]
    assert ("rhat" in table) == classic


def test_warning_names_only_the_failing_quantity():
    assert convergence_warning({"good": NORMAL, "fixed": np.ones((4, 9))}) is None
    warning = convergence_warning({"good": NORMAL, "bad": NORMAL + APART})
    assert "'bad'" in warning
    assert "'good'" not in warning


def test_a_variable_that_almost_never_enters_raises_no_warning():
    rare = changed(np.zeros((4, 20_000)), (0, 50), 1)
    assert overview({"rare": rare}).loc["rare", "verdict"] == "keep sampling"
    assert convergence_warning({"good": NORMAL, "rare": rare}) is None
    common_in_one = changed(rare, (0, slice(0, None, 10)), 1)
    assert "'x'" in convergence_warning({"good": NORMAL, "x": common_in_one})
    assert "'x'" in convergence_warning({"good": NORMAL, "x": rare[:, :100]})


def test_agreement_that_means_nothing_still_warns():
    assert "nothing varied" in convergence_warning({"x": np.zeros((4, 100))})
    assert "nothing varied" in convergence_warning({})
    assert "same draws" in convergence_warning({"x": NORMAL[[0, 1, 2, 0]]})
    drifting = {"x": NORMAL + np.linspace(0, 2, 20_000)}
    assert overview(drifting, precision=0.05).loc["x", "verdict"] == "pass"
    assert "drift" in convergence_warning(drifting, precision=0.05)


def test_a_small_share_of_exact_zeros_does_not_warn():
    """A coefficient that is left out of 3% of the models, and positive in the rest."""
    rng = np.random.default_rng(0)
    draws = (rng.random((4, 10_000)) > 0.03) * rng.gamma(9, size=(4, 10_000))
    assert convergence_warning({"coefficient": draws}, precision=0.05) is None
