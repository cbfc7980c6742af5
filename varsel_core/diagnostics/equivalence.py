"""The quantile equivalence diagnostic, or QED (Lerch 2016, chapter 3).

Each chain becomes a two-state Markov chain: below the threshold or not. Its share of draws
below has the variance of eq. 3.3, and Wellek's equivalence test asks whether that share is
within `epsilon` of the pooled one. Every chain must pass.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from varsel_core._util.arrays import Bools, Floats
from varsel_core.diagnostics.quantiles import Cut, check_target, cut
from varsel_core.diagnostics.validation import NotAvailable, as_draws, check_share, name_chains
from varsel_core.errors import InputError

DEFAULT_EPSILON = 0.015


class Verdict(StrEnum):
    """What the QED concludes."""

    PASS = "pass"
    KEEP_SAMPLING = "keep sampling"
    NEVER_VARIED = "never varied"


@dataclass(frozen=True)
class QEDResult:
    """The QED's answer for one quantile or probability.

    Attributes
    ----------
    verdict : {"pass", "keep sampling", "never varied"}
    converged : bool
        Whether every chain passed. False for a quantity that never varied.
    explanation : str
        The verdict and its reason in plain sentences.
    threshold : float
        The pooled quantile, or the value that was given.
    probability : float
        The share of all draws below `threshold` (at or below, for a quantile that is the
        smallest draw).
    chain_probability : tuple of float
        That share in each chain.
    epsilon : float
        The tolerance that was tested.
    smallest_epsilon : float or None
        The test passes at any tolerance above this. None when no tolerance passes.
    more_draws : int or None
        Roughly how many more draws each chain needs: 0 after a pass, None when there is
        nothing to estimate it from.

    Examples
    --------
    >>> import numpy as np
    >>> import varsel_core as vs
    >>> draws = np.random.default_rng(0).normal(size=(4, 5000))
    >>> result = vs.qed(draws[:, :200], prob=0.5)
    >>> print(result.verdict)
    keep sampling
    >>> result.more_draws > 200
    True
    """

    verdict: Verdict
    explanation: str
    threshold: float
    probability: float
    chain_probability: tuple[float, ...]
    epsilon: float
    smallest_epsilon: float | None = None
    more_draws: int | None = None

    @property
    def converged(self) -> bool:
        """Whether every chain passed. False for a quantity that never varied."""
        return self.verdict is Verdict.PASS


def qed(
    draws: ArrayLike,
    *,
    prob: float | None = None,
    value: float | None = None,
    epsilon: float = DEFAULT_EPSILON,
    alpha: float = 0.05,
) -> QEDResult:
    """Test whether chains agree on a quantile or a probability.

    Parameters
    ----------
    draws : array of shape (chains, draws)
        One quantity, from two or more chains, without warm-up.
    prob : float, optional
        Test this quantile, such as 0.025 for the lower end of a 95% interval.
    value : float, optional
        Test the probability of lying below this value. Give `prob` or `value`, not both.
    epsilon : float
        How far each chain's probability may lie from the pooled one.
    alpha : float
        The accepted risk of passing chains that are further apart than that.

    Returns
    -------
    QEDResult

    Raises
    ------
    InputError
        For bad settings, a single chain, or missing or infinite draws.

    Examples
    --------
    >>> import numpy as np
    >>> import varsel_core as vs
    >>> draws = np.random.default_rng(0).normal(size=(4, 5000))
    >>> vs.qed(draws, prob=0.025).converged
    True
    """
    check_target(prob, value)
    check_share("The tolerance (epsilon)", epsilon)
    check_share("The risk (alpha)", alpha)
    values = as_draws(draws, chains=2)
    split = cut(values, prob, value)
    shares = split.below.mean(axis=1)
    errors = share_errors(split.below)
    smallest = more = None
    if values.min() == values.max():
        verdict = Verdict.NEVER_VARIED
        words = f"Never varied: every draw is {values[0, 0]:.6g}, so there is nothing to test."
    elif np.isnan(errors).any():
        verdict, words = Verdict.KEEP_SAMPLING, _explain_no_crossing(values, split, errors)
    else:
        smallest = smallest_tolerance(shares, errors, alpha)
        verdict = Verdict.PASS if epsilon > smallest else Verdict.KEEP_SAMPLING
        more = 0 if epsilon > smallest else _more_draws(values.shape[1], smallest / epsilon)
        words = _explain_test(split, shares, epsilon, smallest, more)
    pooled, each = float(shares.mean()), tuple(shares.tolist())
    return QEDResult(verdict, words, split.threshold, pooled, each, epsilon, smallest, more)


def tolerance_for(precision: float, chains: int) -> float:
    """Convert the precision wanted of the pooled probability to the tolerance for each chain."""
    check_share("The precision", precision)
    if chains < 2:
        raise NotAvailable("The QED compares chains, so it needs at least 2. Run more chains.")
    tolerance = precision * math.sqrt(chains - 1) / 2
    if tolerance >= 1:
        raise InputError(
            f"With {chains:,} chains a precision of {precision:g} would pass anything. "
            "Choose a finer precision."
        )
    return tolerance


def share_errors(below: Bools) -> Floats:
    """Standard error of each chain's share (eq. 3.3); nan unless it crossed both ways.

    After a single crossing one rate is zero, and the formula would claim a perfect estimate.
    """
    length = below.shape[1]
    before, after = below[:, :-1], below[:, 1:]
    was_below = np.array([np.count_nonzero(row) for row in before])
    stayed = np.array([np.count_nonzero(row) for row in before & after])
    ups, downs = was_below - stayed, was_below - before[:, 0] + after[:, -1] - stayed
    crossed = (ups > 0) & (downs > 0)
    up = ups[crossed] / was_below[crossed]
    down = downs[crossed] / (length - 1 - was_below[crossed])
    variance = up * down * (2 - up - down) / (length * (up + down) ** 3)
    errors = np.full(len(below), np.nan)
    # Strict alternation has variance 0, yet a share is never known to better than half a draw.
    errors[crossed] = np.maximum(np.sqrt(variance), 0.5 / length)
    return errors


def smallest_tolerance(shares: Floats, errors: Floats, alpha: float) -> float:
    """Find the tolerance above which every chain passes.

    A noncentral chi-square on one degree of freedom is a squared normal, so the p-value for a
    standardised gap z and tolerance t is ``Phi(z - t) - Phi(-z - t)``, which falls with t.
    """
    from scipy.special import ndtr, ndtri

    gaps = np.abs(shares - shares.mean()) / errors
    low, high = np.zeros_like(gaps), gaps + abs(ndtri(alpha)) + 1
    for _ in range(45):
        middle = (low + high) / 2
        passes = ndtr(gaps - middle) - ndtr(-gaps - middle) < alpha
        low, high = np.where(passes, low, middle), np.where(passes, middle, high)
    # Shares that coincide by luck pass Wellek's test at any tolerance, even after 20 draws. So
    # the overall precision a pass promises must also span two standard errors of the pooled share.
    count = len(shares)
    floor = math.sqrt((errors**2).sum() * (count - 1)) / count
    return max(float((high * errors).max()), floor)


def percent(share: float, unit: str = "%") -> str:
    """Write a share to three digits, without rounding it to 100 unless it is."""
    digits = 3 if share <= 0.99 or share >= 1 else 2 + math.ceil(-math.log10(1 - share))
    return np.format_float_positional(100 * share, digits, fractional=False, trim="-") + unit


def _more_draws(length: int, shortfall: float) -> int:
    """Gaps and errors both shrink as one over root n. Round up to two digits."""
    extra = max(length * (min(shortfall, 1e9) ** 2 - 1), length / 10, 10)
    unit = 10 ** (math.floor(math.log10(extra)) - 1)
    return math.ceil(extra / unit) * unit


def _explain_test(split: Cut, shares: Floats, epsilon: float, smallest: float, more: int) -> str:
    found = (
        f"{percent(shares.mean())} of all draws lie {split.side} "
        f"({percent(shares.min())} to {percent(shares.max())} in single chains)"
    )
    wanted = percent(epsilon, " percentage points")
    if not more:
        return f"Precise enough: {found}, and the chains agree to within {wanted}."
    shown = f"only to within {percent(smallest, ' percentage points')}, not {percent(epsilon, '')}"
    return (
        f"Keep sampling: {found}. So far the chains can be shown to agree {shown}. "
        f"If they are exploring the same distribution, each needs roughly {more:,} more draws."
    )


def _explain_no_crossing(values: Floats, split: Cut, errors: Floats) -> str:
    if (values.min(axis=1) == values.max(axis=1)).all():
        return (
            "Keep sampling: each chain is stuck on one value, and the values differ. "
            "If a longer run does not free them, the sampler or the model needs changing."
        )
    if split.below.all() or not split.below.any():
        return (
            f"Keep sampling: {'every' if split.below.all() else 'no'} draw lies {split.side}, so "
            "the chance of the other side may be tiny, but its precision cannot be measured."
        )
    return (
        f"Keep sampling: {name_chains(np.flatnonzero(np.isnan(errors)))} never went {split.side} "
        "and back, or above it and back, so the precision cannot be measured yet."
    )
