"""The Bayesian samplers against R's BMS and against the same algorithms in NumPy.

With ``--designs`` it runs Chen's simulation and the memory check instead.
"""

import resource
import sys
import tempfile
import time
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
from harness import report, rscript
from scipy.special import betaln, expit, logsumexp

import varsel_core as vs
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.diagnostics.ranks import ess_bulk

BMS = """
suppressMessages(library(BMS))
arguments <- commandArgs(TRUE); data <- read.csv(arguments[1]); steps <- as.integer(arguments[2])
set.seed(1)
time <- system.time(fit <- bms(data, burn = steps / 4, iter = steps, g = "UIP", mprior = "random",
                               nmodel = 0, user.int = FALSE))
cat(time[["user.self"]], coef(fit, order.by.pip = FALSE)[, "PIP"])
"""


def timed(function):
    start = time.process_time()
    result = function()
    return time.process_time() - start, result


def diabetes():
    frame = DIABETES.load().frame
    X = frame.drop(columns=DIABETES.response).to_numpy(dtype=float)
    return (X - X.mean(axis=0)) / X.std(axis=0), frame[DIABETES.response].to_numpy(dtype=float)


def compound_symmetry(rho, seed, n=100, p=1000):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p))
    X *= np.sqrt(1 - rho)
    X += np.sqrt(rho) * rng.normal(size=(n, 1))
    return X, X[:, :5] @ [2, 2.5, -2, 2.5, -2.5] + 1.5 * rng.normal(size=n)


def first_within(run, lengths, truth):
    """The time of the first run, of doubling lengths, that is within 0.02; and its gap."""
    for length in lengths:
        seconds, inclusion = run(length)
        if (gap := np.abs(inclusion - truth).max()) <= 0.02:
            break
    return seconds, gap


def against_bms():
    Z, y = diabetes()
    products = [Z[:, i] * Z[:, j] for i, j in combinations(range(10), 2)]
    X = np.column_stack([Z, np.delete(Z, 1, axis=1) ** 2, *products])

    def ours(iterations, seed):
        chosen = vs.selector(
            "g_prior", model_prior=(1, 1), iterations=iterations, random_state=seed
        )
        return timed(lambda: chosen.fit(X, y).inclusion_.to_numpy())

    truth = ours(500_000, 0)[1]
    lengths = 1000 * 2 ** np.arange(9)
    times = [first_within(lambda n, s=s: ours(int(n), s), lengths, truth) for s in range(1, 6)]
    assert all(gap <= 0.02 for _, gap in times)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "data.csv"
        header = ",".join(["y", *(f"x{j}" for j in range(64))])
        np.savetxt(file, np.column_stack([y, X]), delimiter=",", header=header, comments="")

        def theirs(steps):
            seconds, *inclusion = map(float, rscript(BMS, file, steps).split())
            return seconds, np.array(inclusion)

        peer, gap = first_within(theirs, [50_000, 100_000, 200_000, 400_000], truth)
    label = "g_prior at 442 x 64, to within 0.02, against BMS"
    label += "" if gap <= 0.02 else f" (which was still {gap:.3f} off)"
    report(label, np.median([seconds for seconds, _ in times]), peer, faster=20)


def numpy_pmtm(X, y, model, iterations, tries, prior):
    """Chen's pMTM away from the smallest and largest size, refitting every neighbour."""
    rng, (n, p) = np.random.default_rng(0), X.shape
    X, y, chance = X - X.mean(axis=0), y - y.mean(), tries / (tries + p)

    def log_posterior(terms):
        own, size = X[:, terms], len(terms)
        fit = (products := y @ own) @ np.linalg.solve(own.T @ own, products) / (y @ y)
        likelihood = (n - 1 - size) / 2 * np.log1p(n) - (n - 1) / 2 * np.log1p(n * (1 - fit))
        return likelihood + betaln(size + prior[0], p - size + prior[1])

    def tried(terms):
        return [j for j in np.flatnonzero(rng.random(p) < chance) if j not in terms]

    def neighbours(terms, move):
        if move == 0:
            return [[*terms, j] for j in tried(terms)]
        smaller = [[j for j in terms if j != i] for i in terms]
        return smaller if move == 1 else [[*own, j] for own in smaller for j in tried(terms)]

    for _ in range(iterations):
        move = rng.integers(3)
        forward = neighbours(model, move)
        logs = np.array([log_posterior(terms) for terms in forward])
        proposal = forward[np.argmax(logs + rng.gumbel(size=len(logs)))]
        backward = [own for own in neighbours(proposal, (1, 0, 2)[move]) if set(own) != set(model)]
        back = logsumexp([log_posterior(terms) for terms in [model, *backward]])
        if np.log(rng.random()) < logsumexp(logs) - back + (-1, 1, 0)[move] * np.log(chance):
            model = proposal
    return model


def pmtm_against_numpy():
    X, y = compound_symmetry(0.3, 0)
    settings = {"sampler": "pmtm", "tries": 100, "model_prior": (10, 990), "chains": 1}
    vs.selector("g_prior", iterations=200, **settings).path(X, y)
    ours = timed(lambda: vs.selector("g_prior", iterations=80_000, **settings).path(X, y))[0]
    peer = timed(lambda: numpy_pmtm(X, y, [0, 1, 2, 3, 4], 400, 100, (10, 990)))[0]
    label = "pMTM at 100 x 1,000 with M = 100, each iteration, against NumPy"
    report(label, 1e6 * ours / 100_000, 1e6 * peer / 400, faster=100, unit="µs")


def numpy_spike_slab(Z, y, iterations):
    """The Gibbs sampler of Dey's appendix; returns the model sizes."""
    rng, (n, p) = np.random.default_rng(0), Z.shape
    y = y - y.mean()
    noise = np.linalg.lstsq(Z, y)[1][0] / (n - p - 1)
    gram, products = Z.T @ Z / n, Z.T @ y / np.sqrt(n * noise)
    slab, w, sizes = np.ones(p, dtype=bool), 0.5, np.empty(iterations)
    for step in range(iterations):
        root = np.linalg.cholesky(gram + np.diag(1 / np.where(slab, n, 0.05)))
        beta = np.linalg.solve(root.T, np.linalg.solve(root, products) + rng.standard_normal(p))
        odds = np.log(w / (1 - w)) + np.log(0.05 / n) / 2 + beta**2 * (1 / 0.05 - 1 / n) / 2
        slab = rng.random(p) < expit(odds)
        sizes[step] = size = slab.sum()
        w = rng.beta(1 + size, 1 + p - size)
    return sizes


def spike_slab_against_numpy():
    Z, y = diabetes()
    vs.selector("spike_slab", iterations=200).path(Z, y)
    peer, sizes = timed(lambda: numpy_spike_slab(Z, y, 100_000))
    ours = timed(lambda: vs.selector("spike_slab", iterations=200_000).path(Z, y))[0]
    label = "spike_slab on diabetes, each iteration, against NumPy"
    report(label, ours, 1e6 * peer / 100_000, faster=20, unit="µs")  # ours ran a million
    ours, path = timed(lambda: vs.selector("spike_slab").path(Z, y))
    worth = ess_bulk(path.details.record.quantities()["model size"])
    label = "spike_slab on diabetes by default, each effective draw of the size, against NumPy"
    report(label, 1e6 * ours / worth, 1e6 * peer / ess_bulk(sizes), faster=20, unit="µs")


def designs(repeats=10):
    X, y = compound_symmetry(0.3, 0, n=1000, p=20_000)
    seconds, model = timed(lambda: vs.selector("g_prior").fit(X, y))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"g_prior at 1,000 x 20,000 chose {model.selected_} in {seconds:.0f} s")
    report("Its peak memory, against the limit", peak, 1.5, within=1, unit="GB")
    for rho in (0.3, 0.6):
        chosen = vs.selector("g_prior", model_prior=(10, 990), iterations=2000)
        fits = (chosen.fit(*compound_symmetry(rho, seed)) for seed in range(repeats))
        median = np.array([fit.inclusion_.to_numpy() > 0.5 for fit in fits])
        missed, false = 5 - median[:, :5].sum(axis=1).mean(), median[:, 5:].sum(axis=1).mean()
        print(f"rho = {rho}: {missed:.2f} missed (target 0.1), {false:.2f} false (target 0.4)")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # short runs do not converge
    if "--designs" in sys.argv:
        designs()
    else:
        pmtm_against_numpy()
        spike_slab_against_numpy()
        against_bms()
