import warnings
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from tests.conformance.expected import OVERSTATED_ERROR, SHORT_CHAINS, pattern

# Settings that only buy precision, turned down wherever a selector has them.
QUICK = {"folds": 3, "permutations": 60, "iterations": 400, "chains": 2, "n_lambdas": 12}
QUICK |= {"trees": 6, "learning_rate": 0.6, "leaves": 4, "max_sets": 4}


@pytest.fixture(autouse=True)
def _unexpected_warnings_fail():
    """A solver that stops converging only warns. A test's own filters come before these."""
    for message in (SHORT_CHAINS, OVERSTATED_ERROR):
        warnings.filterwarnings("ignore", pattern(message), UserWarning, append=True)
    warnings.simplefilter("error", UserWarning, append=True)


@pytest.fixture(params=list(vs.SELECTORS))
def name(request):
    return request.param


@pytest.fixture
def make(name):
    """Make the selector under test."""
    known = {field.name for field in fields(vs.SELECTORS[name])}
    quick = {key: value for key, value in QUICK.items() if key in known}
    return lambda **settings: vs.selector(name, **quick | settings)


@pytest.fixture
def data():
    """Strong effects of a, b and the factor; c, d and e are noise."""
    rng = np.random.default_rng(1)
    X = pd.DataFrame(rng.normal(size=(150, 5)), columns=list("abcde"))
    X["site"] = rng.choice(["north", "south", "west"], len(X))
    signal = 3 * X.a - 2.5 * X.b + 3 * (X.site == "south")
    return X, (signal + rng.normal(size=len(X))).rename("y")


@pytest.fixture
def prices():
    return {"a": 2.0, "b": 3.0, "c": 1.0, "d": 1.5, "e": 0.5, "site": 4.0}
