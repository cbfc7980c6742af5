"""Our own question: at one budget, does a selector that knows the prices predict better?"""

import numpy as np
import pandas as pd
from sklearn.model_selection import KFold

import varsel_core as vs
from reproduction import sources
from reproduction.tables import estimate, markdown
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.data.families import FAMILIES

OUTER_FOLDS, INNER_FOLDS = 10, 5
SHARES = (0.1, 0.25, 0.5, 1.0)  # of the price of measuring everything
RIVALS = {
    "lasso": ("lasso", {}),
    "lasso refitted": ("lasso", {"refit": True}),
    "clars": ("clars", {}),
    "best_subset": ("best_subset", {}),
}

# The comparison is of selectors, so everything else is done in the plainest way.
PLAIN = {"groups": None, "gaps": "mean", "reference_level": "first"}


def simulated_prices(runs=3):
    X, y = sources.diabetes()
    names = ("Similar prices", "Shared blood draw", "Very different prices")
    return _table({name.lower(): (X, y, DIABETES.scenarios[name]) for name in names}, runs)


def real_fees(runs=2):
    return _table({name: with_fees(name) for name in ("heart", "pima", "liver")}, runs)


def with_fees(name):
    """Predictors, a numeric or 0/1 response, and Turney's fees."""
    frame, costs = sources.dataset(name), vs.read_costs(sources.data_file(f"{name}_costs"))
    if name == "heart":
        frame = frame.astype(dict.fromkeys(("cp", "restecg", "slope", "thal"), "category"))
        y = frame.pop("disease")
    elif name == "pima":
        y = frame.pop("diabetes") == "pos"
    else:
        y, frame = frame["drinks"], frame.drop(columns=["drinks", "selector"])
    return frame, y.astype(float), costs


def losses(X, y, costs, budgets, run):
    """Each row's squared error by selector and budget, from a choice that never saw the row."""
    family = "binomial" if y.nunique() == 2 else "gaussian"
    rivals = {
        label: vs.selector(name, **settings)
        for label, (name, settings) in RIVALS.items()
        if vs.SELECTORS[name].about.takes_exactly(FAMILIES[family])
    }
    columns = pd.MultiIndex.from_product([rivals, budgets])
    predicted = pd.DataFrame(np.nan, X.index, columns)
    for train, test in KFold(OUTER_FOLDS, shuffle=True, random_state=run).split(X):
        known = X.iloc[train], y.iloc[train]
        for label, rival in rivals.items():
            curve = vs.compare(
                *known, [rival], costs=costs, folds=INNER_FOLDS, random_state=run, **PLAIN
            )
            for budget in budgets:
                choice = curve.choose(budget, rule="min")
                forecast = choice.predict(X.iloc[test])
                predicted.iloc[test, columns.get_loc((label, budget))] = forecast
    return predicted.sub(y, axis=0) ** 2


def _table(cases, runs):
    rows = []
    for name, (X, y, costs) in cases.items():
        cheapest = min(costs.total([column]) for column in X)
        budgets = [share * costs.total(list(X)) for share in SHARES]
        budgets = [budget for budget in budgets if budget >= cheapest]
        # Runs reuse the rows, so they are averaged first and the error is taken over rows.
        loss = sum(losses(X, y, costs, budgets, run) for run in range(runs)) / runs
        for budget in budgets:
            lasso = loss["lasso", budget]
            gaps = [
                _gap(loss[label, budget] - lasso) if label in loss else ""
                for label in list(RIVALS)[1:]
            ]
            rows.append([name, f"{budget:.2f}", estimate(lasso), *gaps])
    header = ["data", "budget", "lasso's error", *(f"{name} − lasso" for name in list(RIVALS)[1:])]
    return f"{runs} runs of {OUTER_FOLDS} folds.\n\n{markdown(header, rows)}"


def _gap(differences):
    differences = differences.round(12)  # two routes to one model differ by rounding
    clear = abs(differences.mean()) > 2 * differences.sem()
    return f"**{estimate(differences)}**" if clear else estimate(differences)
