import numpy as np

import varsel_core as vs
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.plots.paths import coefficient_paths, order_of_entry


def test_models_on_a_later_branch_keep_their_own_numbers(diabetes):
    costs = DIABETES.scenarios["Similar prices"]
    (run,) = vs.compare(*diabetes, ["clars"], costs=costs, folds=2).runs
    path, last = run.path, len(run.path) - 1
    entry, lines = order_of_entry(run, last, ""), coefficient_paths(path, last)
    for variable, first, cost in entry.numbers.itertuples(index=False):
        assert variable in path.variables[first]
        assert cost == path.cost[first]
    rows = lines.numbers.iloc[:, 0]
    expected = path.coef.iloc[rows] * diabetes[0].std(ddof=0)
    np.testing.assert_allclose(lines.numbers.iloc[:, 1:], expected[lines.numbers.columns[1:]])
    for chart in (entry, lines):
        (marker,), axis = chart.figure.layout.shapes, chart.figure.layout.xaxis
        assert axis.ticktext[list(axis.tickvals).index(marker.x0)] == str(last)
