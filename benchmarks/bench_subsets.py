"""best_subset against R's leaps, and clars' first branch against scikit-learn's lars_path."""

import tempfile
from itertools import takewhile
from pathlib import Path

import numpy as np
from harness import best_time, report, rscript
from sklearn.linear_model import lars_path

import varsel_core as vs
from varsel_core.data.sample import Sample
from varsel_core.selectors.lars.clars import Search
from varsel_core.selectors.procedure import Procedure

LEAPS = """
d <- as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE))
x <- d[, -1]
seconds <- system.time(fit <- leaps::regsubsets(x, d[, 1], nvmax = ncol(x)))[["elapsed"]]
cat(seconds, format(summary(fit)$rss, digits = 15))
"""


def design(n, p, seed):
    """Correlation 0.5^|i-j|, and ten true variables spread evenly."""
    rng = np.random.default_rng(seed)
    correlation = 0.5 ** np.abs(np.subtract.outer(range(p), range(p)))
    X = rng.normal(size=(n, p)) @ np.linalg.cholesky(correlation).T
    return X, X[:, :: p // 10].sum(axis=1) + 2 * rng.normal(size=n), rng


def against_leaps(seed):
    X, y, _ = design(500, 40, seed)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(file := Path(folder, "data.csv"), np.column_stack([y, X]), delimiter=",")
        peer, *rss = map(float, rscript(LEAPS, file).split())
    selector = vs.selector("best_subset")
    ours = ((selector.path(X, y).predict(X) - y[:, None]) ** 2).sum(axis=0)
    np.testing.assert_allclose(ours[1:], rss, rtol=1e-9)
    seconds = best_time(lambda: selector.path(X, y))
    report(f"best_subset, 500 x 40, data set {seed}, against leaps", seconds, peer, faster=100)


def against_lars_path(n, p):
    """Both start from the raw arrays, and end at least squares on what they have taken."""
    X, y, rng = design(n, p, 0)
    costs = vs.Costs({f"x{j}": price for j, price in enumerate(rng.uniform(1, 10, p))})
    selector = vs.selector("clars", costs=costs)

    def first_branch():
        search = Search(Procedure(selector).problem(Sample.of(X, y), 0))
        search._most_terms = n  # as far as the peer goes
        steps = search.steps()
        return list(takewhile(lambda step: step[0] != 1 or step[1].level > 0, steps))

    def peer():
        return lars_path((X - X.mean(0)) / X.std(0), y - y.mean(), method="lasso")[0]

    models = f"{len(first_branch()) + 1} models against {len(peer())}"
    label = f"clars' first branch, {n} x {p} ({models}), against lars_path"
    report(label, best_time(first_branch, 20), best_time(peer, 20), within=3)


if __name__ == "__main__":
    for shape in [(442, 10), (500, 50), (2000, 200), (100, 2000)]:
        against_lars_path(*shape)
    for seed in range(3):
        against_leaps(seed)
