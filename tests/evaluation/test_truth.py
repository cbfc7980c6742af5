import numpy as np
import pytest
from scipy import stats

import varsel_core as vs
from varsel_core.data.examples.simulation import Simulation
from varsel_core.evaluation.truth import (
    Score,
    averages,
    clear_gap,
    score,
    score_coefficients,
    score_oracle,
)

DESIGN = Simulation(60, (2.0, 0.0, -1.0, 0.0, 0.1), 1.5, 0.6, intercept=4)


def test_a_model_worked_by_hand():
    data = Simulation(10, (2.0, 0.0, -1.0), noise=2).draw()
    found = score_coefficients(data, np.array([2.0, 3.0, 0.0]), intercept=1)
    assert (found.size, found.missed, found.false) == (2, 1, 1)
    assert found.estimation_error == pytest.approx(np.sqrt(10))
    assert found.prediction_error == pytest.approx(4 + 1 + 10)
    assert found.model_error == pytest.approx(((1 + 3 * data.X.x2 + data.X.x3) ** 2).mean())


@pytest.mark.parametrize(("name", "within"), [("lasso", 0.015), ("pic_tree", 0.1)])
def test_prediction_error_is_what_new_rows_show(name, within):
    data, prices = DESIGN.draw(), dict(zip(DESIGN.names, [1, 2, 4, 8, 16], strict=True))
    model = vs.selector(name, costs=prices).fit(data.X, data.y)
    found, new = score(data, model), data.fresh(200_000, batch=5)
    seen = np.mean((new.y - model.predict(new.X)) ** 2)
    assert found.prediction_error == pytest.approx(seen, rel=within)
    assert found.missed == len(set(data.active) - set(model.selected_))
    assert found.false == len(set(model.selected_) - set(data.active))
    assert found.cost == sum(prices[name] for name in model.selected_)
    assert np.isnan(found.estimation_error) == (name == "pic_tree")


def test_the_oracle_has_the_error_of_least_squares_in_theory():
    found = averages([score_oracle(DESIGN.draw(run=run)) for run in range(400)])
    rows, size = 60, 3
    expected = {
        "model_error": 1.5**2 * (size + 1) / rows,
        "prediction_error": 1.5**2 * (1 + 1 / rows) * (rows - 2) / (rows - size - 2),
    }
    for measure, value in expected.items():
        assert abs(found["mean"][measure] - value) < 3 * found["error"][measure]
    assert found["mean"][["missed", "false", "cost"]].tolist() == [0, 0, 3]


def test_monte_carlo_errors_are_standard_errors_of_the_mean():
    found = averages([Score(size, 0, 0, 0, 0, 0, 0) for size in (1, 2, 6)])
    assert found.loc["size"].tolist() == pytest.approx([3, np.sqrt(7 / 3)])


def test_a_clear_gap_is_a_paired_t_test_that_ignores_rounding():
    rng = np.random.default_rng(0)
    pairs = rng.normal(size=(100, 2, 6)) + np.array([[0], [1.2]])
    expected = [stats.ttest_rel(*pair).pvalue < 0.05 for pair in pairs]
    assert [clear_gap(*pair) for pair in pairs] == expected
    assert 0 < sum(expected) < 100
    assert not clear_gap(np.ones(5), np.ones(5) + 1e-15)
