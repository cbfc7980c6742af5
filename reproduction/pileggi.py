"""Pileggi (2016): penalised fits and the Flexible Dantzig Selector, tuned on fresh rows.

A *model* here is a pair: a coefficient for each variable, and the intercept.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import stats

import varsel_core as vs
from reproduction.sources import published
from reproduction.tables import across, beside, repeated
from varsel_core.data.examples import simulation
from varsel_core.evaluation.truth import score_coefficients
from varsel_core.graph.generators import random_graph
from varsel_core.selectors.fusion.dantzig import FlexibleDantzig

THEIR_RUNS = 500
RIDGE_SHARES = (0.25, 0.5, 0.75)  # the lasso and ridge are the ends of this grid
P_VALUE = 0.05
INLAND = ("MT", "ID", "WY", "ND")


def penalised(runs=40):
    first = zip("abcde", map(simulation.pileggi_1, (0, 0.2, 0.4, 0.6, 0.8)), strict=True)
    second = zip("abcd", map(simulation.pileggi_2, (10, 40, 70, 100)), strict=True)
    designs = {f"1({letter})": design for letter, design in first}
    designs |= {f"2({letter})": design for letter, design in second}
    results = across(designs, penalised_once, runs, "scenario")
    return beside(results, published("pileggi_penalised"), THEIR_RUNS)


def penalised_once(design, run):
    data = design.draw(run=run)
    X, y, p = data.X, data.y, len(data.coef)
    lasso, ridge = (vs.selector(name).path(X, y) for name in ("lasso", "ridge"))
    nets = [vs.selector("elastic_net", ridge_share=share).path(X, y) for share in RIDGE_SHARES]
    upward = vs.selector("stepwise", stop="p", p_enter=P_VALUE, p_remove=P_VALUE).fit(X, y)
    downward = vs.selector("backward", stop="p", p_remove=P_VALUE).fit(X, y)
    models = _least_squares(data) | {
        "stepwise from empty": (upward.coef_.to_numpy(), upward.intercept_),
        "stepwise from empty, misplaced": _misplaced(upward),
        "stepwise from full": (downward.coef_.to_numpy(), downward.intercept_),
        "stepwise from full, Wald": _fitted(data, _wald_stepwise(X.to_numpy(), y.to_numpy())),
        "ridge": _tuned(data, ridge),
        "lasso": _tuned(data, lasso),
        "elastic net": _tuned(data, lasso, *nets, ridge),
    }
    found = {}
    for name, (coef, intercept) in models.items():
        scored = score_coefficients(data, coef, intercept)
        distance = math.hypot(scored.estimation_error, intercept - design.intercept)
        found[name] = {
            "prediction": math.sqrt(scored.prediction_error),
            "estimation": distance / math.sqrt(p),
            "selection": (scored.missed + scored.false) / p,
        }
    return found


def _misplaced(fit):
    """The coefficients in their order of entry, given to the same variables in column order."""
    stops, coef = fit.path_.details, fit.coef_.copy()
    entered = next(stop.kept for stop in stops.stops if stop.rule == stops.used)
    coef[fit.selected_] = fit.coef_[list(entered)].to_numpy()
    return coef.to_numpy(), fit.intercept_


def _wald_stepwise(X, y):
    """Which columns stay, from the full model, if the noise variance is taken as RSS / n.

    A column that passes may return. Each move lowers ``log(RSS)`` plus a price for each column, so
    the search cannot cycle.
    """
    X, y, held = X - X.mean(axis=0), y - y.mean(), np.ones(X.shape[1], dtype=bool)
    gram, products, limit = X.T @ X, X.T @ y, stats.chi2.isf(P_VALUE, 1) / len(y)
    while True:
        inverse, cross = np.linalg.inv(gram[np.ix_(held, held)]), gram[np.ix_(held, ~held)]
        coef = inverse @ products[held]
        rss = y @ y - coef @ products[held]
        own = np.diag(gram)[~held] - (cross * (inverse @ cross)).sum(axis=0)
        gains, losses = (products[~held] - coef @ cross) ** 2 / own, coef**2 / np.diag(inverse)
        if (gains > limit * (rss - gains)).any():
            held[np.flatnonzero(~held)[gains.argmax()]] = True
        elif (losses < limit * rss).any():
            held[np.flatnonzero(held)[losses.argmin()]] = False
        else:
            return held


def states(runs=100):
    return beside(repeated(states_once, runs), published("pileggi_states"), THEIR_RUNS)


def states_once(run):
    design = simulation.pileggi_states()
    data = design.draw(run=run)
    shuffled = random_graph(design.names, [1.0] * len(design.graph.edges), run)
    models = {"true coefficients": (data.coef, design.intercept)} | _least_squares(data)
    for name in ("ridge", "lasso"):
        models[name] = _tuned(data, vs.selector(name).path(data.X, data.y))
    graphs = {"borders": design.graph, "random edges": shuffled}
    for prefix, adaptive in (("", False), ("adaptive ", True)):
        models[f"{prefix}Dantzig"] = _dantzig(data, adaptive)
        for name, graph in graphs.items():
            models[f"{prefix}flexible with {name}"] = _dantzig(data, adaptive, graph=graph)
    for name, graph in graphs.items():
        twice = _WeightedTwice(graph=graph, initial="ols", same_unit=True)
        models[f"adaptive flexible with {name}, equation 2.8"] = _evenly_tuned(data, twice)
    default = vs.selector("flexible_dantzig", graph=design.graph, initial="ols")
    models["adaptive flexible with borders, log grid"] = _tuned(data, default.path(data.X, data.y))
    found = {name: _as_printed(data, *model) for name, model in models.items()}
    inland = replace(design, coef=tuple(3.0 * (state in INLAND) for state in design.names))
    data = inland.draw(run=run)
    model = _dantzig(data, False, graph=design.graph)
    return found | {"flexible with borders, inland states": _as_printed(data, *model)}


class _WeightedTwice(FlexibleDantzig):
    """Equation 2.8, which has the weights in the objective and again in the rows that bound it."""

    def _weighted(self, penalty, squares):
        once = super()._weighted(penalty, squares)
        return replace(once, own=once.own**2, weights=once.weights**2)


def _dantzig(data, adaptive, **graph):
    name = "flexible_dantzig" if graph else "dantzig"
    return _evenly_tuned(data, vs.selector(name, adaptive=adaptive, initial="ols", **graph))


def _evenly_tuned(data, selector):
    """Tuned over 50 equally spaced lambdas from the largest to 0, as in section 2.3.1."""
    largest = selector.set_params(n_lambdas=2).path(data.X, data.y).found.marks["lambda"].max()
    selector.set_params(lambdas=np.linspace(largest, 0, 50))
    return _tuned(data, selector.path(data.X, data.y))


def _as_printed(data, coef, intercept):
    """On the scales of Tables 2.4 and 2.5, which are not those of the formulas in Table 2.1."""
    rows, scored = len(data.y), score_coefficients(data, coef, intercept)
    test = data.fresh(4 * rows, batch=1)
    error = np.mean((test.y.to_numpy() - intercept - test.X.to_numpy() @ coef) ** 2)
    return {
        "prediction": math.sqrt((rows - 1) * error),
        "estimation": scored.estimation_error,
        "selection": scored.missed + scored.false,
    }


def _least_squares(data):
    return {
        "oracle least squares": _fitted(data, data.coef != 0),
        "least squares": _fitted(data, slice(None)),
    }


def _fitted(data, held):
    terms = np.column_stack([np.ones(len(data.y)), data.X.to_numpy()[:, held]])
    solution, coef = np.linalg.lstsq(terms, data.y)[0], np.zeros(len(data.coef))
    coef[held] = solution[1:]
    return coef, solution[0]


def _tuned(data, *paths):
    """The model of these paths that best predicts as many fresh rows as there were to fit."""
    tuning = data.fresh(len(data.y))
    coef = np.vstack([path.coef for path in paths])
    intercept = np.concatenate([path.intercept for path in paths])
    residuals = tuning.y.to_numpy()[:, None] - intercept - tuning.X.to_numpy() @ coef.T
    best = (residuals**2).sum(axis=0).argmin()
    return coef[best], intercept[best]
