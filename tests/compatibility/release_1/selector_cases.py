"""The selectors in ``selectors.zip``, their data, and what a user can see of each."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd

import varsel_core as vs

RELEASED = """
    best_subset clars lasso flexible_dantzig pic g_prior blars elastic_net forward ridge fused_lasso
    adaptive_lasso dantzig spike_slab group_lasso stepwise lar backward fsr pic_tree bayesian_lasso
    scad mcp emvs garrote stagewise
"""
SMALL = {"folds": 3, "permutations": 40, "iterations": 200, "chains": 2, "n_lambdas": 6}
PRICES = {"a": 2.0, "b": 3.0, "c": 1.0, "d": 1.5, "e": 0.5, "site": 4.0}


def numbers():
    """Strong effects of a and b. NumPy promises that ``RandomState`` never changes its numbers."""
    rng = np.random.RandomState(1)
    X = pd.DataFrame(rng.normal(size=(90, 5)), columns=list("abcde"))
    X["c"] = 10 * X.c + 50
    y = 3 * X.a - 2.5 * X.b + rng.normal(size=len(X))
    return X.round(3), y.round(3).rename("y")


def as_arrays():
    X, y = numbers()
    return X.to_numpy(), y.to_numpy()


def with_factor():
    X, y = numbers()
    X["site"] = ["north", "south", "west"] * 30
    return X, (y + 4 * (X.site == "south")).round(3)


def with_gaps():
    X, y = with_factor()
    X.loc[[0, 20, 41], "a"] = np.nan
    X.loc[[1, 33], "site"] = np.nan
    return X, y


def yes_no():
    X, y = numbers()
    noise = np.random.RandomState(2).logistic(size=len(y))
    return X, pd.Series(np.where(y / 2 + noise > 0, "yes", "no"), name="ill")


def yes_no_with_factor():
    return with_factor()[0], yes_no()[1] == "yes"


def counts():
    X, y = numbers()
    return X, pd.Series(np.random.RandomState(3).poisson(np.exp(y / 5)), name="visits")


def weighted():
    return *numbers(), np.tile([0.5, 1.0, 3.0], 30)


@dataclass(frozen=True)
class Case:
    selector: str
    data: Callable = numbers
    settings: dict = field(default_factory=dict)
    fitted: bool = True
    small: bool = True

    def make(self):
        known = {entry.name for entry in fields(vs.SELECTORS[self.selector])}
        small = {name: value for name, value in SMALL.items() if name in known and self.small}
        return vs.selector(self.selector, **small | self.settings)

    @property
    def refits_alike(self):
        """Whether the settings fix what a new fit gives, whatever the defaults have become."""
        return self.small and self.data not in (with_factor, with_gaps, yes_no_with_factor)


COSTS = vs.Costs(PRICES, {"lab": (1.5, ["a", "c"])}, [["c", "d"]], ["e"], escalation=9, unit="€")
NUMBER_PRICES = {name: PRICES[name] for name in "abcde"}
GRAPH = vs.Graph([("a", "b"), ("c", "d", 2.0), ("d", "e")])

CASES = {name: Case(name) for name in RELEASED.split()}
for name in ("best_subset", "lasso", "ridge", "group_lasso", "forward", "pic", "fsr"):
    CASES[f"{name}-yes-no"] = Case(name, yes_no)
    CASES[f"{name}-counts"] = Case(name, counts, {"family": "poisson"})
for name in ("best_subset", "clars", "blars", "group_lasso", "stepwise", "g_prior"):
    CASES[f"{name}-costs"] = Case(name, with_factor, {"costs": COSTS, "budget": 14})
for name in ("best_subset", "lasso", "pic_tree"):
    CASES[f"{name}-gaps"] = Case(name, with_gaps)
for name in ("flexible_dantzig", "fused_lasso"):
    CASES[f"{name}-graph"] = Case(name, settings={"graph": GRAPH})
CASES |= {
    "pic_tree-yes-no": Case("pic_tree", yes_no),
    "elastic_net-factor": Case("elastic_net", yes_no_with_factor, {"refit": True}),
    "lasso-arrays": Case("lasso", as_arrays, {"lambdas": [1.0, 0.3, 0.1], "tuning": "min"}),
    "lasso-weights": Case("lasso", weighted, {"criterion": "bic"}),
    "clars-prices": Case("clars", settings={"costs": NUMBER_PRICES, "budget": 6, "tuning": "1se"}),
    "forward-cost-function": Case("forward", settings={"costs": vs.Costs(function=len)}),
    "lasso-defaults": Case("lasso", small=False),
    "lasso-unfitted": Case("lasso", fitted=False, small=False),
    "best_subset-unfitted": Case("best_subset", with_factor, {"costs": COSTS}, fitted=False),
    "fused_lasso-unfitted": Case("fused_lasso", settings={"graph": GRAPH}, fitted=False),
    "g_prior-unfitted": Case("g_prior", fitted=False),
}


def plain(value):
    """The value as JSON can hold it."""
    if isinstance(value, vs.Costs):
        totals = [value.total(names) for names in (["a", "c", "e"], ["a", "b", "e", "site"])]
        rules = [dict(value.prices), value.exclusive, value.required, value.escalation, value.unit]
        return plain([*rules, totals])
    if isinstance(value, vs.Graph):
        return plain(value.edges)
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("list"))
    if isinstance(value, pd.Series | dict):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    return float(f"{value:.12g}") if isinstance(value, float) else value


def observed(model, case):
    """The public attributes of a selector, and its predictions for the first rows."""
    seen = {"class": type(model).__name__, "params": model.get_params()}
    if not case.fitted:
        return plain(seen)
    X, y = case.data()[:2]
    path = model.path_
    names = ["selected_", "cost_", "coef_", "intercept_", "inclusion_", "exact_"]
    names += ["n_features_in_", "feature_names_in_"]
    seen |= {name: getattr(model, name) for name in names if hasattr(model, name)}
    seen |= {
        "predict": model.predict(X[:4]),
        "score": model.score(X, y),
        "support": model.get_support(),
        "transform": model.transform(X[:4]).shape,
        "path.predict": path.predict(X[:2]),
        "path.cost": path.cost,
        "path.variables": path.variables,
        "path.notes": path.notes,
        "path.warnings": path.warnings,
    }
    if "coef_" in seen:
        seen |= {"path.coef": path.coef, "path.intercept": path.intercept}
    return plain(seen)
