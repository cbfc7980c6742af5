from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from varsel_core.graph.generators import random_graph


@pytest.fixture(params=[(60, 12), (25, 40), (12, 50)], ids=str)
def case(request):
    """Correlated columns in mixed units, row weights and a weighted graph, with plain algebra."""
    n, p = request.param
    rng = np.random.default_rng(n)
    X = (rng.normal(size=(n, p)) + rng.normal(size=(n, 1))) * rng.uniform(0.5, 3, p)
    X = pd.DataFrame(X, columns=[f"v{j}" for j in range(p)])
    y = X.iloc[:, :4].sum(axis=1).to_numpy() + rng.normal(size=n)
    graph = random_graph(list(X), rng.uniform(0.3, 2, 2 * p), seed=p)
    w = rng.uniform(0.5, 2, n)
    w /= w.mean()
    centred = X.to_numpy() - w @ X.to_numpy() / n
    sd = np.sqrt(w @ centred**2 / n)
    D = np.array([1.0 * (X.columns == a) - (X.columns == b) for a, b, _ in graph.edges])
    return SimpleNamespace(
        X=X,
        y=y,
        w=w,
        graph=graph,
        sd=sd,
        A=np.sqrt(w / n)[:, None] * centred / sd,
        t=np.sqrt(w / n) * (y - w @ y / n),
        D=D,
        weights=np.array([weight for *_, weight in graph.edges]),
    )


@pytest.fixture
def orthogonal():
    """Columns of mean 0 and sd 1 at right angles, and a response."""
    rng = np.random.default_rng(0)
    raw = rng.normal(size=(40, 8))
    X = np.linalg.qr(raw - raw.mean(axis=0))[0] * np.sqrt(40)
    return X, X @ np.linspace(-3, 4, 8) + rng.normal(size=40)
