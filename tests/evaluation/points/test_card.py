"""The points card, read as a person would read it."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import varsel_core as vs
from varsel_core.evaluation.points import bands
from varsel_core.evaluation.points.card import MOST_POINTS, MOST_SCORE, MOST_VARIABLES


def people(n=800, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "age": rng.integers(20, 90, n),
            "pulse": rng.normal(75, 12, n).round(1),
            "smokes": rng.integers(0, 2, n),
            "ward": rng.choice(["a", "b", "c"], n),
        }
    )
    log_odds = 0.05 * (X.age - 55) + 0.8 * ((X.pulse - 75) / 12) ** 2 - X.smokes - 1
    risk = expit(log_odds + 1.5 * (X.ward == "b"))
    return X, rng.random(n) < risk, risk


def on_paper(choice, X):
    """Each case's risk, from nothing but the two tables."""
    score = np.zeros(len(X), dtype=int)
    for band in choice.points().itertuples():
        cells = X[band.variable]
        if band.band == "not known":
            score += band.points * cells.isna()
        elif np.isnan(band.low):
            score += band.points * (cells.astype(str) == band.band)
        else:
            score += band.points * cells.between(band.low, band.high, "left")
    return choice.points("risk").set_index("score").risk[score].to_numpy()


def points_of(choice, name):
    return choice.points().query("variable == @name and band != 'not known'").points.to_numpy()


@pytest.fixture(scope="module")
def bent():
    X, y, _ = people()
    X["age"] = X.age.mask(X.index % 10 == 0)
    return vs.compare(X, y, ["forward"], derived=[("smooth", "pulse")], folds=3).choose(rule="min")


def test_points_are_small_and_follow_the_shape_of_each_effect(bent):
    table = bent.points()
    assert table.points.dtype.kind == "i" and table.points.between(0, MOST_POINTS).all()
    assert (np.diff(points_of(bent, "age")) > 0).all()
    assert points_of(bent, "smokes")[0] > points_of(bent, "smokes")[1]
    assert points_of(bent, "ward").argmax() == 1
    pulse = points_of(bent, "pulse")
    assert pulse[0] > pulse.min() < pulse[-1]
    assert table.query("band == 'not known'").variable.tolist() == ["age"]
    assert bent.points("risk").risk.is_monotonic_increasing


def test_on_paper_it_gives_the_true_risks_and_loses_what_it_says(bent):
    X, y, risk = people(20_000, seed=1)
    X["age"] = X.age.mask(X.index % 10 == 0)
    by_card = on_paper(bent, X)
    tenths = pd.qcut(by_card, 10, duplicates="drop")
    assert (risk - by_card).groupby(tenths).mean().abs().max() < 0.06
    lost = roc_auc_score(y, bent.predict(X)) - roc_auc_score(y, by_card)
    assert 0 < lost < 0.02
    assert bent.points("loss").lost["auc"] == pytest.approx(lost, abs=0.012)


@pytest.mark.parametrize(
    "selector",
    [
        vs.selector("lasso", n_lambdas=10, refit=True),
        vs.selector("pic_tree", permutations=20),
        vs.selector("boosted", trees=6, learning_rate=0.6, leaves=4, max_sets=4),
    ],
    ids=lambda selector: selector.about.name,
)
def test_any_selector_has_a_card_whose_folds_are_those_of_the_curve(selector):
    X, y, _ = people()
    choice = vs.compare(X, y, [selector], folds=2).choose(rule="min")
    assert np.corrcoef(on_paper(choice, X), choice.predict(X))[0, 1] > 0.85
    assert choice.points("loss").model["brier"] == pytest.approx(choice.cv_error)


def test_a_card_of_noise_is_not_flattered():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(200, 40))).add_prefix("x")
    y = rng.random(200) < 0.5
    choice = vs.compare(X, y, [vs.selector("ridge", n_lambdas=4)], folds=4).at(-1)
    assert choice.points("loss").card["auc"] < 0.6 < roc_auc_score(y, on_paper(choice, X))
    assert choice.points().variable.nunique() <= MOST_VARIABLES
    assert choice.points("risk").score.max() <= MOST_SCORE


def test_a_survival_card_gives_the_risk_by_the_horizon():
    rng = np.random.default_rng(0)
    X = people(3000)[0]
    rate = np.exp(0.04 * (X.age - 55) + X.smokes - 1.5)
    happens = rng.exponential(1 / rate)
    leaves = rng.exponential(3, len(X))
    y = pd.DataFrame({"time": np.minimum(happens, leaves), "status": happens < leaves})
    choice = vs.compare(X, y, ["forward"], family="cox", horizon=2, folds=2).choose()
    assert np.abs(on_paper(choice, X) - (1 - np.exp(-2 * rate))).mean() < 0.04


@pytest.mark.filterwarnings("ignore:.*separation")
def test_the_card_for_heart_loses_little(dataset, shared):
    X = dataset("heart").astype(dict.fromkeys(["cp", "restecg", "slope", "thal"], "category"))
    costs = vs.read_costs(shared / "data" / "heart_costs.csv")
    choice = vs.compare(X, X.pop("disease"), ["best_subset"], costs=costs, folds=5).choose()
    assert choice.points("loss").lost["auc"] <= 0.02


def test_refusals(bent):
    X, y, risk = people(100)
    with pytest.raises(vs.InputError, match="has a points card, and this one is numeric"):
        vs.compare(X, risk, ["forward"], folds=2).choose().points()
    with pytest.raises(vs.InputError, match="measures nothing"):
        vs.compare(X, y, ["forward"], folds=2).at(0).points()
    with pytest.raises(vs.InputError, match="'points', 'risk'"):
        bent.points("all")


@pytest.mark.parametrize(
    ("low", "high", "cut"),
    [(0, 1, 1), (47, 58, 50), (-0.3, 0.2, 0), (0.0123, 0.0161, 0.015), (-7.4, -6.1, -7)],
)
def test_cuts_are_round(low, high, cut):
    assert bands.roundest(low, high) == cut


def test_names_leave_no_value_in_doubt():
    whole = bands.band_names(np.array([1.0, 2, 5]), np.arange(9.0))
    assert whole == ("0", "1", "2 to 4", "5 or more")
    fractional = bands.band_names(np.array([1.0, 2.5]), np.arange(9) / 2)
    assert fractional == ("under 1", "1 to under 2.5", "2.5 or more")
