"""Whether a variable that bends is noticed, and whether straight lines are left in peace.

The check reads neither selectors nor folds, so to save time these runs use ``best_subset`` alone,
with five folds.
"""

import warnings

import numpy as np
from sklearn.datasets import make_friedman1

import varsel_core as vs
from audit import designs
from audit.measures import mean_text, share_text

FRIEDMAN_ROWS = 200
U_SHAPED = "x2"
# By name: the straight design that is reused, or None for Friedman's first problem.
DESIGNS = {
    "friedman": None,
    "straight": "strong",
    "straight-150": "weak-150",
    "straight-yes-no": "yes-no",
}


def drawn(name, seed, run):
    if DESIGNS[name] is not None:
        return designs.DESIGNS[DESIGNS[name]].draw(seed, run)
    state = np.random.RandomState([seed, run])
    X, y = make_friedman1(FRIEDMAN_ROWS, noise=1, random_state=state)
    new = make_friedman1(20_000, noise=1, random_state=state)
    return designs.Draw(X, y, {}, new, new)


def measured(name, seed, run):
    data = drawn(name, seed, run)
    straight = _choice(data, run, bend=False)
    cautions = [note for note in straight.cautions if note.kind in ("curvature", "flexible-better")]
    noticed = [*straight.variables, *(column for note in cautions for column in note.columns)]
    bent = _choice(data, run, bend=True)
    X, y = data.scored
    return {
        "design": name,
        "run": run,
        "caution": bool(cautions),
        "chosen": U_SHAPED in straight.variables,
        "noticed": U_SHAPED in noticed,
        "chosen with bends": U_SHAPED in bent.variables,
        "ratio": np.mean((y - bent.predict(X)) ** 2) / np.mean((y - straight.predict(X)) ** 2),
    }


def _choice(data, run, bend):
    budget = designs.BUDGET if data.prices else None
    selectors = [vs.selector("best_subset", budget=budget)]
    settings = {"costs": data.prices or None, "folds": 5, "random_state": run, "bend": bend}
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # they are cautions too
        return vs.compare(data.X, data.y, selectors, **settings).choose(budget)


def summary(name, runs):
    """One row of the table, each figure with its Monte Carlo standard error."""
    straight = designs.DESIGNS.get(DESIGNS[name])
    row = {
        "truth": f"straight: {straight.title}" if straight else "Friedman's first problem",
        "n × p": f"{straight.n} × {straight.p}" if straight else f"{FRIEDMAN_ROWS} × 10",
        "runs": len(runs),
        "caution": share_text(runs.caution),
        "error with bends": mean_text(runs.ratio, decimals=3),
    }
    for heading, column in (
        ("U chosen", "chosen"),
        ("U chosen or named", "noticed"),
        ("U chosen with bends", "chosen with bends"),
    ):
        row[heading] = "" if straight else share_text(runs[column])
    return row
