"""Lasso paths of 100 penalties against R's glmnet, and the largest tables.

Both sides start from a raw matrix and end with coefficients in original units. glmnet is timed at
its default threshold, and at the loosest at which it is as accurate as we are, or takes seconds.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
from harness import cpu_time, report, rscript

import varsel_core as vs
from varsel_core.data.examples.builtin import DIABETES

# Accuracy is the largest breach of the optimality conditions, over the sd of the response. This
# much counts as equal, though we are closer still.
ACCURATE = 1e-6
GLMNET = """
suppressMessages(library(glmnet))
a <- commandArgs(TRUE); n <- as.integer(a[2]); p <- as.integer(a[3])
v <- readBin(a[1], "double", n * p + n + 100)
X <- matrix(v[1:(n * p)], n); y <- v[n * p + 1:n]; lambda <- v[n * p + n + 1:100]
glmnet.control(fdev = 0, devmax = 1)
run <- function() glmnet(X, y, a[4], lambda = lambda, thresh = as.numeric(a[5]), maxit = 1e8)
cpu <- function(times) system.time(for (i in 1:times) fit <<- run())[["user.self"]] / times
first <- cpu(1)
cat(if (first > 1) first else min(replicate(3, cpu(ceiling(0.1 / (first + 0.002))))))
writeBin(as.vector(as.matrix(coef(fit))), a[6])
"""


def table(n, p):
    """The diabetes data with squares and interactions, or columns with correlation 0.3."""
    if (n, p) == (442, 64):
        frame = DIABETES.load().frame
        y = frame[DIABETES.response].to_numpy()
        Z = frame.drop(columns=DIABETES.response).to_numpy()
        Z = (Z - Z.mean(axis=0)) / Z.std(axis=0)
        pairs = [Z[:, i] * Z[:, j] for i in range(10) for j in range(i + 1) if (i, j) != (1, 1)]
        return np.asfortranarray(np.column_stack([Z, *pairs])), y
    rng = np.random.default_rng(0)
    X = rng.normal(size=(p, n)).T
    X += 0.65 * rng.normal(size=(n, 1))
    return X, X[:, :20] @ np.resize([1.0, -1.0], 20) + 3 * rng.normal(size=n)


def breach(Z, X, y, family, lambdas, intercept, coef):
    eta = X @ coef.T + intercept
    mean = eta if family == "gaussian" else 1 / (1 + np.exp(-eta))
    pull, bound = (y[:, None] - mean).T @ Z / len(y), lambdas[:, None]
    gaps = np.where(coef != 0, np.abs(pull - bound * np.sign(coef)), np.abs(pull) - bound)
    return gaps.max() / y.std()


def against_glmnet(n, p, family, folder):
    X, y = table(n, p)
    y = y if family == "gaussian" else (y > np.median(y)).astype(float)
    Z = (X - X.mean(axis=0)) / X.std(axis=0)
    lambdas = np.abs(y @ Z).max() / n * np.geomspace(1, 1e-4 if n > p else 1e-2, 100)

    def ours():
        path = vs.selector("lasso", lambdas=lambdas).path(X, y)
        return path.intercept, path.coef.to_numpy()

    accuracy, seconds = breach(Z, X, y, family, lambdas, *ours()), cpu_time(ours)
    assert accuracy <= ACCURATE
    np.concatenate([X.ravel(order="F"), y, lambdas]).tofile(folder / "in")
    print(f"{family} {n:,} x {p:,}, our breach {accuracy:.0e}")
    for threshold in (1e-7, 1e-11, 1e-12, 1e-13, 1e-14, 1e-15, 1e-16):
        peer = float(rscript(GLMNET, folder / "in", n, p, family, threshold, folder / "out"))
        coef = np.fromfile(folder / "out").reshape(100, p + 1)
        theirs = breach(Z, X, y, family, lambdas, coef[:, 0], coef[:, 1:])
        if threshold == 1e-7:
            print(f"  default glmnet, breach {theirs:.0e}: ours {seconds / peer:.2f} times it")
        elif theirs <= ACCURATE or peer > 3:
            break
    label = f"  glmnet at threshold {threshold:g}, breach {theirs:.0e}"
    report(label, seconds, peer, within=1 if family == "gaussian" else 1.5)


def tall_logistic(n, p, folder):
    """Against glmnet at its default threshold, on the same 100 penalties."""
    X, y = table(n, p)
    y = (y > np.median(y)).astype(float)
    top = np.abs((y - y.mean()) @ X / X.std(axis=0)).max() / n
    lambdas = top * np.geomspace(1, 1e-4, 100)
    selector = vs.selector("lasso", lambdas=lambdas)
    selector.path(X[:1000], y[:1000])  # compiles
    seconds = cpu_time(lambda: selector.path(X, y), repeats=1)
    np.concatenate([X.ravel(order="F"), y, lambdas]).tofile(folder / "in")
    peer = float(rscript(GLMNET, folder / "in", n, p, "binomial", 1e-7, folder / "out"))
    report(f"binomial {n:,} x {p:,}, default glmnet", seconds, peer, within=1)


def largest(n, p):
    X, y = table(n, p)
    seconds = cpu_time(lambda: vs.selector("lasso").path(X, y), repeats=1)
    print(f"The default lasso path at {n:,} x {p:,}: {seconds:.3g} s")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "No single term")
    with tempfile.TemporaryDirectory() as name:
        for family in ("gaussian", "binomial"):
            for shape in ((442, 64), (5_000, 200), (200, 5_000)):
                against_glmnet(*shape, family, Path(name))
        tall_logistic(1_000_000, 50, Path(name))
    largest(1_000, 20_000)
    largest(1_000_000, 50)
