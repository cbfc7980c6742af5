"""What a selector keeps after a change of prices is what it would have found afresh."""

from dataclasses import replace

import numpy as np
import pytest

import varsel_core as vs
from varsel_core.data.table import Table
from varsel_core.jobs.plans import run_to_end
from varsel_core.project.computations import run_computation
from varsel_core.project.dataset import Dataset
from varsel_core.project.study import Study, Validation

BLIND = [name for name, selector in vs.SELECTORS.items() if selector.about.price_blind]


def study_of(X, y, prices):
    data = Dataset.of(Table.from_frame(X.assign(y=y), "trial")).with_response("y")
    costs = vs.Costs(prices, required=["e"])
    return Study(data, costs, vs.Graph([("a", "c")]), validation=Validation(folds=3))


def inherited(name, before, after):
    """The tasks that were kept, once the run that they lead to has been checked."""
    old, new = run_computation(before, name), run_computation(after, name)
    assert old.kin == new.kin
    assert old.key != new.key
    kept = new.inherit(run_to_end(old.data, old.plan))
    reused = new.read(run_to_end(new.data, new.plan, known=kept))
    afresh = new.read(run_to_end(new.data, new.plan))
    assert reused.path.variables == afresh.path.variables
    assert reused.path.notes == afresh.path.notes
    np.testing.assert_array_equal(reused.path.cost, afresh.path.cost)
    for measure, errors in afresh.by_fold.items():
        np.testing.assert_array_equal(reused.by_fold[measure], errors)
    return kept


@pytest.mark.parametrize("name", BLIND)
def test_a_price_blind_selector_needs_no_new_fit(name, data, prices):
    before = study_of(*data, prices)
    after = before.with_prices({"a": 40.0, "c": 0.0}).with_costs(shared={"kit": (5.0, ["b", "d"])})
    assert len(inherited(name, before, after)) == 4


@pytest.mark.parametrize("name", ["lasso", "ridge", "elastic_net"])
def test_prices_still_decide_between_copies(name, data, prices):
    before = study_of(data[0].assign(twin=2 * data[0].a), data[1], prices | {"twin": 9.0})
    assert "all rows" not in inherited(name, before, before.with_prices({"twin": 0.1}))


def test_nothing_is_kept_when_more_than_amounts_change(data, prices):
    study = study_of(*data, prices)
    kin = run_computation(study, "lasso").kin
    for other in (
        study.with_costs(required=["d"]),
        study.with_costs(exclusive=[["a", "b"]]),
        study.but(refit=True),
        study.but(validation=replace(study.validation, seed=1)),
    ):
        assert run_computation(other, "lasso").kin != kin
    assert run_computation(study, "best_subset").kin is None
