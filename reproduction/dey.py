"""Dey (2013): the rescaled spike and slab on diabetes, and its stable model in simulations."""

from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

import varsel_core as vs
from reproduction import sources
from reproduction.tables import across, among_few, beside, estimate, markdown
from varsel_core.data.examples import simulation
from varsel_core.selectors.bayes.record import COMPLEXITY

# His AIC exceeds his mean squared error by 2 k variance / n, which gives the variance away.
NOISE = 3279.3
SPIKE = 0.05  # the default in his package's manual; the slab's variance is n
INCLUSION = {
    "ltg": 0.9701,
    "bmi": 0.9697,
    "map": 0.9991,
    "tc": 0.66,
    "sex": 0.9323,
    "ldl": 0.4999,
    "hdl": 0.5491,
    "tch": 0.3534,
    "glu": 0.1732,
    "age": 0.1017,
}
# His top model of each size: its variables, visits to the size in 10,000, mss, AIC and BIC.
TOP_MODELS = (
    ("map", 4, 4774.120, 4788.958, 4819.313),
    ("bmi map", 22, 3581.692, 3611.369, 3672.078),
    ("ltg bmi map", 177, 3083.057, 3127.572, 3218.635),
    ("ltg bmi map tc", 357, 3012.299, 3071.653, 3193.071),
    ("ltg bmi map sex hdl", 1933, 2913.764, 2987.956, 3139.728),
    ("ltg bmi map tc sex ldl", 3764, 2876.889, 2965.920, 3148.047),
    ("ltg bmi map tc sex ldl tch", 2484, 2868.567, 2972.437, 3184.918),
    ("ltg bmi map tc sex ldl tch glu", 943, 2861.571, 2980.279, 3223.114),
    ("ltg bmi map tc sex ldl hdl tch glu", 263, 2860.862, 2994.408, 3267.598),
    ("ltg bmi map tc sex ldl hdl tch glu age", 53, 2860.682, 3009.067, 3312.611),
)
STABLE = ("ltg", "bmi", "map", "tc", "sex", "hdl", "ldl")
# Fewer resamples would enlarge the stable model, so it gets all 100 in a share of the runs.
RESAMPLES, STABLE_EVERY = 100, 8
# What stands in for a spike density of 0: a guess, and the nearest to his output of five tried.
FLOOR, FLOORED_CHAINS = 1e-4, 60


def posterior(runs=5):
    X, y = sources.diabetes()
    settings = {"noise_variance": NOISE, "iterations": 10_000, "chains": 1}
    fits = [
        vs.selector("spike_slab", random_state=run, **settings).fit(X, y) for run in range(runs)
    ]
    held, probability = enumerated(X, y, NOISE)
    floored = appendix_sampler(X, y, FLOOR, FLOORED_CHAINS)
    shares = pd.DataFrame(floored.mean(axis=0), columns=X.columns)
    rows = [
        [
            name,
            estimate([fit.inclusion_[name] for fit in fits]),
            f"{probability @ held[name]:.4f}",
            p,
            _middle(shares[name], 4),
        ]
        for name, p in INCLUSION.items()
    ]
    draws = [fit.path_.details.record.draws for fit in fits]
    complexity = estimate([draw.scalars[COMPLEXITY].mean() for draw in draws])
    exact = probability @ (held.sum(axis=1) + 1) / (X.shape[1] + 2)
    rows.append(["complexity", complexity, f"{exact:.4f}", 0.6, ""])
    inclusion = markdown(["", "sampled", "enumerated", "published", "floored"], rows)
    return f"{runs} runs.\n\n{inclusion}\n\n{_by_size(X, y, draws, floored.sum(axis=2))}"


def enumerated(X, y, noise):
    """Every model and its probability, from the paper's equations 2 and 3 alone."""
    n, p = X.shape
    correlations, covariances = _rescaled(X, y, noise)
    held = np.array(list(product((False, True), repeat=p)))
    variances = np.where(held, n, SPIKE)
    precisions = correlations + np.eye(p) / variances[:, None]
    logs = np.linalg.solve(precisions, covariances) @ covariances / 2
    logs -= (np.linalg.slogdet(precisions)[1] + np.log(variances).sum(axis=1)) / 2
    logs += special.betaln(held.sum(axis=1) + 1, p - held.sum(axis=1) + 1)
    return pd.DataFrame(held, columns=X.columns), special.softmax(logs)


def appendix_sampler(X, y, floor, chains, burn_in=2500, draws=10_000):
    """Who is in the model, by draw, chain and variable; ``floor`` replaces a density of 0."""
    (n, p), rng = X.shape, np.random.default_rng(0)
    correlations, covariances = _rescaled(X, y, NOISE)
    held, share = np.ones((burn_in + draws + 1, chains, p), dtype=bool), 0.5
    for step in range(burn_in + draws):
        precisions = correlations + np.eye(p) / np.where(held[step], n, SPIKE)[:, None]
        jitter = np.linalg.cholesky(precisions) @ rng.standard_normal((chains, p, 1))
        coef = np.linalg.solve(precisions, covariances[:, None] + jitter)[..., 0]
        spike = (1 - share) * np.exp(-(coef**2) / (2 * SPIKE)) / np.sqrt(SPIKE)
        slab = share * np.exp(-(coef**2) / (2 * n)) / np.sqrt(n)
        spike[spike == 0] = floor
        held[step + 1] = rng.random((chains, p)) < slab / (spike + slab)
        size = held[step + 1].sum(axis=1, keepdims=True)
        share = rng.beta(1 + size, 1 + p - size)
    return held[-draws:]


def _rescaled(X, y, noise):
    Z = ((X - X.mean()) / X.std(ddof=0)).to_numpy()
    return Z.T @ Z / len(y), Z.T @ (y - y.mean()).to_numpy() / np.sqrt(len(y) * noise)


def refitted_error(X, y):
    """The mean squared residual of the spike and slab's model with all these columns."""
    path = vs.selector("spike_slab", noise_variance=NOISE).path(X, y)
    return ((y - path.predict(X, path.variables.index(list(X)))) ** 2).mean()


def _by_size(X, y, draws, floored_sizes):
    sizes, rows = [np.diff(draw.models.indptr) for draw in draws], []
    best = {len(held): set(held) for held in vs.selector("best_subset").path(X, y).variables}
    for size, (model, visits, *printed) in enumerate(TOP_MODELS, start=1):
        error = refitted_error(X[model.split()], y)
        ours = error + np.array([0, 2, np.log(len(y))]) * size * NOISE / len(y)
        seen = estimate([(drawn == size).sum() for drawn in sizes])
        figures = [f"{a:.2f} ({b:.2f})" for a, b in zip(ours, printed, strict=True)]
        is_best = "yes" if best[size] == set(model.split()) else "no"
        floored = _middle((floored_sizes == size).sum(axis=0), 0)
        rows.append([size, f"{seen} ({visits})", floored, model, is_best, *figures])
    header = ["size", "visits", "floored", "his top model", "best subset", "mss", "AIC", "BIC"]
    return markdown(header, rows)


def _middle(values, places):
    """The range that holds 95% of single chains, since his output is one chain."""
    return " to ".join(f"{end:.{places}f}" for end in np.percentile(values, [2.5, 97.5]))


def stable_model(runs=4):
    X, y = sources.diabetes()
    sampler = vs.selector("spike_slab", iterations=2500)
    boots = [
        vs.stability(X, y, sampler, resamples=RESAMPLES, random_state=run) for run in range(runs)
    ]
    errors = pd.DataFrame([boot.oob_error for boot in boots]).loc[:, 3:].dropna(axis=1)
    models = Counter(", ".join(boot.selected) for boot in boots)
    chosen = [[f"{count} of {runs} runs", model] for model, count in models.most_common()]
    return "\n\n".join(
        [
            f"{runs} runs of {RESAMPLES} resamples.",
            markdown(["", "stable model"], [["published", ", ".join(STABLE)], *chosen]),
            markdown(["size", *errors], [["error", *(estimate(errors[k]) for k in errors)]]),
        ]
    )


def simulated(runs=48):
    cases = product((100, 200), (0.5, 0.75))
    designs = {(str(rows), str(rho)): simulation.dey(rows, rho) for rows, rho in cases}
    results = across(designs, simulated_once, runs, "rows", "correlation")
    return beside(results, sources.published("dey_simulation"), 100)


def simulated_once(design, run):
    data = design.draw(run=run)
    X, y = data.X, data.y
    chosen = {
        "lasso": vs.selector("lasso", tuning="min", random_state=run).fit(X, y).selected_,
        "elastic net": vs.selector("elastic_net", criterion="bic").fit(X, y).selected_,
    }
    if among_few(run, STABLE_EVERY):
        sampler = vs.selector("spike_slab", iterations=2000, chains=1)
        boot = vs.stability(X, y, sampler, resamples=RESAMPLES, random_state=run)
        chosen["stable model"] = boot.selected
    return {
        name: {"size": len(held), "zeros found": X.shape[1] - len({*held, *data.active})}
        for name, held in chosen.items()
    }
