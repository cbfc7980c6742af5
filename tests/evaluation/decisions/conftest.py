import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import varsel_core as vs

PRICES = {"a": 1, "b": 5, "c": 25, "noise": 2}


@pytest.fixture(scope="session")
def draw():
    def drawn(n, seed, shift=-1.0, strength=1.0):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame(rng.normal(size=(n, 4)), columns=list(PRICES))
        return X, rng.random(n) < expit(shift + strength * X.to_numpy() @ [1.3, 1.1, 0.9, 0])

    return drawn


@pytest.fixture(scope="session")
def curve(draw):
    return vs.compare(*draw(1500, 0), ["forward"], costs=PRICES, folds=5)
