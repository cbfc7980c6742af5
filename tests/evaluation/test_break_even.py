from dataclasses import replace

import numpy as np
import pytest

import varsel_core as vs
from varsel_core.costs.pricing import priced
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.data.sample import Sample
from varsel_core.evaluation import break_even
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import run_to_end

BLOOD = DIABETES.scenarios["Shared blood draw"]
RULED = replace(BLOOD, exclusive=[["ltg", "tch"], ["age", "sex"]], required=["age"], escalation=8)


@pytest.mark.parametrize("costs", [BLOOD, RULED])
@pytest.mark.parametrize("budget", [4, 9, 20])
def test_a_variable_enters_just_below_its_price_and_not_above(diabetes, costs, budget):
    split = Split.of(Sample.of(*diabetes))
    found = break_even.by_variable(run_to_end(split, break_even.plan(costs, 30)))
    assert set(found) == set(diabetes[0]) - set(costs.required)

    def enters(name, price):
        repriced = replace(costs, prices=costs.prices | {name: price})
        search = vs.selector("best_subset", costs=repriced, budget=budget, prune_free=False)
        return name in search.path(*diabetes).variables[-1]

    outlay = priced(costs, list(diabetes[0])).outlay_within(budget)
    for name, entry in found.items():
        price = entry.price(outlay)
        if price is None:
            assert not enters(name, 0)
        else:
            assert enters(name, max(price - 1e-6, 0))
            assert not enters(name, price + 1e-6)


def test_with_many_variables_the_strongest_are_tried():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 12))
    split = Split.of(Sample.of(X, X[:, 7] - X[:, 3] + 0.1 * rng.normal(size=60)))
    found = break_even.by_variable(run_to_end(split, break_even.plan(vs.Costs(), 2)))
    assert list(found) == ["x3", "x7"]
