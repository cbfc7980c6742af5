"""The potential scale reduction factor (Gelman and Rubin 1992; Brooks and Gelman 1998)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from varsel_core.diagnostics.validation import NotAvailable, growing_lengths, moving_draws, rescaled

PSRF_LIMIT = 1.1


@dataclass(frozen=True)
class PSRF:
    """The factor, and the upper end of its 95% interval."""

    estimate: float
    upper: float


def psrf(draws: ArrayLike) -> PSRF:
    """Estimate how much the spread of the draws could still shrink; near 1 is good.

    Whole chains are compared, with the correction ``(d + 3) / (d + 1)`` for the degrees of
    freedom d of the pooled variance.
    """
    from scipy.special import chdtri, fdtri

    values = rescaled(moving_draws(draws, chains=2))
    m, n = values.shape
    means, variances = values.mean(axis=1), values.var(axis=1, ddof=1)
    within, between = variances.mean(), n * means.var(ddof=1)
    kept, growth = (n - 1) / n, (1 + 1 / m) / n
    pooled = kept * within + growth * between

    within_variance = variances.var(ddof=1) / m
    covariance = n / m * np.cov(variances, (means - means.mean()) ** 2)[0, 1]
    pooled_variance = (
        kept**2 * within_variance
        + growth**2 * 2 * between**2 / (m - 1)
        + 2 * kept * growth * covariance
    )
    # Written in 1 / d, which is 0 and not infinite when the chains match exactly.
    inverse = max(pooled_variance, 0) / (2 * pooled**2)
    correction = (1 + 3 * inverse) / (1 + inverse)
    if within_variance > 1e-12 * within**2:
        critical = fdtri(m - 1, 2 * within**2 / within_variance, 0.975)
    else:
        critical = chdtri(m - 1, 0.025) / (m - 1)
    ratio = growth * between / within
    estimate, upper = np.sqrt(correction * (kept + ratio * np.array([1, critical])))
    return PSRF(float(estimate), float(upper))


def psrf_evolution(chains: Mapping[str, ArrayLike], count: int = 20) -> pd.DataFrame:
    """Follow every quantity's PSRF as the chains grow (Dey 2013, Figure 2).

    Returns
    -------
    DataFrame
        Columns ``quantity``, ``draws``, ``psrf``, ``upper`` and ``note``. Where there is no
        value, the note says why.
    """
    rows = []
    for name, draws in chains.items():
        values = np.atleast_2d(draws)
        for length in growing_lengths(values.shape[1], count):
            try:
                result = psrf(values[:, :length])
            except NotAvailable as reason:
                rows.append((name, length, np.nan, np.nan, str(reason)))
            else:
                rows.append((name, length, result.estimate, result.upper, ""))
    return pd.DataFrame(rows, columns=["quantity", "draws", "psrf", "upper", "note"])
