import numpy as np
import pytest

import varsel_core as vs


def test_the_search_goes_on_after_one_class_is_separated():
    rng = np.random.default_rng(0)
    y = np.arange(240) % 3
    X = rng.normal(size=(240, 5)) + 0.8 * (y == 1)[:, None]
    X[:, 0] = y == 2
    selector = vs.selector("best_subset", family="multinomial", max_nodes=1)
    with pytest.warns(UserWarning, match="separation"):
        path = selector.path(X, y)
    assert not path.details.exact
    assert path.cost.tolist() == [0, 1, 2, 3, 4, 5]
