import numpy as np
import pandas as pd
import pytest
from scipy.special import logit
from sklearn import metrics
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict

import varsel_core as vs
from varsel_core.evaluation import split
from varsel_core.evaluation.decisions import measures
from varsel_core.evaluation.decisions.performance import counts_of

UNPENALISED = LogisticRegression(C=1e12, solver="newton-cholesky", tol=1e-10)


def by_sklearn(y, risk, cutoff, w=None):
    yes = risk >= cutoff
    _, false_alarms, _, found = metrics.confusion_matrix(
        y, yes, sample_weight=w, normalize="all"
    ).ravel()
    return {
        "auc": metrics.roc_auc_score(y, risk, sample_weight=w),
        "brier": metrics.brier_score_loss(y, risk, sample_weight=w),
        "sensitivity": metrics.recall_score(y, yes, sample_weight=w),
        "specificity": metrics.recall_score(~y, ~yes, sample_weight=w),
        "ppv": metrics.precision_score(y, yes, sample_weight=w),
        "npv": metrics.precision_score(~y, ~yes, sample_weight=w),
        "net_benefit": found - false_alarms * cutoff / (1 - cutoff),
        "calibration_slope": UNPENALISED.fit(logit(risk.clip(max=1 - 1e-12))[:, None], y, w).coef_[
            0, 0
        ],
    }


@pytest.mark.parametrize("weighted", [False, True])
def test_new_cases_are_scored_as_scikit_learn_scores_them(curve, draw, weighted):
    X, y = draw(400, 1)
    X = X.round()  # for ties
    w = np.random.default_rng(0).integers(0, 4, 400) if weighted else None
    choice = curve.choose()
    expected = by_sklearn(y, choice.predict(X), 0.2, w)
    found = choice.validate(X, y, cutoff=0.2, sample_weight=w)
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-6)


def test_performance_is_that_of_refits_on_the_same_folds(draw):
    """With every variable required, nothing is chosen and nothing is allowed for."""
    X, y = draw(300, 2)
    w = np.random.default_rng(0).uniform(0.5, 2, 300)
    costs = vs.Costs(required=list(X))
    choice = vs.compare(X, y, ["forward"], costs=costs, sample_weight=w).choose()
    folds = choice.run.split.folds
    assert folds.repeats == 2
    expected = []
    right = pairs = 0
    for labels in (folds.labels, *folds.further):
        risk = cross_val_predict(
            UNPENALISED,
            X,
            y,
            cv=PredefinedSplit(labels),
            method="predict_proba",
            params={"sample_weight": w},
        )[:, 1]
        expected.append(by_sklearn(y, risk, 0.3, w))
        for rows in (labels == fold for fold in range(folds.count)):
            weight = w[rows & y].sum() * w[rows & ~y].sum()
            right += weight * metrics.roc_auc_score(y[rows], risk[rows], sample_weight=w[rows])
            pairs += weight
    expected = pd.DataFrame(expected).mean()
    found = choice.performance(cutoff=0.3)
    exact = ["brier", "sensitivity", "specificity", "net_benefit"]
    assert found[exact].to_dict() == pytest.approx(expected[exact].to_dict(), rel=1e-5)
    assert found["auc"] == pytest.approx(right / pairs)
    pooled = ["ppv", "npv", "calibration_slope"]  # over the repeats, where these are averaged
    assert found[pooled].to_dict() == pytest.approx(expected[pooled].to_dict(), abs=0.002)


def test_the_brier_score_is_the_answers_own_error_and_the_figures_agree(curve):
    choice = curve.choose()
    found = choice.performance(0.2, intervals=True)
    assert found.loc["brier"].tolist() == [choice.error, *choice.interval]
    share, found_rate, cleared = found.value[["event_share", "sensitivity", "specificity"]]
    true, false = share * found_rate, (1 - share) * (1 - cleared)
    assert found.value["ppv"] == pytest.approx(true / (true + false))
    assert found.value["net_benefit"] == pytest.approx(true - false / 4)
    counts = counts_of(choice.cross_validated.figures(0.2), 1000)
    assert sum(counts.values()) == 1000
    assert counts["found"] == round(1000 * true)


def test_measuring_nothing_is_guessing_even_in_unbalanced_folds(draw):
    X, y = draw(200, 3)
    nothing = vs.compare(X, y, ["forward"], groups=np.arange(200) // 10).at(0)
    found = nothing.performance(cutoff=y.mean() - 1e-4)
    assert found[["auc", "sensitivity", "specificity"]].tolist() == pytest.approx([0.5, 1, 0])
    assert np.isnan(found["calibration_slope"])


@pytest.mark.parametrize(
    ("measure", "by", "sign", "most"),
    [("brier", measures.squared_error, 1, 1.3), ("auc", measures.auc, -1, 2)],
)
def test_choosing_is_allowed_for_about_as_in_the_answers_error(measure, by, sign, most):
    """That allowance is made another way: from normal draws, and not from halves of the rows.

    For the AUC it has only the five folds to vary, which leaves a choice less luck to find.
    """
    ours, theirs = [], []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(120, 12))
        y = X[:, :6].sum(axis=1) / 4 + rng.logistic(size=120) > 0
        choice = vs.compare(X, y, ["forward"], folds=5, measure=measure).choose(rule="min")
        ours.append(max(sign * choice.cross_validated.shift(by), 0))
        theirs.append(choice.error - choice.cv_error)
    assert np.mean(theirs) > 0.002
    assert 0.7 < np.mean(ours) / np.mean(theirs) < most


def test_copies_of_a_case_do_not_narrow_its_intervals(curve, draw):
    X, y = draw(150, 4)
    rows = np.repeat(np.arange(150), 4)
    choice = curve.choose()
    once = choice.validate(X, y, intervals=True).dropna()
    copied = choice.validate(X.iloc[rows], y[rows], groups=rows, intervals=True).dropna()
    np.testing.assert_allclose(copied.high - copied.low, once.high - once.low, rtol=0.03)


def test_a_true_prevalence_shifts_the_risks_and_weights_the_outcomes(draw):
    X, y = draw(60_000, 5, shift=-4.2)
    rows = np.concatenate([np.flatnonzero(y)[:1000], np.flatnonzero(~y)[:1000]])
    sampled = vs.compare(X.iloc[rows], y[rows], ["forward"], folds=3)
    choice = sampled.choose(prevalence=y.mean())
    # Half of the sample are events, so its own log odds are 0 (Prentice and Pyke 1979).
    moved = logit(choice.predict(X)) - logit(sampled.choose().predict(X))
    np.testing.assert_allclose(moved, logit(y.mean()), atol=1e-8)
    # With so many rows and so few terms, the rows' own predictions are nearly those out of fold.
    weights = np.where(y[rows], y.mean(), 1 - y.mean())
    expected = by_sklearn(y[rows], choice.predict(X.iloc[rows]), 0.05, weights)
    shown = choice.performance(0.05)
    assert shown[list(expected)].to_dict() == pytest.approx(expected, rel=0.04)


def test_the_rows_that_big_data_keep_stand_for_all(draw, monkeypatch):
    X, y = draw(6000, 6, shift=-3.5)
    whole = vs.compare(X, y, ["forward"], folds=3).choose().performance(0.1, intervals=True)
    monkeypatch.setattr(split, "_MOST_KEPT", 1500)
    choice = vs.compare(X, y, ["forward"], folds=3).choose()
    assert len(choice.cross_validated.rows) == 1500
    kept = choice.performance(0.1, intervals=True)
    assert kept.value["event_share"] == pytest.approx(y.mean())
    for name in ("specificity", "ppv", "auc", "net_benefit"):
        assert kept.low[name] < whole.value[name] < kept.high[name]


def test_in_time_order_the_untested_rows_are_left_out_and_folds_are_the_units(draw):
    choice = vs.compare(*draw(600, 7), ["forward"], scheme="time", folds=5).choose()
    rows = choice.cross_validated.rows
    assert (len(rows), rows.units.max() + 1) == (500, 5)
    assert np.isfinite(choice.performance(intervals=True).loc["auc"]).all()


def test_the_order_of_the_rows_does_not_matter(draw):
    X, y = draw(150, 8)
    order = np.random.default_rng(0).permutation(150)
    found = [
        vs.compare(X.iloc[o], y[o], ["forward"]).choose().performance()
        for o in (order, sorted(order))
    ]
    np.testing.assert_allclose(*found, atol=1e-6)


def test_censoring_is_allowed_for(draw):
    rng = np.random.default_rng(9)
    X, _ = draw(8000, 9)
    ending = rng.exponential(size=8000) * np.exp(-X.a - 0.5 * X.b)
    leaving = rng.uniform(0, 2, 8000)
    y = pd.DataFrame({"time": np.minimum(ending, leaving), "status": ending <= leaving})
    choice = vs.compare(X[:300], y[:300], ["forward"], family="cox", horizon=1, folds=3).choose()
    shown = choice.validate(X, y, cutoff=0.5)
    uncensored = by_sklearn((ending <= 1).to_numpy(), choice.predict(X), 0.5)
    del uncensored["calibration_slope"]
    assert shown[list(uncensored)].to_dict() == pytest.approx(uncensored, abs=0.015)
    with pytest.raises(vs.InputError, match="followed to the horizon 1"):
        choice.validate(X, y.assign(time=y.time / 10))


def test_numbers_get_their_misses_and_the_share_within_a_tolerance(diabetes):
    X, y = diabetes
    costs = vs.Costs(required=list(X))
    choice = vs.compare(X, y, ["forward"], costs=costs, folds=5).choose()
    cv = PredefinedSplit(choice.run.split.folds.labels)
    for found, predicted in (
        (choice.performance(tolerance=30), cross_val_predict(LinearRegression(), X, y, cv=cv)),
        (choice.validate(X, y, tolerance=30), choice.predict(X)),
    ):
        assert found["rmse"] == pytest.approx(metrics.root_mean_squared_error(y, predicted))
        assert found["mae"] == pytest.approx(metrics.mean_absolute_error(y, predicted))
        assert found["within_tolerance"] == pytest.approx(np.mean(abs(y - predicted) <= 30))


def test_counts_are_scored_with_their_exposure(draw):
    rng = np.random.default_rng(10)
    X = draw(400, 10)[0].assign(years=rng.uniform(1, 20, 400))
    y = rng.poisson(X.years * np.exp(0.5 * X.a))
    choice = vs.compare(X, y, ["forward"], exposure="years", folds=3).choose()
    missed = metrics.mean_absolute_error(y, choice.predict(X))
    assert choice.validate(X, y)["mae"] == pytest.approx(missed)
    apart = choice.validate(X.drop(columns="years"), y, exposure=X.years.to_numpy())
    assert apart["mae"] == pytest.approx(missed)
    assert choice.performance()["mae"] == pytest.approx(missed, rel=0.05)


def test_classes_get_their_accuracy(draw):
    X, _ = draw(400, 11)
    noisy = X.a + np.random.default_rng(11).logistic(size=400) / 2
    y = np.array(["x", "y", "z"])[np.digitize(noisy, [-0.5, 0.5])]
    choice = vs.compare(X, y, ["forward"], family="multinomial", folds=3).choose(mistakes=100)
    right = metrics.accuracy_score(y, choice.classes_[choice.predict(X).argmax(axis=1)])
    assert "a" in choice.variables
    assert choice.validate(X, y)["accuracy"] == pytest.approx(right)
    assert choice.performance()["accuracy"] == pytest.approx(right, abs=0.04)


def test_what_new_cases_cannot_tell_is_nan(curve, draw):
    X, y = draw(100, 12)
    found = curve.choose().validate(X[~y], y[~y])
    assert found[["auc", "sensitivity", "calibration_slope"]].isna().all()
    assert 0 < found["specificity"] < 1


def test_outcomes_that_are_coded_otherwise_do_not_pass_for_a_no(draw):
    X, y = draw(200, 15)
    choice = vs.compare(X, y.astype(int), ["forward"], folds=2).choose()
    for recoded in (y + 1, np.ones(200, dtype=bool), np.where(X.noise > 2, 9, y)):
        with pytest.raises(vs.InputError, match="knows only '0' and '1'"):
            choice.validate(X, recoded)

    days = np.random.default_rng(15).exponential(np.exp(-X.a))
    follow_up = pd.DataFrame({"days": days, "status": y.astype(int)})
    choice = vs.compare(X, follow_up, ["forward"], family="cox", folds=2).choose()
    with pytest.raises(vs.InputError, match="hold '2'"):
        choice.validate(X, follow_up.assign(status=y + 1))

    uncensored = vs.compare(X, follow_up.assign(status=1), ["forward"], family="cox", folds=2)
    assert uncensored.choose().validate(X, follow_up)["auc"] > 0.5


def test_new_outcomes_in_another_order_are_warned_of(curve, draw):
    X, y = draw(50, 16)
    with pytest.warns(UserWarning, match="paired by position"):
        curve.choose().validate(X, pd.Series(y)[::-1])


def test_bad_input_is_named(curve, draw):
    X, y = draw(50, 13)
    choice = curve.choose()
    for call, cause in [
        (lambda: choice.performance(20), "cut-off is 20"),
        (lambda: choice.performance(tolerance=1), "Only a number or a count"),
        (lambda: choice.validate(X, y[:-1]), "must have 50 rows"),
        (lambda: choice.validate(X, np.where(y, "ill", "well")), "Code them as"),
        (lambda: curve.choose(mistakes=5), "two costs"),
        (lambda: curve.choose(mistakes=(0, 5)), "false alarm is 0"),
        (lambda: curve.choose(mistakes=(1, np.nan)), "a miss is nan"),
        (lambda: curve.choose(targets=(90, 80)), "sensitivity is 90"),
        (lambda: curve.choose(mistakes=(1, 5), targets=(0.9, 0.8)), "not by both"),
        (lambda: curve.choose(prevalence=1), "prevalence is 1"),
        (lambda: vs.compare(X, X.a + X.b**2, ["forward"]).choose().performance(0.2), "cut-off"),
    ]:
        with pytest.raises(vs.InputError, match=cause):
            call()


@pytest.mark.parametrize("events", [22, 24, 25, 27])
def test_a_cut_off_at_the_baselines_own_risk_is_scored_as_it_predicts(draw, events):
    X, _ = draw(500, 14)
    y = np.arange(500) < events
    nothing = vs.compare(X, y, ["forward"], folds=2).at(0)
    assert nothing.cutoff == events / 500
    assert nothing.performance()["sensitivity"] == nothing.validate(X, y)["sensitivity"]
