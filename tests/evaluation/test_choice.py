"""The error, interval, rule and toss-ups of a choice, against plain refits and known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict

import varsel_core as vs
from varsel_core.evaluation import split as splitting
from varsel_core.evaluation.near_ties import about_as_good, toss_ups


def linear(seed, n=200, coef=(1, 0.7, 0, 0), noise=1.0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, len(coef)))).add_prefix("x")
    return X, (X @ np.array(coef, dtype=float) + noise * rng.normal(size=n)).rename("y")


def chosen(X, y, selector="best_subset", **arguments):
    return vs.compare(X, y, [selector], **arguments).choose()


def standard_error(choice):
    return np.sqrt(choice.contest.among(np.array([choice.row])).covariance[0, 0])


def test_rows_keep_the_predictions_of_models_that_never_saw_them():
    X, y = linear(0, 120, (2, -1))
    choice = chosen(X, y)
    own, folds = choice.run.out_of_fold, choice.run.split.folds
    kept = own.predictions(own.rows, np.array([choice.candidate]))[:, :, 0]
    expected = [
        cross_val_predict(LinearRegression(), X, y, cv=PredefinedSplit(labels))
        for labels in (folds.labels, *folds.further)
    ]
    assert len(expected) == 2 and not np.array_equal(folds.labels, folds.further[0])
    np.testing.assert_allclose(kept, expected)
    losses = ((y.to_numpy() - kept) ** 2).mean(axis=0)
    assert choice.cv_error == pytest.approx(losses.mean())
    assert standard_error(choice) == pytest.approx(stats.sem(losses))


def test_the_standard_error_of_grouped_rows_is_that_of_the_groups():
    X, y = linear(1, 240, (2, -1))
    groups = np.arange(240) // 6
    choice = chosen(X, y + np.sin(groups), groups=groups, folds=5)
    predicted = choice.run.out_of_fold.predictions(np.arange(240), np.array([choice.candidate]))
    losses = (y + np.sin(groups) - predicted.ravel()) ** 2
    assert standard_error(choice) == pytest.approx(stats.sem(losses.groupby(groups).mean()))


@pytest.mark.parametrize("rare", [False, True])
def test_a_sample_of_the_rows_gives_the_uncertainty_of_all(rare, monkeypatch):
    X, y = linear(2, 6000, (1, 0.5))
    y = y > 3 if rare else y
    whole = chosen(X, y, folds=3)
    monkeypatch.setattr(splitting, "_MOST_KEPT", 1000)
    sampled = chosen(X, y, folds=3)
    assert len(sampled.run.out_of_fold.rows) == 1000
    assert sampled.cv_error == whole.cv_error
    # The sd of 1,000 squared normal errors is itself uncertain by 6%.
    assert standard_error(sampled) == pytest.approx(standard_error(whole), rel=0.18)


def test_balanced_folds_do_not_hide_the_chance_in_the_number_of_events():
    X, _ = linear(3, 600)
    y = np.arange(600) < 30
    empty = vs.compare(X, y, ["lasso"], folds=5).at(0)
    # The Brier score of the mean is p(1 - p), whose standard error follows from that of p.
    assert standard_error(empty) == pytest.approx(0.9 * np.sqrt(0.05 * 0.95 / 600), rel=0.01)
    assert empty.cv_se < 1e-12 < empty.error - empty.interval[0]


def test_the_error_allows_for_the_choosing_and_the_interval_holds_the_truth():
    coef = np.r_[0.5, 0.4, 0.3, np.zeros(9)]
    runs = []
    for seed in range(60):
        choice = vs.compare(*linear(seed, 60, coef), ["forward"], folds=5).choose(rule="min")
        fitted = choice.run.path.coefficients(choice.candidate).to_numpy()
        true = 1 + choice.intercept**2 + ((fitted - coef) ** 2).sum()
        runs.append(
            (choice.cv_error / true, choice.error / true, *np.divide(choice.interval, true))
        )
    plain, corrected, low, high = np.transpose(runs)
    assert abs(corrected.mean() - 1) < min(0.1, abs(plain.mean() - 1))
    assert ((low <= 1) & (high >= 1)).mean() >= 0.9


def test_noise_is_seldom_bought_and_hardly_ever_without_a_word():
    choices = [chosen(*linear(seed, 80, np.zeros(6)), folds=5) for seed in range(60)]
    bought = [choice for choice in choices if choice.variables]
    assert len(bought) <= 9
    assert sum(all(note.kind != "luck" for note in c.cautions) for c in bought) <= 2


def test_a_real_signal_is_bought_in_spite_of_skewed_errors():
    X, signal = linear(4, 500, (0.4, 0.3, 0, 0), noise=0)
    errors = stats.lognorm.ppf((np.arange(500) + 0.5) / 500, 1.2) / 3
    curve = vs.compare(X, signal + errors, ["best_subset"])
    assert curve.choose().variables == ["x0", "x1"]
    assert len(curve.choose(rule="1se").variables) < 2


def test_a_given_number_of_folds_is_dealt_once_and_the_old_rules_read_the_table():
    curve = vs.compare(*linear(5), ["best_subset", "lasso"], folds=10)
    table, best = curve.table, curve.table.cv_error.idxmin()
    assert len(curve.runs[0].split.folds) == 10
    assert curve.choose(rule="min").cv_error == table.cv_error[best]
    near = table[table.cv_error <= table.cv_error[best] + table.cv_se[best]]
    assert curve.choose(rule="1se").cost == near.cost.min()


def test_neither_the_order_of_rows_nor_any_spelling_changes_the_answer():
    X, y = linear(6, 90)
    X["site"] = np.array(["north", "south", "west"])[np.digitize(y + X.x2, [-1, 1])]
    X.loc[::9, "x1"] = np.nan
    rows = np.random.default_rng(0).permutation(90)
    other = X.replace({"north": "z", "west": "a"}).iloc[rows]
    first, second = chosen(X, y, "lasso"), chosen(other, y.iloc[rows], "lasso")
    assert first.variables == second.variables
    assert (first.error, *first.interval) == pytest.approx((second.error, *second.interval))


def test_look_alikes_are_toss_ups_and_a_plain_effect_is_not():
    X, y = linear(7, 150, (2, 0.8, 0))
    noise = np.random.default_rng(0).normal(scale=0.02, size=150)
    # The twins differ by something that has nothing to do with the response in these rows.
    noise -= LinearRegression().fit(X.assign(y=y), noise).predict(X.assign(y=y))
    X = X.assign(x1=X.x1 + noise, twin=X.x1 - noise)
    choice = chosen(X, y)
    shaky, contenders = toss_ups(choice)
    assert len(choice.variables) == 2 and "x0" in choice.variables
    assert "x0" not in shaky and shaky + contenders
    assert set(shaky + contenders) <= {"x1", "twin"}
    assert toss_ups(chosen(*linear(7, 400, (2, 1)))) == ([], [])


def test_the_sets_about_as_good_are_affordable_and_near_in_error(diabetes):
    choice = vs.compare(*diabetes, ["best_subset"]).choose(budget=6)
    others = about_as_good(choice)
    assert 1 <= len(others) <= 4
    for other in others:
        assert other.cost <= 6 and other.variables != choice.variables
        assert choice.interval[0] < other.cv_error < choice.interval[1]


@pytest.mark.parametrize("arguments", [{"measure": "auc"}, {"scheme": "time"}, {"holdout": 0.2}])
def test_every_way_of_validating_gives_an_interval_about_the_error(arguments):
    X, y = linear(8, 300)
    choice = chosen(X, y > 0, "lasso", **arguments)
    assert {"x0", "x1"} <= set(choice.variables)
    assert 0 < choice.interval[0] < choice.cv_error <= choice.error < choice.interval[1] < 0.5


@pytest.mark.parametrize("rows", [3, 4, 7, 12])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_handful_of_rows_gives_an_answer_with_a_caution(rows):
    X, y = linear(9, rows)
    choice = chosen(X, y)
    assert "few-rows" in [note.kind for note in choice.cautions]
    assert np.isfinite(choice.predict_interval(X)).all() and choice.interval[0] <= choice.error


def test_an_unknown_rule_is_refused():
    with pytest.raises(vs.InputError, match="'paired', '1se' or 'min'"):
        vs.compare(*linear(0), ["lasso"], folds=2).choose(rule="best")
