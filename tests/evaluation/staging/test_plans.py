"""Staged plans, against known truth and against what they promise about prices."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import varsel_core as vs
from audit.staging import DESIGNS, MISTAKES, best_total, true_figures
from varsel_core.evaluation.staging.demands import Demands
from varsel_core.evaluation.staging.result import StagedPlan, at_each_budget

PRICES = {"ask": 1, "site": 1, "blood": 6, "scan": 30}
COSTS = vs.Costs(PRICES, shared={"visit": (2, ["ask", "blood", "scan"])})


def clinic(n=500, seed=0, gaps=0.0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, 3)), columns=["ask", "blood", "scan"])
    X["blood"] += 0.7 * X.scan
    X["site"] = rng.choice(["north", "south", "west"], n)
    risk = expit(1.5 * X.ask + 1.2 * X.blood + 2 * X.scan + (X.site == "west") - 0.5)
    return X.mask(rng.random(X.shape) < gaps), rng.random(n) < risk, risk


def under(plan, **demands):
    """The same fits at other demands."""
    fits = plan.fits
    return StagedPlan.of(fits, Demands.of(fits.split.sample, fits.pricing, **demands))


@pytest.fixture(scope="module")
def plan():
    X, y, _ = clinic(gaps=0.1)
    return vs.staged(X, y, costs=COSTS, mistakes=(400, 400), folds=3)


@pytest.mark.parametrize("rubbish", [1e9, np.inf, np.nan, "rubbish"])
def test_what_was_not_paid_for_is_never_read(plan, rubbish):
    X = clinic(seed=1, gaps=0.2)[0]
    before = plan.apply(X, fill=True)
    paid = pd.DataFrame({name: [name in names for names in before.measured] for name in X})
    assert len(plan.table) == 3 and 0.1 < paid.scan.mean() < 0.9
    after = plan.apply(X.astype(object).where(paid, rubbish), fill=True)
    pd.testing.assert_frame_equal(after, before, check_exact=True)


def test_the_folds_fill_no_gap_from_a_variable_that_is_not_paid_for(plan):
    sample = plan.fits.split.sample
    whole = plan.fits.whole
    for panel, support in enumerate(whole.support):
        blanked = np.asfortranarray(np.where(support, sample.values, np.nan))
        alone = whole.path.predict_values(blanked, np.array([panel]))[:, 0]
        assert whole.risk[panel] == pytest.approx(alone, abs=1e-6)


def test_a_case_is_led_through_the_stages(plan):
    X = clinic(seed=2)[0].set_axis(range(1000, 1500))
    full = plan.apply(X)
    known = X.mask(X.notna())
    for _ in range(3):
        so_far = plan.apply(known)
        assert so_far.decision.isna().equals(so_far.next.map(bool))
        for name in X:
            known[name] = X[name].where(so_far.next.map({name}.issubset), known[name])
    pd.testing.assert_frame_equal(plan.apply(known), full)
    assert known.notna().sum(axis=1).equals(full.measured.map(len))
    assert full.cost.tolist() == [COSTS.total(names) for names in full.measured]
    assert full.cost.max() == plan.worst_cost


def test_a_column_that_is_absent_is_what_to_measure_next(plan):
    X = clinic(seed=2)[0]
    first, second, _ = plan.table.variables
    taken = plan.apply(X[first])
    low, high = plan.table.loc[1, ["low", "high"]]
    goes_on = (low <= taken.prediction) & (taken.prediction < high)
    assert taken.next.tolist() == [second if on else [] for on in goes_on]
    with pytest.raises(vs.InputError, match="none of the predictors"):
        plan.apply(pd.DataFrame({"other": [1]}))
    with pytest.raises(vs.InputError, match="'ask' must hold numbers"):
        plan.apply(X.assign(ask="high"))


def test_the_shares_are_those_of_the_rows(plan):
    taken = plan.apply(clinic(gaps=0.1)[0], fill=True)
    stage = np.searchsorted(plan.table.price.cumsum(), taken.cost - 1e-9) + 1
    counted = pd.crosstab(stage, taken.decision.to_numpy(), normalize=True)
    assert counted.to_numpy() == pytest.approx(plan.table[["no", "yes"]].to_numpy())


def test_a_fee_can_be_due_at_each_visit(plan):
    again = under(plan, mistakes=(400, 400), repeat_fees=True)
    assert again.table.price.tolist() == [COSTS.total(names) for names in again.table.variables]
    assert again.worst_cost > COSTS.total(np.concatenate(again.table.variables.tolist()))
    assert again.apply(clinic()[0]).cost.max() == again.worst_cost


@pytest.mark.parametrize("budget", [0, 0.5, 3, 5, 9, 12, 20])
def test_the_budget_limits_the_mean_cost(plan, budget):
    within = under(plan, mistakes=(4000, 4000), budget=budget)
    assert within.cost <= budget
    assert within.table.price @ within.table.reached <= budget + 1e-9
    assert (within.worst_cost > budget) == (budget >= 5)


def test_a_single_stage_costs_just_its_price(plan):
    single = under(plan, mistakes=(4000, 4000), budget=3)
    assert single.table.variables.tolist() == [["ask"]] and single.cost == single.worst_cost == 3


def test_dearer_plans_make_fewer_mistakes(plan):
    plans = at_each_budget(plan.fits, under(plan, cutoff=0.5).demands)
    assert len(plans) > 3 and plans[0].total is None
    assert plans[-1].scores.mistake_cost < 0.7 * plans[0].scores.mistake_cost


def test_rules_hold_over_all_the_stages():
    X, y, _ = clinic()
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(len(X), 5))).add_prefix("z")
    prices = PRICES | dict.fromkeys(noise, 2)
    costs = vs.Costs(prices, exclusive=[["blood", "scan"]], required=["z0"])
    plan = vs.staged(X.join(noise), y, costs=costs, mistakes=(400, 400), folds=2)
    assert "z0" in plan.table.variables[1] and len(plan.table) > 1
    for panels in (plan.fits.whole, *plan.fits.folds):
        assert all(map(plan.fits.pricing.allows, panels.support))
        assert panels.support[:, plan.fits.pricing.required].all()
    with pytest.raises(vs.InputError, match="required variables"):
        under(plan, budget=1)


@pytest.mark.parametrize("name", ["staged-small", "staged-budget"])
def test_the_plan_is_near_the_best_and_is_as_it_says(name):
    design = replace(DESIGNS[name], n=6000, p=4)
    X, y, costs, new, risk = design.draw(0, 0)
    plan = vs.staged(X, y, costs=costs, mistakes=MISTAKES, budget=design.budget, folds=3)
    cost, error, total = true_figures(plan, new, risk)
    assert total < 1.02 * best_total(new, risk, costs, design.budget)
    # About three standard errors, for so many rows.
    assert (plan.cost, plan.error, plan.total) == pytest.approx((cost, error, total), rel=0.06)


@pytest.mark.parametrize("run", range(3))
def test_noise_promises_nothing(run):
    X, y, costs, new, _ = DESIGNS["staged-noise"].draw(0, run)
    plan = vs.staged(X, y, costs=costs, mistakes=(1e6, 2e6), folds=2)
    assert plan.worst_cost == plan.cost == 0
    assert plan.error >= np.var(y) and "no better than chance" in plan.cautions[-1]
    assert plan.apply(new[:2]).measured.tolist() == [[], []]


def test_copied_rows_do_not_pass_for_a_signal():
    rng = np.random.default_rng(0)
    X = np.repeat(rng.normal(size=(40, 8)), 8, axis=0) + rng.normal(0, 0.01, (320, 8))
    y = np.repeat(np.arange(40) % 2, 8)
    assert vs.staged(X, y, folds=2, groups=np.repeat(range(40), 8)).worst_cost == 0
    assert vs.staged(X, y, folds=2, groups=None).worst_cost > 0


def test_weights_and_a_prevalence_restore_the_true_mix_of_cases():
    X, y, _ = clinic(4000)
    new, _, risk = clinic(20_000, seed=1)
    kept = y | (np.arange(len(y)) % 4 == 0)
    settings = {"costs": COSTS, "mistakes": MISTAKES, "folds": 2}
    for restoring in ({"sample_weight": np.where(y, 1, 4)[kept]}, {"prevalence": y.mean()}):
        plan = vs.staged(X[kept], y[kept], **settings, **restoring)
        cost, _, total = true_figures(plan, new, risk)
        assert (plan.cost, plan.total) == pytest.approx((cost, total), rel=0.1)
        assert plan.apply(new).prediction.mean() == pytest.approx(risk.mean(), abs=0.02)


def test_survival_is_staged_by_the_risk_at_the_horizon():
    rng = np.random.default_rng(0)
    X = clinic(13_000)[0]
    rate = np.exp(X.ask + 0.7 * X.blood + X.scan - 1)
    happens = rng.exponential(1 / rate)
    leaves = rng.exponential(2, len(X))
    y = pd.DataFrame({"time": np.minimum(happens, leaves), "status": happens < leaves})
    settings = {"costs": COSTS, "mistakes": MISTAKES, "folds": 2}
    plan = vs.staged(X[:3000], y[:3000], family="cox", horizon=1, **settings)
    truth = true_figures(plan, X[3000:], 1 - np.exp(-rate[3000:]))
    assert len(plan.table) > 1
    assert (plan.cost, plan.error, plan.total) == pytest.approx(truth, rel=0.1)


def test_a_survival_plan_cautions_of_endings_that_compete():
    rng = np.random.default_rng(0)
    X = clinic(150)[0][["ask", "scan"]]
    ending = rng.choice(["relapse", "death", "lost"], len(X))
    y = pd.DataFrame({"time": rng.exponential(np.exp(-X.ask)), "ending": ending})
    plan = vs.staged(X, y, family="cox", event="relapse", folds=2)
    assert "the risks shown are too high" in " ".join(plan.cautions)


def test_a_plan_can_be_pickled(plan):
    X = clinic(20)[0]
    assert pickle.loads(pickle.dumps(plan)).apply(X).equals(plan.apply(X))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"y": np.arange(500.0)}, "Only a yes/no or a survival response has a staged plan"),
        ({"mistakes": 5}, "mistakes have two costs"),
        ({"mistakes": (1, 2), "cutoff": 0.2}, "one or the other"),
        ({"budget": -1}, "The budget is -1"),
        ({"repeat_fees": "yes"}, "True or False"),
    ],
)
def test_refusals(given, message):
    X, y, _ = clinic()
    with pytest.raises(vs.InputError, match=message):
        vs.staged(**{"X": X, "y": y, **given})


def test_a_plan_of_straight_lines_names_the_variable_that_bends():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(400, 3)), columns=["a", "u", "c"])
    y = X.a + 2 * (X.u**2 - 1) + rng.logistic(size=400) > 0
    straight, bent = (vs.staged(X, y, budget=2, folds=3, bend=bend) for bend in (False, True))
    assert [note.columns for note in straight.cautions if note.kind == "curvature"] == [("u",)]
    assert "curvature" not in [note.kind for note in bent.cautions]
    assert "u" in bent.table.variables.sum()
