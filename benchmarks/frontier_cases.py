"""The data of ``bench_frontiers.py``. The first release runs this file too, to time itself."""

import json
import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import varsel_core as vs

DATA = Path(os.environ.get("VARSEL_REFERENCE_DIR", Path(__file__).parents[2] / "shared"), "data")


def simulated(family, n, p, seed=0, priced=True):
    """Correlation 0.5^|i-j|, every fourth variable real and weaker in turn, prices from 1 to 10."""
    rng = np.random.default_rng(seed)
    correlation = 0.5 ** np.abs(np.subtract.outer(range(p), range(p)))
    X = pd.DataFrame(rng.normal(size=(n, p)) @ np.linalg.cholesky(correlation).T).add_prefix("x")
    prices = dict(zip(X, rng.uniform(1, 10, p).round(2).tolist(), strict=True))
    real = X.to_numpy()[:, ::4]
    effects = np.linspace(0.8, 0.2, real.shape[1])
    eta = real @ effects
    if family == "gaussian":
        y = eta + 2 * rng.normal(size=n)
    elif family == "binomial":
        y = (rng.logistic(size=n) < eta).astype(int)
    elif family == "cox":
        event = rng.exponential(np.exp(-eta))
        end = rng.exponential(3, n)
        y = pd.DataFrame({"time": np.ceil(365 * np.minimum(event, end)), "status": event < end})
    else:
        logits = real @ (effects[:, None] * rng.normal(size=(len(effects), 4)))
        y = (logits + rng.gumbel(size=(n, 4))).argmax(axis=1)
    return X, y, {"family": family, "costs": prices if priced else None}


def public(name):
    """With Turney's (1995) fees. Thyroid is normal or not, without FTI, which has no price."""
    frame = pd.read_csv(DATA / f"{name}.csv").dropna()
    table = pd.read_csv(DATA / f"{name}_costs.csv", index_col="variable")
    own = table.cost_when_group_already_paid
    shared = {
        group: (round((part.cost - own[part.index]).max(), 2), list(part.index))
        for group, part in table.groupby("group")
    }
    X = frame[table.index]
    if name == "heart":
        X = X.astype(dict.fromkeys(["cp", "restecg", "slope", "thal"], "str"))
    y = frame.disease if name == "heart" else (frame["class"] < 3).astype(int)
    return X, y, {"family": "binomial", "costs": vs.Costs(own.to_dict(), shared)}


def timed(case, repeats=1, folds=0, **settings):
    """The least processor time to search all the rows, and the training rows of each fold."""
    X, y, options = public(*case) if len(case) == 1 else simulated(*case)
    selector = vs.selector("best_subset", **options, **settings)
    rows = np.arange(len(X))
    samples = [rows >= 0, *(rows % folds != fold for fold in range(folds))]
    times = []
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        vs.selector("best_subset", family=options["family"]).path(X.iloc[:, :3], y)  # compiling
        for _ in range(repeats):
            start = time.process_time()
            paths = [selector.path(X[kept], y[kept]) for kept in samples]
            times.append(time.process_time() - start)
    return {"seconds": min(times), "proven": all(path.details.exact for path in paths)}


if __name__ == "__main__":
    print(json.dumps(timed(*json.loads(sys.argv[1]))))
