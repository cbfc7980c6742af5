"""The compiled Gibbs sampler of the Bayesian lasso (Park and Casella 2008).

Given its own variance ``tau^2``, a coefficient is normal with variance ``sigma^2 tau^2``. The noise
and the coefficients are drawn together, which keeps them from holding each other back.
"""

import math
from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Bools, Floats
from varsel_core.numerics.compiling import allocating
from varsel_core.numerics.triangular import backward, cholesky, forward

# Bounds on tau^2 that keep the factorisations sound. A required term has the upper one.
NARROWEST = 1e-14
WIDEST = 1e6
_BY_HAND = 40  # up to this size, loops beat a call to LAPACK


class Data(NamedTuple):
    """A response of unit variance, with ``gram`` if rows outnumber terms and else ``columns``."""

    gram: Floats  # X'X
    products: Floats  # X'y
    columns: Floats  # X'
    response: Floats
    free: Bools
    degrees: float


@allocating
def gibbs(
    data: Data,
    adaptive: bool,
    variances: Floats,
    thin: int,
    coef: Floats,
    noise: Floats,
    penalty: Floats,
    totals: Floats,
    hyper: Floats,
    rng: np.random.Generator,
) -> None:
    """Fill ``coef``, ``noise`` and ``penalty`` with every ``thin``-th draw.

    ``variances`` (tau^2) and ``hyper`` (the rate of the prior on lambda^2) are updated in place,
    and ``totals`` gains the kept draws of tau^2.
    """
    p = len(variances)
    free = data.free
    size = p if len(data.gram) else len(data.response)
    matrix = np.empty((size, size))
    squares = np.empty(p)
    for draw in range(len(noise)):
        beta = coef[draw]
        for _ in range(thin):
            _draw_penalties(adaptive, variances, free, hyper, squares, rng)
            if len(data.gram):
                sigma = _draw_narrow(data, variances, matrix, beta, rng)
            else:
                sigma = _draw_wide(data, variances, beta, rng)
            for term in range(p):
                if free[term]:
                    mean = math.sqrt(squares[term]) * sigma / max(abs(beta[term]), 1e-12 * sigma)
                    variance = 1 / inverse_gaussian(mean, squares[term], rng)
                    variances[term] = min(max(variance, NARROWEST), WIDEST)
        noise[draw] = sigma
        logs = 0.0
        for term in range(p):
            totals[term] += variances[term]
            logs += math.log(squares[term]) if free[term] else 0.0
        penalty[draw] = math.exp(logs / (2 * free.sum()))


@allocating
def inverse_gaussian(mean: float, shape: float, rng: np.random.Generator) -> float:
    """Michael, Schucany and Haas (1976), arranged so that a huge mean loses no digits."""
    half = mean * rng.standard_normal() ** 2 / (2 * shape)
    root = mean / (1 + half + math.sqrt(half * (half + 2)))
    return root if rng.random() * (mean + root) <= mean else mean * mean / root


@allocating
def _draw_penalties(
    adaptive: bool,
    variances: Floats,
    free: Bools,
    hyper: Floats,
    squares: Floats,
    rng: np.random.Generator,
) -> None:
    """lambda^2 has an exponential prior; with one for each term, so has that prior's rate."""
    count = 0
    total = 0.0
    for term in range(len(free)):
        if free[term]:
            count += 1
            if adaptive:
                squares[term] = rng.standard_gamma(2.0) / (hyper[0] + variances[term] / 2)
            total += squares[term] if adaptive else variances[term] / 2
    if adaptive:
        hyper[0] = rng.standard_gamma(count + 1.0) / (1 + total)
    else:
        squares[:] = rng.standard_gamma(count + 1.0) / (hyper[0] + total)


@allocating
def _root(matrix: Floats) -> Floats:
    if len(matrix) > _BY_HAND:
        return np.ascontiguousarray(np.linalg.cholesky(matrix))
    cholesky(matrix, len(matrix))
    return matrix


@allocating
def _draw_noise(misfit: float, degrees: float, rng: np.random.Generator) -> float:
    return math.sqrt(max(misfit, 1e-10 * degrees) / (2 * rng.standard_gamma(degrees / 2)))


@allocating
def _draw_narrow(
    data: Data, variances: Floats, matrix: Floats, beta: Floats, rng: np.random.Generator
) -> float:
    gram = data.gram
    p = len(beta)
    for row in range(p):
        for column in range(p):
            matrix[row, column] = gram[row, column]
        matrix[row, row] += 1 / variances[row]
        beta[row] = data.products[row]
    root = _root(matrix)
    sigma = _draw_noise(len(data.response) - forward(root, beta, p), data.degrees, rng)
    for row in range(p):
        beta[row] += sigma * rng.standard_normal()
    backward(root, beta, p)
    return sigma


@allocating
def _draw_wide(data: Data, variances: Floats, beta: Floats, rng: np.random.Generator) -> float:
    """In O(n^2 p), after Bhattacharya, Chakraborty and Mallick (2016)."""
    columns = data.columns
    p, n = data.columns.shape
    scaled = np.empty((p, n))
    gap = data.response.copy()
    for term in range(p):
        width = math.sqrt(variances[term])
        beta[term] = width * rng.standard_normal()
        for row in range(n):
            scaled[term, row] = width * columns[term, row]
    matrix = np.dot(scaled.T, scaled)
    for row in range(n):
        matrix[row, row] += 1
    root = _root(matrix)
    sigma = _draw_noise(forward(root, gap, n), data.degrees, rng)
    fitted = np.dot(beta, columns)
    for row in range(n):
        gap[row] = data.response[row] / sigma - fitted[row] - rng.standard_normal()
    forward(root, gap, n)
    backward(root, gap, n)
    products = np.dot(columns, gap)
    for term in range(p):
        beta[term] = sigma * (beta[term] + variances[term] * products[term])
    return sigma
