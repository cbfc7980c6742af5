import numpy as np
import plotly.graph_objects as go
import pytest
from sklearn.datasets import load_diabetes

import varsel_core as vs
from varsel_core.plots.curve import VIEWS, error_against_cost, spans_magnitudes


@pytest.fixture(scope="module")
def curve():
    X, y = load_diabetes(return_X_y=True, as_frame=True)
    return vs.compare(X, y, ["best_subset", "lasso"], folds=3, holdout=0.2)


@pytest.mark.parametrize("log_cost", [False, True])
@pytest.mark.parametrize("view", VIEWS)
def test_the_figure_passes_the_checks_that_it_skips(curve, view, log_cost):
    choice = curve.choose(budget=3)
    chart = error_against_cost(curve, view, "€", 3, choice, log_cost)
    checked = go.Figure(chart.figure.to_dict())
    assert checked.data[-1].x == (choice.cost,)
    assert checked.layout.shapes[-1].x0 == 3
    assert checked.layout.xaxis.type == ("log" if log_cost else "linear")


def test_the_cost_axis_is_stretched_only_where_cheap_models_would_be_squeezed():
    clinic = [0, 5, 10, 15, 20, 40, 60]
    assert spans_magnitudes(np.array([*clinic, 1250, 1270, 1310.0]))
    assert spans_magnitudes(np.array([0, 1, 300, 700, 2000.0]))
    for costs in (clinic, [*clinic, 160, 200], [0, 1, 100], [0.0], [0, 7]):
        assert not spans_magnitudes(np.array(costs, dtype=float))
