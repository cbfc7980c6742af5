"""Geweke's (1992) comparison of the start of a chain with its end."""

import math

import numpy as np
from numpy.typing import ArrayLike

from varsel_core._util.arrays import Floats
from varsel_core.diagnostics.ranks import autocovariance
from varsel_core.diagnostics.validation import NotAvailable, one_chain, rescaled


def geweke(chain: ArrayLike) -> float:
    """Return the z-score for the means of the first tenth and the last half of one chain."""
    # A hundred draws leave ten for the first window.
    values = rescaled(one_chain(chain, length=100))
    last = len(values) - 1
    start, end = values[: math.ceil(1 + last / 10)], values[math.floor(1 + last / 2) - 1 :]
    if start.min() == start.max() or end.min() == end.max():
        raise NotAvailable("The chain did not move in its first tenth or in its last half.")
    variance = sum(spectrum_at_zero(window) / len(window) for window in (start, end))
    return float((start.mean() - end.mean()) / math.sqrt(variance))


def spectrum_at_zero(values: Floats) -> float:
    """Estimate n times the variance of the mean, from an autoregression chosen by AIC."""
    length = len(values)
    covariance = autocovariance(values)
    coefficients, noise = np.empty(0), covariance[0]
    fits = [(length * math.log(noise), 0, noise, 0.0)]
    # Levinson and Durbin's recursion solves the Yule-Walker equations of each order in turn.
    for order in range(1, min(length - 2, int(10 * math.log10(length))) + 1):
        partial = (covariance[order] - coefficients @ covariance[order - 1 : 0 : -1]) / noise
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
        noise *= 1 - partial**2
        fits.append((length * math.log(noise) + 2 * order, order, noise, coefficients.sum()))
    _, order, noise, persistence = min(fits)
    return float(noise * length / (length - order - 1) / (1 - persistence) ** 2)
