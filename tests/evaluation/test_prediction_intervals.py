import numpy as np
import pandas as pd
import pytest

import varsel_core as vs

RESPONSES = {
    "normal": lambda signal, rng: signal + rng.normal(size=len(signal)),
    "lognormal": lambda signal, rng: np.exp(0.6 * signal + rng.normal(0, 0.5, len(signal))),
    "poisson": lambda signal, rng: rng.poisson(np.exp(1 + 0.6 * signal)),
}


def drawn(kind, n, rng):
    X = pd.DataFrame(rng.normal(size=(n, 2)), columns=["a", "b"])
    return X, RESPONSES[kind](X.a.to_numpy(), rng)


@pytest.mark.parametrize("kind", RESPONSES)
def test_intervals_cover_in_each_fifth_of_the_predictions(kind):
    covers = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        family = "poisson" if kind == "poisson" else "auto"
        choice = vs.compare(*drawn(kind, 400, rng), ["forward"], family=family, folds=4).choose()
        X, y = drawn(kind, 5000, rng)
        lower, upper = choice.predict_interval(X).T
        inside = ((lower <= y) & (y <= upper))[np.argsort(choice.predict(X))]
        covers.append(inside.reshape(5, -1).mean(axis=1))
        assert kind == "normal" or lower.min() >= 0
    assert np.mean(covers, axis=0).min() >= 0.92
    assert kind == "poisson" or np.mean(covers) <= 0.97  # whole numbers cover more


@pytest.mark.parametrize(
    ("name", "scale", "limits"),
    [
        ("share", lambda z: 1 / (1 + np.exp(-z)), (0, 1)),
        ("yield (%)", lambda z: 100 / (1 + np.exp(-z)), (0, 100)),
        ("rating", lambda z: np.clip(np.round(3 + z), 1, 5), (1, 5)),
    ],
)
def test_intervals_stay_within_the_possible_range(name, scale, limits):
    X, y = drawn("normal", 200, np.random.default_rng(0))
    choice = vs.compare(X, pd.Series(scale(y), name=name), ["forward"], folds=3).choose()
    found = choice.predict_interval(3 * X)
    assert (found.min(), found.max()) == limits


def test_a_yes_or_no_has_no_interval():
    X, y = drawn("normal", 100, np.random.default_rng(0))
    with pytest.raises(vs.InputError, match="yes/no response"):
        vs.compare(X, y > 0, ["lasso"], folds=2).choose().predict_interval(X)
