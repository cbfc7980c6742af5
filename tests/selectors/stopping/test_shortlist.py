"""The shortlist of shuffled terms, against fitting them all."""

import numpy as np
import pytest

import varsel_core as vs
from varsel_core.selectors.stopping import pic


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_the_race_is_that_of_fitting_every_fake(family, monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(120, 1100))
    X[:, -300:] = X[:, -300:] > 1
    eta = X[:, 0] - X[:, 1]
    y = rng.poisson(np.exp(eta / 2)) if family == "poisson" else rng.logistic(size=120) < 2 * eta
    selector = vs.selector("pic", family=family, permutations=20, max_size=3)
    weights = rng.uniform(0.5, 2, 120)
    short = selector.path(X, y, weights).details.race
    monkeypatch.setattr(pic, "MANY_TERMS", np.inf)
    whole = selector.path(X, y, weights).details.race
    assert len(whole.names) == 3
    np.testing.assert_array_equal(short.reached, whole.reached)
    np.testing.assert_allclose(short.fake, whole.fake, rtol=1e-6)
