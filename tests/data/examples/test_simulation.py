from dataclasses import replace

import numpy as np
import pytest

from varsel_core.data.examples.simulation import Simulation, designs, dey, lysen, lysen_wide
from varsel_core.errors import InputError

COEF = (2.0, 0.0, -1.0, 0.5)
APART = np.abs(np.subtract.outer(range(4), range(4)))
COVARIANCES = {"autoregressive": 0.6**APART, "compound": np.where(APART, 0.6, 1)}


@pytest.mark.parametrize("structure", COVARIANCES)
def test_draws_follow_the_description(structure):
    design = Simulation(100_000, COEF, 1.5, 0.6, structure, intercept=3, spread=2)
    data, covariance = design.draw(), 4 * COVARIANCES[structure]
    assert np.cov(data.X.T) == pytest.approx(covariance, abs=0.08)
    noise = data.y - data.X @ np.array(COEF)
    assert (noise.mean(), noise.std()) == pytest.approx((3, 1.5), abs=0.02)
    assert design.variance_of(np.array(COEF)) == pytest.approx(COEF @ covariance @ COEF)
    assert data.active == ["x1", "x3", "x4"]


def test_a_draw_repeats_and_no_two_streams_coincide():
    design = Simulation(5, COEF)
    data = design.draw(1, 2)
    assert data.X.equals(design.draw(1, 2).X)
    others = [design.draw(1, 3), design.draw(2, 2), data.fresh(5), data.fresh(5, batch=1)]
    assert len({one.X.iloc[0, 0] for one in [data, *others]}) == 5


def test_random_coefficients_keep_their_places_and_least_size():
    draws = [lysen_wide().draw(run=run) for run in range(50)]
    coef = np.array([data.coef for data in draws])
    assert not coef[:, 8:].any()
    assert np.abs(coef[:, :8]).min() >= 1
    assert np.abs(coef[:, :8]).mean() == pytest.approx(1 + np.sqrt(2 / np.pi), abs=0.12)
    assert np.sign(coef[:, :8]).mean() == pytest.approx(0, abs=0.2)
    assert np.linalg.norm(draws[0].X, axis=0).mean() == pytest.approx(1, abs=0.03)
    assert (draws[0].fresh(3).coef == draws[0].coef).all()


@pytest.mark.parametrize("correlation", [0, 0.7])
def test_lysens_models_have_his_sizes_and_explain_three_quarters(correlation):
    models = [np.array(lysen(h, correlation).coef) for h in range(5)]
    assert list(map(np.count_nonzero, models)) == [0, 2, 6, 10, 14]
    covariance = correlation ** np.abs(np.subtract.outer(range(21), range(21)))
    assert [coef @ covariance @ coef for coef in models[1:]] == pytest.approx([3] * 4)
    assert models[2][5:8] / models[2][7] == pytest.approx([9, 4, 1])


def test_the_designs_have_the_published_shapes():
    def shape(design):
        return design.rows, len(design.coef), np.count_nonzero(design.coef)

    assert [shape(dey(rows, 0.5)) for rows in (100, 200)] == [(100, 35, 9), (200, 51, 15)]
    chen = {shape(design) for title, design in designs().items() if title.startswith("Chen")}
    assert chen == {(100, 1000, 8), (100, 1000, 5), (100, 1000, 12)}
    states = designs()["Pileggi scenario 2(a), US states"]
    assert states.draw().active == ["AL", "FL", "GA", "SC"]
    assert set(states.graph.nodes) == set(states.names) - {"AK", "HI"}
    assert len(set(designs().values())) == len(designs())


def test_the_table_tells_the_truth():
    table = Simulation(10, COEF).draw().table()
    assert list(table.frame) == ["x1", "x2", "x3", "x4", "outcome"]
    assert "depends on x1, x3 and x4" in table.notes[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rows": 0}, "one row"),
        ({"correlation": 1}, "below 1"),
        ({"noise": np.nan}, "noise"),
        ({"structure": "banded"}, "'compound'"),
        ({"labels": ("a",)}, "label"),
    ],
)
def test_impossible_designs_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        replace(Simulation(10, COEF), **change)
