"""Lysen (2009): where nine rules stop forward selection, and a design with p > n."""

import math

import numpy as np
import pandas as pd

import varsel_core as vs
from reproduction.sources import published
from reproduction.tables import across, agreement, among_few, beside, repeated
from varsel_core.data.examples import simulation
from varsel_core.evaluation.truth import score, score_candidate

THEIR_RUNS = 50
# Each FSR permutation is a whole search, so it gets fewer of them, and a share of the runs.
FSR_PERMUTATIONS, FSR_EVERY = 100, 4


def sizes(runs=40):
    results = across({"0": 0.0, "0.7": 0.7}, _five_models, runs, "correlation")
    printed = published("lysen_sizes")
    exchanged = printed.rename({"0": "0.7", "0.7": "0"}, level="correlation")
    return (
        f"With the blocks as printed, {agreement(results, printed, THEIR_RUNS)}. They are "
        f"exchanged below.\n\n{beside(results, exchanged, THEIR_RUNS)}"
    )


def _five_models(correlation, run):
    found = {f"H{h}": sizes_once(simulation.lysen(h, correlation), run) for h in range(5)}
    return pd.DataFrame(found).T


def sizes_once(design, run):
    data = design.draw(run=run)
    rules = {
        "AIC": vs.selector("forward", stop="f", f_enter=2),
        "BIC": vs.selector("forward", stop="f", f_enter=math.log(design.rows)),
        "RIC": vs.selector("forward", stop="ric"),
        "mRIC": vs.selector("forward", stop="mric"),
        "PIC": vs.selector("pic", random_state=run),
        "FSR": vs.selector("fsr", permutations=FSR_PERMUTATIONS, random_state=run),
        "CV": vs.selector("forward", stop="cv", tuning="min", folds=5, random_state=run),
        "lasso": vs.selector("lasso", tuning="min", folds=5, random_state=run),
    }
    if not among_few(run, FSR_EVERY):
        del rules["FSR"]
    scores = {name: score(data, rule.fit(data.X, data.y)) for name, rule in rules.items()}
    scores["oracle"] = _oracle(data, rules["RIC"].path_)
    return {name: found.size for name, found in scores.items()}


def wide(runs=50):
    return beside(repeated(wide_once, runs), published("lysen_wide"), THEIR_RUNS)


def wide_once(run):
    data = simulation.lysen_wide().draw(run=run)
    rules = {
        "PIC": vs.selector("pic", random_state=run),
        "RIC": vs.selector("forward", stop="ric"),
        "mRIC": vs.selector("forward", stop="mric"),
        "mRIC, at most 20": vs.selector("forward", stop="mric", max_size=20),
    }
    scores = {name: score(data, rule.fit(data.X, data.y)) for name, rule in rules.items()}
    scores["oracle"] = _oracle(data, rules["RIC"].path_)
    n, p = data.X.shape
    # Candès and Tao's bound, for columns of length 1, on the scale of varsel's constraint.
    bound = data.design.noise * math.sqrt(2 * math.log(p) / n)
    for suffix, penalty in (("", bound), (", bound tripled", 3 * bound)):
        for name, refit in (("Dantzig", False), ("Gauss-Dantzig", True)):
            path = vs.selector("dantzig", lambdas=[penalty], refit=refit).path(data.X, data.y)
            scores[name + suffix] = score_candidate(data, path, 0)
    return {name: {"model error": s.model_error, "size": s.size} for name, s in scores.items()}


def _oracle(data, path):
    """The model of a forward path that lies nearest the true mean."""
    mean = data.design.intercept + data.X.to_numpy() @ data.coef
    errors = ((path.predict(data.X) - mean[:, None]) ** 2).sum(axis=0)
    return score_candidate(data, path, int(np.argmin(errors)))
