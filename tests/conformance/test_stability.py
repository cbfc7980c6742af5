"""Every registered selector through a few resamples."""

import numpy as np
import pytest

import varsel_core as vs
from varsel_core.evaluation.split import Split
from varsel_core.evaluation.stability import stability, stable_model
from varsel_core.jobs.plans import run_to_end
from varsel_core.selectors.procedure import Procedure


def assert_sound(result):
    icicle = result.icicle.dropna()
    assert result.failed == 0
    np.testing.assert_allclose(icicle.sum(axis=1), icicle.index)
    assert np.isfinite(result.oob_error.dropna()).all()
    assert result.frequency.dropna().between(0, 1).all()


def test_the_strong_variables_are_stable(make, data):
    result = stability(*data, make(), resamples=4)
    assert_sound(result)
    assert {"a", "b"} <= set(result.selected)
    assert (result.frequency[["a", "b"]] == 1).all()
    assert result.oob_error.min() < 0.6 * result.oob_error[0]


@pytest.mark.parametrize("scheme", ["halves", "subsets"])
def test_rules_hold_under_the_other_schemes(make, data, prices, scheme):
    costs = vs.Costs(prices, {"lab": (1.0, ["a", "c"])}, exclusive=[["a", "b"]], required=["d"])
    chosen = make(costs=costs, budget=9)
    result = stability(*data, chosen, resamples=2, scheme=scheme, noise=True)
    assert_sound(result)
    for shares in (result.icicle.dropna(), result.budget_icicle):
        assert (shares.d == 1).all()
        assert (shares.a + shares.b <= 1).all()
    assert "d" in result.selected
    assert costs.total(result.selected) <= 9


def test_the_stable_model_becomes_a_run(make, data, prices):
    chosen = make(costs=vs.Costs(prices, exclusive=[["a", "c"]], required=["d"]))
    result, split = (
        stability(*data, chosen, resamples=3),
        Split.of(Procedure(chosen).sample(*data, None), 2),
    )
    votes = stable_model.Votes.of(result, split, chosen)
    run = stable_model.run_of(chosen, split, run_to_end(votes, stable_model.plan(split)))
    assert run.path.variables[0] == ["d"]
    assert {"a", "b", "d"} <= set(run.path.variables[-1]) <= set(result.selected)
    assert run.cv["mspe"].mean[-1] < 0.75 * run.cv["mspe"].mean[0]
    assert np.isfinite(run.path.predict(data[0])).all()
