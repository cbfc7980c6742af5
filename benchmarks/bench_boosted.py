"""`boosted` against a knapsack over the full model's importances (after Erion et al. 2022).

The knapsack takes each variable's mean absolute Shapley value in the model of everything, and
buys the affordable set with the largest total, fees included. Both sides fit their sets in the
same way, so only the choice of variables differs. The data are read from VARSEL_REFERENCE_DIR.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from harness import cpu_time, report
from sklearn.datasets import make_friedman1
from sklearn.model_selection import KFold, RepeatedKFold

import varsel_core as vs
from varsel_core._util.seeds import Stream
from varsel_core.costs.pricing import affordable
from varsel_core.selectors.boosting.trials import Trials
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.path import Path as ModelPath
from varsel_core.selectors.procedure import Procedure

DATA = Path(os.environ.get("VARSEL_REFERENCE_DIR", "../shared")) / "data"


def thyroid():
    """Turney's fees, with one blood sample shared by four tests; scored on the test rows."""
    table = pd.read_csv(DATA / "thyroid.csv")
    fees = pd.read_csv(DATA / "thyroid_costs.csv", index_col="variable")
    blood = list(fees.index[fees.group == "A"])
    costs = vs.Costs(fees.cost_when_group_already_paid.to_dict(), {"blood": (2.1, blood)})
    split = np.flatnonzero(table.train), np.flatnonzero(~table.train)
    return table[fees.index], table["class"] != 3, costs, [split], (15, 30, 45, 60, 75)


def boston():
    """No prices are published, so they are drawn log-uniformly from 1 to 10."""
    X = pd.read_csv(DATA / "boston.csv")
    y = X.pop("medv")
    prices = 10 ** np.random.default_rng(0).uniform(size=X.shape[1])
    costs = vs.Costs(dict(zip(X, prices.round(1), strict=True)))
    splits = RepeatedKFold(n_splits=5, n_repeats=2, random_state=0).split(X)
    return X, y, costs, list(splits), (5, 10, 20, 35, 60)


def nhanes():
    """Death within ten years, from the twelve variables that have a price."""
    table = pd.read_csv(DATA / "nhanes1.csv").dropna(subset="died_10y")
    prices = pd.read_csv(DATA / "nhanes1_costs.csv", index_col="variable").cost
    splits = list(KFold(3, shuffle=True, random_state=0).split(table))
    return (
        table[prices.index],
        table.died_10y > 0,
        vs.Costs(dict(prices)),
        splits,
        (0, 4, 10, 20, 40),
    )


def shapley_importances(problem, ensemble, rows=2000):
    """Mean absolute Shapley values of the score, each from a few random orders and backgrounds."""
    rng = np.random.default_rng(0)
    cases = problem.Z[rng.permutation(problem.n)[:rows]]
    values = np.zeros((len(cases), problem.sources.count))
    for _ in range(16):
        mixed = problem.Z[rng.integers(problem.n, size=len(cases))]
        before = ensemble.scores(mixed)[:, 0]
        for variable in rng.permutation(problem.sources.count):
            own = problem.sources.first == variable
            mixed[:, own] = cases[:, own]
            after = ensemble.scores(mixed)[:, 0]
            values[:, variable] += after - before
            before = after
    return np.abs(values).mean(axis=0)


def knapsack(X, y, costs, budgets):
    """A path with one model for each budget, whose set is found by enumeration."""
    procedure = Procedure(vs.selector("boosted", costs=costs, family=family_of(y)))
    problem = procedure.problem(procedure.sample(X, y), Stream.SEARCH)
    trials = Trials(problem)
    importances = shapley_importances(problem, trials.fit(trials.of_everything()[0]))
    used = np.flatnonzero(importances)
    sets = np.zeros((2 ** len(used), len(importances)), dtype=bool)
    sets[:, used] = np.arange(len(sets))[:, None] >> np.arange(len(used)) & 1
    prices = problem.pricing.totals(sets)
    worth = sets @ importances
    best = [sets[np.argmax(worth * affordable(prices, budget))] for budget in budgets]
    models = trials.learner.models([trials.fit(trials.of(support)[0]) for support in best])
    return ModelPath.of(problem, Candidates(models))


def family_of(y):
    return "binomial" if y.dtype == bool else "gaussian"


def against_the_knapsack(name, X, y, costs, splits, budgets):
    """Ours is the dearest candidate within each budget. Standard errors are paired, over rows."""
    errors = np.zeros((2, len(y), len(budgets)))
    times_tested = np.zeros(len(y))
    for train, test in splits:
        learning = X.iloc[train], y.iloc[train]
        path = vs.selector("boosted", costs=costs).path(*learning)
        within = [np.flatnonzero(affordable(path.cost, budget))[-1] for budget in budgets]
        ours = path.predict(X.iloc[test])[:, within]
        theirs = knapsack(*learning, costs, budgets).predict(X.iloc[test])
        errors[:, test] += (np.array([ours, theirs]) - y.to_numpy(float)[test, None]) ** 2
        times_tested[test] += 1
    tested = times_tested > 0
    ours, theirs = errors[:, tested] / times_tested[tested, None]
    noise = (ours - theirs).std(axis=0) / np.sqrt(tested.sum())
    for budget, own, other, se in zip(budgets, ours.mean(0), theirs.mean(0), noise, strict=True):
        verdict = (
            "better" if own < other - 2 * se else "level" if own <= other + 2 * se else "MISSED"
        )
        print(f"{name} within {budget}: {own:.4g} against {other:.4g} (se {se:.2g}), {verdict}")


def against_one_fit(name, X, y, costs):
    """The peer is the library's fit of all the variables, grown as `boosted` would grow it."""
    selector = vs.selector("boosted", costs=costs)
    problem = Procedure(selector).problem(Procedure(selector).sample(X, y), Stream.SEARCH)
    trials = Trials(problem)
    growth = trials.growth_after(trials.of_everything()[0])
    terms = np.arange(problem.p)
    rows = np.arange(problem.n)
    one = cpu_time(lambda: trials.learner.library_model(terms, rows, growth), 3)
    report(f"path, {name}", cpu_time(lambda: selector.path(X, y), 1), one, within=100)


def speed():
    X, y, costs, [(train, _)], _ = thyroid()
    against_one_fit("thyroid", X.iloc[train], y.iloc[train], costs)
    prices = {f"x{j}": price for j, price in enumerate(np.geomspace(10, 1, 20))}
    for rows in (500, 10_000, 100_000):
        X, y = make_friedman1(rows, 20, noise=1, random_state=0)
        against_one_fit(f"Friedman's first problem, {rows:,} x 20", X, y, prices)


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["thyroid", "boston", "nhanes", "speed"]
    if not DATA.is_dir():
        print(f"Skipped: the public data sets are not in {DATA} (VARSEL_REFERENCE_DIR).")
        sys.exit()
    for case in (thyroid, boston, nhanes):
        if case.__name__ in wanted:
            against_the_knapsack(case.__name__, *case())
    if "speed" in wanted:
        speed()
