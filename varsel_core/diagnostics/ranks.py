"""Rank-normalised R-hat and effective sample sizes (Vehtari and others 2021).

Every chain is split in two, so these also see a trend and work on a single chain.
"""

import numpy as np
from numpy.typing import ArrayLike

from varsel_core._util.arrays import Floats
from varsel_core.diagnostics.validation import NotAvailable, moving_draws

RHAT_LIMIT = 1.01
ESS_PER_CHAIN = 100


def rhat(draws: ArrayLike) -> float:
    """Compare half-chains in location and in spread, and return the worse ratio."""
    values = moving_draws(draws)
    location = _variance_ratio(_normal_scores(_halves(values)))
    distances = _halves(np.abs(values - np.median(values)))
    if distances.min() == distances.max():
        # Two equally common values are all equally far from the median: no spread to compare.
        return location
    return max(location, _variance_ratio(_normal_scores(distances)))


def ess_bulk(draws: ArrayLike) -> float:
    """Count the independent draws that would locate the centre equally well."""
    return _effective_size(_normal_scores(_halves(moving_draws(draws))))


def ess_tail(draws: ArrayLike) -> float:
    """Count the independent draws that would locate the 5% and 95% quantiles equally well."""
    values = moving_draws(draws)
    limits = np.quantile(values, [0.05, 0.95])
    if limits[1] == values.max():
        raise NotAvailable("Many draws share the largest value, so there is no tail to measure.")
    return min(_effective_size(_halves((values <= limit).astype(float))) for limit in limits)


def autocovariance(values: Floats) -> Floats:
    """Autocovariances along the last axis at every lag, with divisor n."""
    from scipy import fft

    length = values.shape[-1]
    size = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(values - values.mean(axis=-1, keepdims=True), size)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[..., :length] / length


def _halves(values: Floats) -> Floats:
    half = values.shape[1] // 2
    return np.concatenate([values[:, :half], values[:, -half:]])


def _normal_scores(values: Floats) -> Floats:
    """Blom's scores of the pooled ranks; ties share their average rank."""
    from scipy.special import ndtri

    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = counts.cumsum() - (counts - 1) / 2
    return ndtri((ranks - 3 / 8) / (values.size + 1 / 4))[place].reshape(values.shape)


def _variances(halves: Floats) -> tuple[float, float]:
    """The variance within half-chains, and the estimate that adds the variance between them."""
    if (halves.min(axis=1) == halves.max(axis=1)).all():
        raise NotAvailable("The draws vary too little within each half of a chain to be compared.")
    length = halves.shape[1]
    within = float(halves.var(axis=1, ddof=1).mean())
    return within, within * (length - 1) / length + float(halves.mean(axis=1).var(ddof=1))


def _variance_ratio(halves: Floats) -> float:
    within, total = _variances(halves)
    return float(np.sqrt(total / within))


def _effective_size(halves: Floats) -> float:
    """Sum autocorrelations by Geyer's (1992) initial monotone sequence."""
    within, total = _variances(halves)
    correlation = 1 - (within - autocovariance(halves).mean(axis=0)) / total
    correlation[0] = 1
    # The last few lags rest on too few products to be used.
    usable = (halves.shape[1] - 4) // 2 + 1
    pairs = correlation[: 2 * usable].reshape(-1, 2).sum(axis=1)
    spent = np.flatnonzero(pairs <= 0)
    stop = spent[0] if len(spent) else usable - 1
    # Averaging the sums that end on an odd and an even lag steadies antithetic chains.
    last = correlation[2 * stop] if pairs[stop] >= 0 else max(correlation[2 * stop], 0)
    time = -1 + 2 * np.minimum.accumulate(pairs[:stop]).sum() + last
    return float(halves.size / max(time, 1 / np.log10(halves.size)))
