"""Filling gaps by regression against filling them with the mean: error on 1,500 new rows.

Neighbouring columns correlate by rho, and x0, x1, x3 and x4 matter. The *true* model has those
four, and the *cheap* one x1 and x3. The new rows have gaps as the training rows do.
"""

import warnings

import numpy as np
import pandas as pd

import varsel_core as vs

RUNS = 40
NEW_ROWS = 1500
MODELS = {"true": ["x0", "x1", "x3", "x4"], "cheap": ["x1", "x3"]}


def simulated(rng, rows, columns, rho, gaps, kind):
    Z = rng.normal(size=(rows, columns))
    for j in range(1, columns):
        Z[:, j] = rho * Z[:, j - 1] + np.sqrt(1 - rho**2) * Z[:, j]
    X = pd.DataFrame(Z).add_prefix("x")
    y = X.x0 + 0.8 * X.x1 - 0.6 * X.x3 + 0.4 * X.x4 + 0.8 * rng.normal(size=rows)
    if kind == "a category":
        X["x1"] = pd.cut(X.x1, [-np.inf, -0.8, 0, 0.6, np.inf], labels=list("abcd"))
    if kind == "derived terms":
        y += 0.5 * X.x0**2 + 0.7 * X.x1 * X.x3
    chance = np.full(X.shape, 0.2 if gaps == "at random" else 0.03)
    if gaps == "where y is low":
        chance[y < y.median(), :2] = 0.6
    if gaps == "where x0 or x4 is high":
        chance[:, [1, 3]] = 0.7 * (Z[:, [0, 4]] > 0)
    return X.mask(rng.random(X.shape) < chance), y


def error(X, y, rows, kind, variables, gaps):
    derived = [("square", "x0"), ("interaction", "x1", "x3")] if kind == "derived terms" else []
    # The budget pays for just these variables, while training rows are filled from all.
    costs = vs.Costs(required=variables)
    name = "pic_tree" if kind == "a tree" else "forward"
    settings = {"costs": costs, "budget": len(variables), "derived": derived, "gaps": gaps}
    path = vs.selector(name, **settings).path(X[:rows], y[:rows])
    return np.mean((path.predict(X[rows:], path.preferred()) - y[rows:]) ** 2)


def compare(rows, columns, rho, gaps, kind="numbers"):
    ratios = np.empty((RUNS, len(MODELS)))
    for run in range(RUNS):
        rng = np.random.default_rng(1000 + run)
        X, y = simulated(rng, rows + NEW_ROWS, columns, rho, gaps, kind)
        for place, variables in enumerate(MODELS.values()):
            fill, mean = (error(X, y, rows, kind, variables, how) for how in ("fill", "mean"))
            ratios[run, place] = fill / mean
    margins = ratios.std(axis=0, ddof=1) / np.sqrt(RUNS)
    cells = [
        f"{mean:.3f} ± {se:.3f}" for mean, se in zip(ratios.mean(axis=0), margins, strict=True)
    ]
    print(f"| {rows} × {columns}, {kind} | {rho} | {gaps} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # about the simulated data, not the filling
    for rho in (0, 0.3, 0.7):
        compare(500, 10, rho, "at random")
        compare(500, 10, rho, "where y is low")
    for rho in (0.7, 0.95):
        compare(500, 10, rho, "where x0 or x4 is high")
    for rho in (0, 0.7):
        compare(60, 200, rho, "at random")
    for kind in ("a category", "derived terms", "a tree"):
        compare(300, 10, 0.7, "at random", kind)
    compare(300, 10, 0.7, "where y is low", "derived terms")
