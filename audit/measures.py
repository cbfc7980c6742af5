"""One run of a design through the public interface with its defaults, and the table of many."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import varsel_core as vs
from audit.designs import BUDGET, DESIGNS
from varsel_core.data.examples.builtin import DIABETES


def default_curve(X, y, costs, seed, budget=None):
    """With the selectors that the dashboard ticks by itself.

    To save time, ``best_subset`` does not search among the sets that are over the budget.
    """
    numeric = np.asarray(y).dtype != bool
    selectors = [
        vs.selector("best_subset", budget=budget),
        *(["clars"] if numeric else []),
        "lasso",
    ]
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # they are cautions too
        return vs.compare(X, y, selectors, costs=costs, random_state=seed)


def measured(name, seed, run):
    data = DESIGNS[name].draw(seed, run)
    # The check of straight lines has a table of its own.
    curve = replace(default_curve(data.X, data.y, data.prices, run, BUDGET), check=None)
    choice = curve.choose(BUDGET)
    record = record_of(name, run, curve, choice, *data.scored)
    if data.y.dtype != bool:
        record |= _cover_by_fifth(choice, *data.new)
    return record


def record_of(name, run, curve, choice, X, y):
    """What was shown of a choice, and the truth on the new cases ``X`` and ``y``."""
    errors = {own.label: _true_errors(own.path, X, y) for own in curve.runs}
    kinds = {caution.kind for caution in choice.cautions}
    return {
        "design": name,
        "run": run,
        "shown": choice.error,
        "low": choice.interval[0],
        "high": choice.interval[1],
        "true": errors[choice.selector][choice.candidate],
        "best": min(own.min() for own in errors.values()),
        "bought": bool(choice.variables),
        "cautions": " ".join(sorted(kinds)),
    }


def _true_errors(path, X, y):
    """Each candidate's error on new cases; infinite for one over the budget."""
    rows = np.flatnonzero(path.cost <= BUDGET)
    predicted = path.predict_values(path.schema.encode(X, path.schema.names), rows)
    errors = np.full(len(path), np.inf)
    coded = path.response.code(y)
    errors[rows] = path.response.family.main_metric.score(coded, predicted, np.ones(len(y)))
    return errors


def _cover_by_fifth(choice, X, y):
    lower, upper = choice.predict_interval(X).T
    inside = (lower <= y) & (y <= upper)
    fifths = np.array_split(inside[np.argsort(choice.predict(X), kind="stable")], 5)
    return {f"fifth {place}": fifth.mean() for place, fifth in enumerate(fifths)}


def agreement_on_diabetes(seeds):
    """The commonest set over these fold seeds, and how many gave it."""
    frame = DIABETES.load().frame
    X, y = frame.drop(columns=DIABETES.response), frame[DIABETES.response]
    costs = next(iter(DIABETES.scenarios.values()))
    sets = [", ".join(default_curve(X, y, costs, seed).choose().variables) for seed in seeds]
    counts = pd.Series(sets).value_counts()
    return counts.index[0], int(counts.iloc[0])


def summary(name, runs):
    row = row_of(DESIGNS[name], runs) | {"worst fifth": ""}
    fifths = runs.filter(like="fifth").dropna(axis=1)
    if not fifths.empty:
        row["worst fifth"] = share_text(fifths[fifths.mean().idxmin()], decimals=1)
    return row


def row_of(design, runs):
    """One row of the table, each figure with its Monte Carlo standard error."""
    ratio = runs.shown / runs.true
    # The narrowest interval that would have held 95% of the truths, placed with hindsight.
    logs = np.sort(np.log(ratio))
    inside = int(np.ceil(0.95 * len(logs)))
    needed = (logs[inside - 1 :] - logs[: len(logs) - inside + 1]).min()
    return {
        "design": design.title,
        "n × p": f"{design.n} × {design.p}",
        "runs": len(runs),
        "shown / true": mean_text(ratio),
        "cover": share_text((runs.low <= runs.true) & (runs.true <= runs.high)),
        "width": f"{np.log(runs.high / runs.low).median() / needed:.2f}",
        "regret": mean_text(runs.true / runs.best),
        "buys nothing": share_text(~runs.bought),
        "buys, no caution": share_text(runs.bought & (runs.cautions == "")),
    }


def mean_text(values, decimals=2):
    return f"{values.mean():.{decimals}f} ± {values.sem():.3f}"


def share_text(values, decimals=0):
    percent = 100 * values.astype(float)
    return f"{percent.mean():.{decimals}f}% ± {percent.sem():.1f}"
