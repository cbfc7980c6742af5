import numpy as np
import pytest

import varsel_core as vs


def test_the_search_goes_on_after_one_class_is_separated():
    rng = np.random.default_rng(0)
    y = np.arange(240) % 3
    X = rng.normal(size=(240, 8)) + 0.5 * (y == 1)[:, None]
    X[:, 0] = y == 2
    X[:, 4:] += (y == 1)[:, None]
    # No single move from a dear set saves the fee, so the cheap sets must be grown.
    costs = vs.Costs({f"x{j}": 1 for j in range(8)}, {"biopsy": (100, ["x4", "x5", "x6", "x7"])})
    selector = vs.selector("best_subset", family="multinomial", costs=costs, max_nodes=1)
    with pytest.warns(UserWarning, match="separation"):
        path = selector.path(X, y)
    assert not path.details.exact
    assert path.cost[path.cost < 100].tolist() == [0, 1, 2, 3, 4]
