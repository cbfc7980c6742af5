import math
import pickle

import numpy as np
import pytest
from scipy import sparse

import varsel_core as vs
from varsel_core.costs.pricing import priced

BLOOD = vs.Costs({"bmi": 1.48, "tc": 3.40, "ldl": 0.37}, shared={"draw": (2.00, ["tc", "ldl"])})


def test_a_shared_fee_is_paid_once():
    assert BLOOD.total(["bmi", "tc", "ldl"]) == 7.25
    assert BLOOD.total(["ldl", "ldl"]) == 2.37
    assert BLOOD.total(["bmi"]) == 1.48
    assert BLOOD.total([]) == 0


def test_without_prices_each_variable_costs_one():
    assert vs.Costs().total(["a", "b"]) == 2


def test_escalation_follows_lerch():
    costs = vs.Costs({"a": 60, "b": 90}, escalation=100)
    assert costs.total(["b"]) == 90
    assert costs.total(["a", "b"]) == pytest.approx(100 * math.exp(0.5))
    assert priced(costs, ["a", "b"]).outlay_within(100 * math.exp(0.5)) == pytest.approx(150)


def test_costs_are_values():
    copy = pickle.loads(pickle.dumps(BLOOD))
    assert copy == BLOOD
    assert hash(copy) == hash(BLOOD)
    with pytest.raises(TypeError):
        BLOOD.prices["bmi"] = 0


@pytest.mark.parametrize("seed", range(10))
def test_every_way_of_pricing_agrees_with_the_definition(seed):
    rng, names = np.random.default_rng(seed), list("abcdef")
    prices = dict(zip(names, rng.uniform(0, 5, 6), strict=True))
    shared = {k: (rng.uniform(0, 5), rng.choice(names, 3).tolist()) for k in "xy"}
    pricing = priced(vs.Costs(prices, shared, [["a", "b"]]), names)

    def by_hand(chosen):
        fees = sum(fee for fee, members in shared.values() if chosen & set(members))
        return sum(prices[name] for name in chosen) + fees

    held = (rng.random(6) < 0.4) & (np.arange(6) != 1)
    base = set(pricing.names(held))
    first, second = np.divmod(np.arange(36), 6)
    sets = [base | {names[i], names[j]} for i, j in zip(first, second, strict=True)]
    expected = [np.inf if {"a", "b"} <= chosen else by_hand(chosen) for chosen in sets]
    np.testing.assert_allclose(pricing.adding(held, first, second), expected)
    assert pricing.totals(sparse.csr_array([held]))[0] == pytest.approx(by_hand(base))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"prices": {"a": -1}}, "price of 'a' is -1"),
        ({"prices": {"a": math.inf}}, "price of 'a' is inf"),
        ({"prices": {"a": math.nan}}, "price of 'a' is nan"),
        ({"prices": {"a": "cheap"}}, "'cheap', which is not a number"),
        ({"prices": [1, 2]}, "dictionary"),
        ({"shared": {"lab": (-2, ["a"])}}, "fee 'lab' is -2"),
        ({"shared": {"lab": 2}}, "must be a pair"),
        ({"shared": {"lab": (2, [])}}, "covers no variable"),
        ({"exclusive": [["a"]]}, "at least two"),
        ({"exclusive": ["a", "b"]}, "list of names"),
        ({"exclusive": [["a", "b"]], "required": ["a", "b"]}, "'a' and 'b' are required"),
        ({"required": "age"}, "list of names"),
        ({"escalation": 0}, "above 0"),
        ({"prices": {"a": 1}, "function": len}, "either a cost function"),
    ],
)
def test_bad_costs_are_named(arguments, message):
    with pytest.raises(vs.InputError, match=message):
        vs.Costs(**arguments)


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        (vs.Costs({"a": 1}), "no price for 'b'"),
        (vs.Costs({"x": 1}), "prices are for 'x'"),
        (vs.Costs(required=["c"]), "Required, but not among the predictors: 'c'"),
        (vs.Costs({"a": 1, "b": 1}, {"lab": (1, ["bb"])}), "names 'bb'"),
    ],
)
def test_costs_that_do_not_fit_the_data_are_named(costs, message):
    with pytest.raises(vs.InputError, match=message):
        priced(costs, ["a", "b"])


def test_names_match_across_case_and_spacing_only_when_unambiguous():
    costs = vs.Costs({"Blood Pressure": 2, "AGE": 1, "unused": 9})
    assert list(priced(costs, ["blood_pressure", "age"]).own) == [2, 1]
    with pytest.raises(vs.InputError, match="no price for 'age' and 'Age'"):
        priced(costs, ["blood_pressure", "age", "Age"])
