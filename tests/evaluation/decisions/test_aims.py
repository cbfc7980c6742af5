import pickle

import numpy as np
import pytest

import varsel_core as vs
from varsel_core.project.answers.deciding import total_cost


def true_total(choice, X, y, false_alarm, miss):
    yes = choice.predict(X) >= false_alarm / (false_alarm + miss)
    return choice.cost + false_alarm * np.mean(yes & ~y) + miss * np.mean(~yes & y)


@pytest.mark.parametrize(
    ("mistakes", "variables"),
    [((1, 2), ""), ((20, 40), "a"), ((200, 400), "ab"), ((2000, 4000), "abc")],
)
def test_the_cheapest_overall_is_so_on_new_cases(curve, draw, mistakes, variables):
    new = draw(50_000, 1)
    choice = curve.choose(mistakes=mistakes)
    assert "".join(choice.variables).startswith(variables)
    truths = [true_total(curve.at(row), *new, *mistakes) for row in range(len(curve.table))]
    true = true_total(choice, *new, *mistakes)
    assert true <= 1.01 * min(truths)
    assert total_cost(choice).low < true < total_cost(choice).high
    assert choice.cutoff == choice.performance()["cutoff"] == pytest.approx(1 / 3)


def test_a_budget_still_holds(curve):
    assert curve.choose(budget=7, mistakes=(2000, 4000)).variables == ["a", "b"]


def test_the_choice_holds_over_the_stated_range_and_no_further(curve):
    mistakes = np.array([200.0, 400.0])
    choice = curve.choose(mistakes=mistakes)
    for kind, (low, high) in enumerate(choice.aim.ranges):
        assert 0 < low <= mistakes[kind] <= high < np.inf

        def holds(cost, kind=kind):
            changed = np.where(np.arange(2) == kind, cost, mistakes)
            return curve.choose(mistakes=changed).variables == choice.variables

        inside = [float(f"{cost:.2g}") for cost in np.geomspace(low, high, 8)]
        assert all(map(holds, inside))
        assert not holds(low - 10 ** np.floor(np.log10(0.999 * low) - 1))
        assert not holds(high + 10 ** np.floor(np.log10(high) - 1))


def test_a_unit_of_error_buys_what_pays_for_itself(draw):
    X, _ = draw(3000, 2)
    y = 3 * X.a + X.b + np.random.default_rng(3).normal(size=3000)
    numeric = vs.compare(X, y, ["forward"], costs=dict.fromkeys(X, 1), folds=3)
    # The mean miss is 0.8 standard deviations: 2.65, 1.13 and 0.80, so b pays from a cost of 3.
    chosen = [numeric.choose(mistakes=cost).variables for cost in (0.5, 2, 5)]
    assert chosen == [[], ["a"], ["a", "b"]]
    assert numeric.choose(mistakes=2).aim.ranges[0] == pytest.approx((0.66, 3), rel=0.12)


def test_dear_mistakes_seldom_buy_noise(draw):
    curves = (vs.compare(*draw(200, s, strength=0), ["forward"], folds=5) for s in range(10))
    assert sum(bool(curve.choose(mistakes=(1e6, 2e6)).variables) for curve in curves) <= 2


@pytest.mark.parametrize(
    ("targets", "variables"), [((0.6, 0.6), "a"), ((0.7, 0.7), "ab"), ((0.75, 0.75), "abc")]
)
def test_the_cheapest_panel_that_reaches_the_targets_is_chosen(curve, draw, targets, variables):
    """On new cases these panels reach 0.67, 0.73 and 0.77 in both rates at once."""
    choice = curve.choose(targets=targets)
    assert "".join(choice.variables) == variables
    rates = ["sensitivity", "specificity"]
    assert (choice.performance()[rates] >= np.array(targets)).all()
    assert (choice.validate(*draw(50_000, 1))[rates] >= np.array(targets) - 0.03).all()
    assert "targets-missed" not in [note.kind for note in choice.cautions]


def test_targets_out_of_reach_give_the_nearest_with_a_caution(curve):
    choice = curve.choose(targets=(0.99, 0.99))
    assert {"a", "b", "c"} <= set(choice.variables)
    assert choice.cautions[0].startswith("No affordable panel reaches a sensitivity of 99%")


def test_a_choice_still_pickles_once_it_has_been_scored(curve):
    choice = curve.choose(mistakes=(200, 400), prevalence=0.1)
    before = choice.performance()
    assert pickle.loads(pickle.dumps(choice)).performance().equals(before)
