"""Survival, classes, grades and rates, through fitting, the curve and stability."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import cross_val_score

import varsel_core as vs
from tests.data.families.responses import KINDS, Ranked, study
from varsel_core.evaluation import near_ties, reference_models
from varsel_core.evaluation.break_even import break_even
from varsel_core.evaluation.left_out import left_out_loss
from varsel_core.evaluation.stability import stable_model
from varsel_core.jobs.plans import run_to_end
from varsel_core.numerics.newton import Predictors, newton
from varsel_core.project.storage.values import pack, unpack
from varsel_core.selectors.procedure import Procedure

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


def true_error(choice, kind):
    X, y, options = study(kind, 20_000, seed=9)
    return choice.run.path.errors(Procedure(Ranked(**options)).sample(X, y))[choice.metric][
        choice.candidate
    ]


def test_the_answer_and_its_error(kind):
    X, y, options = study(kind)
    choice = vs.compare(X, y, [Ranked()], folds=5, **options).choose(budget=2)
    assert choice.variables == ["a", "b"]
    assert choice.cautions == []
    low, high = choice.interval
    # How often the interval holds the truth is the audit's to say. This is four standard errors.
    assert low < choice.error < high
    assert choice.error == pytest.approx(true_error(choice, kind), abs=high - low)
    assert list(choice.coef.index) == ["a", "b"]
    predicted = choice.predict(X.drop(columns=["c", "d"]))
    if choice.classes_ is None:
        assert predicted.shape == (300,)
    else:
        np.testing.assert_allclose(predicted @ np.ones(len(choice.classes_)), 1)


def test_a_row_is_predicted_by_a_fit_that_never_saw_it(kind):
    X, y, options = study(kind)
    X.loc[::7, "b"] = np.nan
    costs = vs.Costs(required=["a", "b"])
    weights = np.random.default_rng(0).uniform(0.5, 2, 300)
    shared = {"costs": costs, "sample_weight": weights, "groups": np.arange(300) // 3}
    run = vs.compare(X, y, [Ranked(budget=2)], folds=3, **shared, **options).runs[0]
    train, test = run.split.folds.split(1)
    model = Ranked(costs=costs, budget=2, **options).fit(X[train], y[train], weights[train])
    expected = model.predict(X[test], *[1] * (kind == "exposure"))
    found = run.out_of_fold.predictions(np.flatnonzero(test), np.array([0]))[0, :, 0]
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_dropping_rows_is_the_same_as_never_having_them(kind):
    X, y, options = study(kind)
    X.loc[::7, "b"] = np.nan
    complete = X.b.notna()
    dropped = Ranked(gaps="drop", **options).path(X, y)
    pd.testing.assert_frame_equal(
        dropped.coef, Ranked(**options).path(X[complete], y[complete]).coef
    )


def test_a_model_survives_pickling_and_a_project_file(kind):
    X, y, options = study(kind)
    model = Ranked(folds=3, **options).fit(X, y)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), model.predict(X))
    tree, block = pack(model.path_)
    stored = unpack(json.loads(json.dumps(tree)), block)
    assert stored.response == model.path_.response
    np.testing.assert_array_equal(stored.predict(X), model.path_.predict(X))


def test_scikit_learn_scores_a_model_above_the_empty_one(kind):
    X, y, options = study(kind)
    assert cross_val_score(Ranked(folds=3, **options), X, y, cv=2).min() > 0
    if kind != "exposure":  # an exposure explains some of a count by itself
        assert Ranked(budget=0, **options).fit(X, y).score(X, y) == pytest.approx(0, abs=1e-3)


def test_stability_and_its_stable_model(kind):
    X, y, options = study(kind)
    boot = vs.stability(X, y, Ranked(budget=2), resamples=12, **options)
    assert sorted(boot.selected) == ["a", "b"]
    assert boot.frequency[["a", "b"]].tolist() == [1, 1]
    run = vs.compare(X, y, [Ranked(budget=2)], folds=3, **options).runs[0]
    expected = next(iter(run.cv.values())).mean[-1]
    assert boot.oob_error[2] == pytest.approx(expected, rel=0.1)
    assert boot.choices.by_threshold.oob_error[0.5] == pytest.approx(expected, rel=0.1)
    intercept, coef = boot.choices.averaged(0.5)
    np.testing.assert_allclose(coef, run.path.coefficients(2).loc[["a", "b"]], atol=0.35)
    np.testing.assert_allclose(intercept, run.path.intercept[2], atol=0.25)
    assert (boot.intervals.low < boot.intervals.high).all()
    selector = Ranked(budget=2, **options)
    votes = stable_model.Votes.of(boot, run.split, selector)
    results = run_to_end(votes, stable_model.plan(run.split), None)
    stable = stable_model.run_of(selector, run.split, results)
    assert next(iter(stable.cv.values())).mean[-1] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("name", ["everything", "forest", "boosting"])
def test_a_reference_model_beats_measuring_nothing(kind, name):
    X, y, options = study(kind, 200)
    run = vs.compare(X, y, [Ranked(budget=0)], folds=2, **options).runs[0]
    errors = reference_models._fold(run.split, name, 0, 0)
    main = next(iter(errors))
    assert errors[main] < 0.95 * run.by_fold[main][0, 0]


@pytest.mark.parametrize("kind", ["multinomial", "ordinal"])
def test_the_loss_of_rows_left_out_is_near_that_of_refits(kind):
    X, y, options = study(kind, 60)
    procedure = Procedure(Ranked(**options))
    problem = procedure.problem(procedure.sample(X, y), 0)
    Z, family = problem.Z, problem.family
    refitted = 0
    for row in range(60):
        fit = newton(Z, problem.y, 1.0 * (np.arange(60) != row), family, 3.0)
        eta = Predictors(Z[[row]], family).eta(np.append(fit.intercept, fit.coef))
        refitted += family.loss(problem.y[[row]], eta, np.ones(1)).value
    fit = problem.fit(np.arange(4), ridge=3.0)
    found = left_out_loss(problem, Z, fit, 3.0)
    # Grades have two further intercepts, whose own overfitting is the same for every penalty.
    further = family.intercepts - family.outputs
    assert found + further - fit.loss / 2 == pytest.approx(refitted - fit.loss / 2, rel=0.15)


def test_the_names_of_the_classes_do_not_matter():
    X, y, options = study("multinomial")
    renamed = y.map({"ash": "z", "elm": "y", "oak": "x", "yew": "w"})
    one, other = (Ranked(**options).path(X, own) for own in (y, renamed))
    assert one.variables == other.variables
    np.testing.assert_allclose(one.predict(X), other.predict(X)[:, :, ::-1], atol=1e-9)


@pytest.mark.parametrize("kind", ["multinomial", "ordinal"])
@pytest.mark.parametrize("lost", [0, 1, 3])
def test_a_class_that_the_rows_lack_is_never_predicted(kind, lost):
    X, y, options = study(kind)
    classes = np.unique(y)
    aside = (y == classes[lost]).to_numpy()
    choice = vs.compare(X, y, [Ranked()], folds=2, holdout=aside, **options).at(2)
    predicted = choice.predict(X)
    without = Ranked(**options).path(X[~aside], y[~aside]).predict(X, 2)
    np.testing.assert_allclose(predicted, np.insert(without, lost, 0, axis=1), atol=1e-9)
    assert f"is '{classes[lost]}', so it never" in " ".join(choice.cautions)
    # With parameters for every class, as stability needs them, it predicts next to the same.
    path = choice.run.path
    Z = path.scaling.standardised(choice.run.split.sample.values, path.kept)
    widened = path.standardised.widened().predict(Z)[:, 2]
    np.testing.assert_allclose(widened, predicted[~aside], atol=0.05)


@pytest.mark.filterwarnings("ignore:.*separation")
def test_a_rare_class_is_spread_over_the_folds_and_may_vanish_from_resamples():
    X, y, options = study("multinomial")
    y[:2] = "box"
    choice = vs.compare(X, y, [Ranked()], folds=5, **options).choose(budget=2)
    assert choice.variables == ["a", "b"]
    assert len(set(choice.run.split.folds.labels[:2])) == 2
    assert "only 2 cases of 'box'" in " ".join(choice.cautions)
    boot = vs.stability(X, y, Ranked(budget=2), resamples=10, scheme="halves", **options)
    assert any(np.intersect1d(boot.setup.bag(index).rows, [0, 1]).size == 0 for index in range(10))
    assert (boot.failed, sorted(boot.selected)) == (0, ["a", "b"])


def test_an_exposure_is_needed_and_used_in_predicting():
    X, y, options = study("exposure")
    model = Ranked(folds=3, **options).fit(X, y)
    rates = model.predict(X[model.selected_], exposure=1)
    np.testing.assert_allclose(model.predict(X), rates * X.years)
    np.testing.assert_allclose(model.predict(X.to_numpy()), rates * X.years)
    assert model.score(X.drop(columns="years"), y, exposure=X.years) == model.score(X, y)
    assert list(model.get_feature_names_out()) == model.selected_
    with pytest.raises(vs.InputError, match="needs the exposure 'years'"):
        model.predict(X[model.selected_])


def test_prediction_intervals_hold_for_short_and_long_exposures():
    new, counts, _ = study("exposure", 4000, seed=99)
    inside = np.zeros(len(new))
    for seed in range(8):
        X, y, _ = study("exposure", seed=seed)
        years = X.pop("years").to_numpy()
        choice = vs.compare(X, y, [Ranked()], exposure=years, folds=5).choose(2)
        low, high = choice.predict_interval(new, exposure=new.years).T
        inside += ((low <= counts) & (counts <= high)) / 8
    assert min(inside[new.years < 2].mean(), inside[new.years > 6].mean()) > 0.92


def test_survival_curves_pass_through_the_risk_and_end_with_the_follow_up():
    X, y, options = study("cox")
    choice = vs.compare(X, y, [Ranked()], folds=2, **options).at(2)
    curves = choice.predict_survival(X, [0, 8, 20])
    np.testing.assert_allclose(curves[[0, 8]], np.c_[np.ones(300), 1 - choice.predict(X)])
    assert (curves[20] < curves[8]).all()
    with pytest.raises(vs.InputError, match="past the last follow-up"):
        choice.predict_survival(X, [1e6])
    with pytest.raises(vs.InputError, match="no interval"):
        choice.predict_interval(X)


def followed_for_less(share):
    """A survival study whose last third is cut short, and the mask of those rows."""
    X, y, options = study("cox", 6000)
    later = np.arange(6000) >= 4000
    leaving = np.where(later, np.random.default_rng(1).uniform(0, 12 * share, 6000), np.inf)
    cut = pd.DataFrame({"days": np.minimum(y.days, leaving), "died": y.died & (y.days <= leaving)})
    return X[["a", "b"]], cut, options | {"folds": 2, "groups": None}, later


def test_rows_that_were_followed_for_less_long_have_their_own_weights():
    X, y, options, later = followed_for_less(1)
    aside = vs.compare(X, y, [Ranked()], holdout=later, **options).at(2)
    assert aside.holdout_error == pytest.approx(aside.cv_error, rel=0.1)
    in_order = vs.compare(X, y, [Ranked()], scheme="time", **options).at(2)
    np.testing.assert_allclose(in_order.run.by_fold["brier"][:, 2], aside.cv_error, rtol=0.1)


def test_a_hold_out_that_takes_every_event_is_refused():
    X, y, options = study("cox")
    with pytest.raises(vs.InputError, match="no events by the horizon in the rows left"):
        vs.compare(X, y, [Ranked()], holdout=y.died.to_numpy(), **options)


def test_rows_that_never_reach_the_horizon_bring_a_caution():
    X, y, options, later = followed_for_less(0.5)
    for how, who in (({"holdout": later}, "the rows set aside"), ({"scheme": "time"}, "1 fold")):
        cautions = vs.compare(X, y, [Ranked()], **how, **options).at(2).cautions
        assert f"Nobody in {who} was followed up to the horizon" in " ".join(cautions)


def test_break_even_prices_and_near_ties(kind):
    X, y, options = study(kind)
    X["twin"] = X.a + 0.05 * np.random.default_rng(1).normal(size=300)
    costs = vs.Costs({"a": 2, "twin": 2, "b": 3, "c": 1, "d": 1})
    choice = vs.compare(X, y, ["best_subset"], costs=costs, folds=5, **options).choose(budget=5)
    assert set(choice.variables) - {"a", "twin"} == {"b"}
    assert "b" not in near_ties.toss_ups(choice)[0]
    # Beside one of the twins, b is worth whatever is left of the budget.
    assert break_even(choice.run.split, costs, "b").price(6) == pytest.approx(4)
