"""Lerch (2016): error against cost on diabetes, and chains with clipped tails."""

import numpy as np
import pandas as pd

import varsel_core as vs
from reproduction import sources
from reproduction.tables import cell, estimate, markdown, repeated
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.diagnostics.hellinger import hellinger_between
from varsel_core.diagnostics.psrf import psrf

HELD_OUT = 88
NOISY = "Noisy copies"
# The budgets lie in the ranges that his text speaks of; the last buys everything.
FIGURES = {
    "2.7": ("Equal prices", (2, 7, 10)),
    "2.8": ("Similar prices", (5, 10, 12, 15, 25, 41)),
    "2.9": ("Very different prices", (300, 4000, 12000)),
    "2.11": ("Shared blood draw", (5, 10, 12, 15, 25, 41)),
    "2.12": (NOISY, (150, 300, 4000, 12000)),
}
TABLE_3_1 = {
    "2.5% quantile, chain 1": "-1.48",
    "2.5% quantile, chain 2": "-1.98",
    "2.5% quantile, chain 3": "-1.67",
    "2.5% quantile, all chains": "-1.68",
    "97.5% quantile, chain 1": "2.00",
    "97.5% quantile, chain 2": "1.49",
    "97.5% quantile, chain 3": "1.67",
    "97.5% quantile, all chains": "1.68",
    "PSRF": "1.04",
    "PSRF, upper limit": "1.04",
    "PSRF, second halves of sorted chains": "1.04",
    "largest Hellinger distance": "0.18",
    "smallest Hellinger distance": "0.10",
    "QED passes at 2.5%, tolerance 0.01": "0",
    "QED passes at 97.5%, tolerance 0.01": "0",
    "QED passes at 2.5%, tolerance 0.05": "0",
    "QED passes at 97.5%, tolerance 0.05": "0",
}


def costs(runs=50):
    X, y = sources.diabetes()
    rows, counts = [], []
    for figure, (scenario, budgets) in FIGURES.items():
        splits = [curves(X, y, scenario, run) for run in range(runs)]
        rows += [[figure, budget, *_at_budget(splits, budget)] for budget in budgets]
        models = [estimate([len(split[name]) for split in splits]) for name in splits[0]]
        pairs = [split["lasso"].query("size == 2").cost.min() for split in splits]
        counts.append([figure, scenario.lower(), *models, estimate(pairs)])
    errors = ["lasso", "LAR − lasso", "clars − lasso"]
    header = [f"{rows}: {error}" for rows in ("training", "hold-out") for error in errors]
    header = ["figure", "budget", *header, "clars wins, loses"]
    sizes = ["figure", "prices", "lasso models", "LAR models", "clars models", "lasso's first pair"]
    return f"{runs} splits.\n\n{markdown(header, rows)}\n\n{markdown(sizes, counts)}"


def curves(X, y, scenario, run):
    """The points of one figure for one random split: each selector's costs and errors."""
    rng = np.random.default_rng(run)
    test = rng.permutation(len(y)) < HELD_OUT
    X, prices = with_noisy_copies(X, rng) if scenario == NOISY else (X, None)
    prices = prices or DIABETES.scenarios[scenario]
    points = {}
    for name in ("lasso", "lar", "clars"):
        # As in the dissertation, the blind selectors run free and lose the models that break a
        # rule. Given the either-or sets, varsel would run them again without the weaker partner.
        known = prices if name == "clars" else None
        path = vs.selector(name, costs=known).path(X[~test], y[~test])
        squares = (path.predict(X) - y.to_numpy()[:, None]) ** 2
        points[name] = pd.DataFrame(
            {
                "size": len(held),
                "cost": prices.total(held),
                "training": squares[~test, row].mean(),
                "hold-out": squares[test, row].mean(),
            }
            for row, held in enumerate(path.variables)
            if not any(set(pair) <= set(held) for pair in prices.exclusive)
        )
    return points


def with_noisy_copies(X, rng):
    """Section 2.11: each variable has a noisy copy at half the price, and a model takes one."""
    copies = (X - X.mean()) / X.std() + rng.normal(0, 0.5, X.shape)
    switched = rng.permutation(len(X)) < 0.2 * len(X)
    copies["sex"] = X["sex"].mask(switched, X["sex"].min() + X["sex"].max() - X["sex"])
    prices = {name: DIABETES.scenarios["Very different prices"].total([name]) for name in X}
    prices |= {f"noisy {name}": price / 2 for name, price in prices.items()}
    pairs = [[name, f"noisy {name}"] for name in X]
    return X.join(copies.add_prefix("noisy ")), vs.Costs(prices, exclusive=pairs)


def best_within(points, budget):
    """Chosen by training error, so that its hold-out error is no minimum over many points."""
    return points.loc[points["training"][points["cost"] <= budget].idxmin()]


def _at_budget(splits, budget):
    lasso, lar, clars = (
        pd.DataFrame([best_within(split[name], budget) for split in splits]).reset_index(drop=True)
        for name in ("lasso", "lar", "clars")
    )
    # Below this, two routes to one model differ only by rounding.
    lar, clars = (lar - lasso).round(6), (clars - lasso).round(6)
    cells = [estimate(t[rows]) for rows in ("training", "hold-out") for t in (lasso, lar, clars)]
    return [*cells, f"{(clars['hold-out'] < 0).mean():.0%}, {(clars['hold-out'] > 0).mean():.0%}"]


def tails(runs=200):
    results = repeated(lambda run: {"ours": clipped(run)}, runs)
    rows = [[name, cell(results[name], printed)] for name, printed in TABLE_3_1.items()]
    return f"{runs} runs (the paper has 1).\n\n{markdown(['', 'mean'], rows)}"


def clipped(run):
    """Table 3.1 for three chains of independent normal draws, clipped as in section 3.4.1."""
    rng = np.random.default_rng(run)
    ordered = np.sort(rng.normal(size=(3, 10_500)))
    chains = rng.permuted([ordered[0, 500:], ordered[1, :-500], ordered[2, 250:-250]], axis=1)
    distances = hellinger_between(chains)
    found = {
        "PSRF": psrf(chains).estimate,
        "PSRF, upper limit": psrf(chains).upper,
        "PSRF, second halves of sorted chains": psrf(np.sort(chains)[:, 5000:]).estimate,
        "largest Hellinger distance": distances.max(),
        "smallest Hellinger distance": distances.min(),
    }
    for prob in (0.025, 0.975):
        for number, chain in enumerate(chains, start=1):
            found[f"{prob:.1%} quantile, chain {number}"] = np.quantile(chain, prob)
        found[f"{prob:.1%} quantile, all chains"] = np.quantile(chains, prob)
        for epsilon in (0.01, 0.05):
            verdict = vs.qed(chains, prob=prob, epsilon=epsilon)
            found[f"QED passes at {prob:.1%}, tolerance {epsilon}"] = verdict.converged
    return found
