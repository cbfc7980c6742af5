import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import varsel_core as vs
from varsel_core.evaluation.ratios import ratios

Z_95 = 1.959964


def with_everything(X, y, **options):
    costs = vs.Costs(required=list(X))
    return vs.compare(X, y, ["forward"], costs=costs, folds=2, **{"groups": None} | options).at(0)


def two_by_two():
    """The commonest level is not the first, so the search and the report code it differently."""
    counts = [30, 50, 90, 60]
    return pd.DataFrame({"arm": np.repeat(list("aabb"), counts)}), np.repeat([1, 0, 1, 0], counts)


def test_an_odds_ratio_has_woolfs_interval():
    row = ratios(with_everything(*two_by_two())).iloc[0]
    se = np.sqrt(1 / 30 + 1 / 50 + 1 / 90 + 1 / 60)
    assert row.term == "arm=b, against a"
    expected = 2.5 * np.exp([0, -Z_95 * se, Z_95 * se])
    np.testing.assert_allclose([row.ratio, row.low, row.high], expected, rtol=1e-5)


def test_copies_of_a_row_do_not_narrow_the_interval():
    X, y = two_by_two()
    rows = np.repeat(np.arange(len(y)), 9)
    once = ratios(with_everything(X, y)).iloc[0]
    copied = ratios(with_everything(X.iloc[rows], y[rows], groups=rows)).iloc[0]
    # Taken as separate rows, the copies would make it a third as wide.
    width = np.log(copied.high / copied.low) / np.log(once.high / once.low)
    assert width == pytest.approx(1, abs=0.25)


def test_a_hazard_ratio_follows_the_partial_likelihood_and_is_for_a_round_step():
    rng = np.random.default_rng(0)
    age = rng.normal(60, 10, 120)
    time = rng.exponential(np.exp(-0.05 * age))
    died = rng.random(120) < 0.7

    def loss(beta):
        return -sum(
            beta * age[i] - np.log(np.exp(beta * age[time >= time[i]]).sum())
            for i in np.flatnonzero(died)
        )

    beta = minimize_scalar(loss, (0, 0.1)).x
    se = 1e-4 / np.sqrt(loss(beta + 1e-4) - 2 * loss(beta) + loss(beta - 1e-4))
    y = pd.DataFrame({"time": time, "died": died})
    row = ratios(with_everything(pd.DataFrame({"age": age}), y, family="cox")).iloc[0]
    assert row.term == "age, per 10 more"
    expected = np.exp(10 * (beta + Z_95 * se * np.array([0, -1, 1])))
    np.testing.assert_allclose([row.ratio, row.low, row.high], expected, rtol=1e-4)


@pytest.mark.filterwarnings("ignore")
def test_no_ratio_is_given_for_a_level_without_events_or_a_variable_that_bends():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"site": np.repeat(list("abc"), 40), "dose": rng.normal(size=120)})
    y = (rng.random(120) < 0.3 + 0.1 * X.dose**2) & (X.site != "c")
    curve = vs.compare(X, y, ["forward"], folds=2, derived=[("square", "dose")])
    table = ratios(curve.at(len(curve.table) - 1)).set_index("term")
    assert list(table.ratio.isna().items()) == [
        ("site=b, against a", False),
        ("site=c, against a", True),
    ]
