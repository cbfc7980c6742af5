"""Chen (2017): three samplers against EMVS and penalised fits, with far more terms than rows."""

import numpy as np

import varsel_core as vs
from reproduction import sources
from reproduction.tables import across, beside, repeated
from varsel_core.data.examples import simulation
from varsel_core.evaluation.truth import score_candidate
from varsel_core.selectors.base import chosen_candidate

SAMPLERS = {"ada-pMTM": "ada_pmtm", "pMTM": "pmtm", "pRNS": "prns"}
PENALISED = {"lasso": "lasso", "adaptive lasso": "adaptive_lasso", "SCAD": "scad"}
CORRELATIONS = (0.3, 0.6, 0.9)
OWN_SCALE = "MSPE, own scale"
CONTENTS = ("fat", "sucrose", "dry_flour", "water")


def independent(runs=15):
    return _simulated("independent", {"0": simulation.chen_independent()}, runs)


def compound(runs=10):
    designs = {str(rho): simulation.chen_compound(rho) for rho in CORRELATIONS}
    return _simulated("compound", designs, runs)


def autoregressive(runs=10):
    designs = {str(rho): simulation.chen_autoregressive(rho) for rho in CORRELATIONS}
    return _simulated("autoregressive", designs, runs)


def _simulated(name, designs, runs):
    results = across(designs, simulated_once, runs, "correlation")
    return beside(results, sources.published(f"chen_{name}"), 100)


def simulated_once(design, run):
    data, found = design.draw(run=run), {}
    for name, path, candidate in models(data.X, data.y, 2000, run):
        scored = score_candidate(data, path, candidate)
        counts = {
            "size": scored.size,
            "missed": scored.missed,
            "false": scored.false,
            "FDR": scored.false / max(scored.size, 1),
        }
        found[name] = ({} if "BMA" in name else counts) | {"distance": scored.estimation_error}
    return found


def biscuit(runs=3):
    frame = sources.dataset("biscuit_nir")
    frame = frame[frame["outlier"] == "FALSE"]
    X, train = frame.filter(regex=r"^nm\d"), frame["train"] == "TRUE"

    def once(y, run):
        short = short_scad(X[train], y[train], run)
        return held_out(X, y, train, run) | {
            "SCAD, short path": _predicted(X, y, train, *short),
            "empty model": _predicted(X, y, train, short[0], 0),
        }

    results = across({name: frame[name] for name in CONTENTS}, once, runs, "response")
    return beside(results, _published_errors("chen_biscuit"), 10)


def riboflavin(runs=6):
    X = sources.dataset("riboflavin")
    y = X.pop("y")

    def once(run):
        train = np.random.default_rng(run).permutation(len(y)) < round(0.8 * len(y))
        return held_out(X, y, train, run)

    return beside(repeated(once, runs), _published_errors("chen_riboflavin"), 10)


def _published_errors(name):
    table = sources.published(name)
    return table.assign(**{OWN_SCALE: table["MSPE"]})


def held_out(X, y, train, run):
    found = {}
    for name, path, candidate in models(X[train], y[train], 1000, run):
        found[name] = _predicted(X, y, train, path, candidate)
        if "BMA" in name:
            del found[name]["size"]
    ridge = unit_ridge(X[train], y[train])
    found["EMVS, as ridge"] = _predicted(X, y, train, ridge, len(ridge) - 1)
    del found["EMVS, as ridge"]["size"]
    return found


def _predicted(X, y, train, path, candidate):
    """The test error, and that of test rows standardised by their own means and spreads."""
    old, new, observed = X[train], X[~train], y[~train]
    moved = old.mean() + old.std() * (new - new.mean()) / new.std()
    return {
        "size": len(path.variables[candidate]),
        "MSPE": ((observed - path.predict(new, candidate)) ** 2).mean(),
        OWN_SCALE: (observed - path.predict(moved, candidate)).var(ddof=0),
    }


def unit_ridge(X, y):
    """Ridge with a penalty of 1 on the sum of squares, for columns scaled as R scales them."""
    return vs.selector("ridge", lambdas=[y.std(ddof=0) / (len(y) - 1)]).path(X, y)


def short_scad(X, y, run):
    """A path and its choice, on the grid that ncvreg's manual gives for wide data."""
    largest = X.corrwith(y).abs().max() * y.std(ddof=0)
    scad = vs.selector("scad", lambdas=np.geomspace(largest, 0.05 * largest, 100))
    choice = vs.compare(X, y, [scad], folds=10, random_state=run).choose(rule="min")
    return choice.run.path, choice.candidate


def models(X, y, steps, run):
    """Each row of his tables as a name, a path and a candidate. ``steps`` include the warm-up."""
    settings = {"iterations": steps * 4 // 5, "chains": 1, "model_prior": (10, X.shape[1] - 10)}
    for name, sampler in SAMPLERS.items():
        fit = vs.selector("g_prior", sampler=sampler, random_state=run, **settings).fit(X, y)
        path, median = fit.path_, list(fit.inclusion_.index[fit.inclusion_ > 0.5])
        yield f"{name} MPM", path, path.variables.index(median)
        yield f"{name} HPM", path, chosen_candidate(fit)
        # The average has no probability of its own, and is absent if the chain saw one model.
        average = np.flatnonzero(np.isnan(path.found.marks["probability"]))
        yield f"{name} BMA", path, int(average[0]) if average.size else chosen_candidate(fit)
    fit = vs.selector("emvs").fit(X, y)
    yield "EMVS", fit.path_, chosen_candidate(fit)
    for name, method in PENALISED.items():
        curve = vs.compare(X, y, [method], folds=10, random_state=run)
        rules = {name: "min", f"{name}, 1se": "1se"} if method == "lasso" else {name: "min"}
        for label, rule in rules.items():
            choice = curve.choose(rule=rule)
            yield label, choice.run.path, choice.candidate
