"""Where chains put a quantile or a probability: the numbers of the QEplot (Lerch 2016, 3.3.4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from varsel_core._util.arrays import Bools, Floats
from varsel_core.diagnostics.validation import as_draws, check_share, growing_lengths
from varsel_core.errors import InputError


@dataclass(frozen=True, eq=False)
class Cut:
    """Draws sorted into those below a threshold and the rest.

    `inclusive` says that draws equal to the threshold count as below it.
    """

    threshold: float
    inclusive: bool
    below: Bools

    @property
    def side(self) -> str:
        """The event in words, such as ``below 1.5``."""
        return f"{'at or below' if self.inclusive else 'below'} {self.threshold:.6g}"


@dataclass(frozen=True, eq=False)
class QEPoints:
    """The points of one QEplot.

    Attributes
    ----------
    length : int
        Draws per chain.
    probability, quantile : float
        The answer of all chains together.
    chain_probability : ndarray
        Each chain's share of draws below `quantile`.
    chain_quantile : ndarray
        Each chain's quantile at `probability`.
    inclusive : bool
        Whether draws equal to `quantile` count as below it.
    """

    length: int
    probability: float
    quantile: float
    chain_probability: Floats
    chain_quantile: Floats
    inclusive: bool


def check_target(prob: float | None, value: float | None) -> None:
    """Refuse anything but one valid `prob` or one valid `value`."""
    if (prob is None) == (value is None):
        raise InputError(
            "Give exactly one of prob (a quantile, such as prob=0.025) and value "
            "(the chance of lying below a threshold, such as value=0.0)."
        )
    if prob is not None:
        check_share("The quantile's probability (prob)", prob)
    elif not isinstance(value, int | float | np.number) or not np.isfinite(value):
        raise InputError(f"The threshold (value) must be a finite number, not {value!r}.")


def cut(values: Floats, prob: float | None, value: float | None) -> Cut:
    """Cut checked draws at their pooled `prob` quantile, or at `value`."""
    if value is not None:
        return Cut(float(value), False, values < value)
    assert prob is not None
    threshold = float(np.quantile(values, prob))
    # A tied quantile can be the smallest value there is (0, for an indicator). Nothing could
    # ever fall below it, however long the run.
    inclusive = bool(threshold == values.min())
    return Cut(threshold, inclusive, values <= threshold if inclusive else values < threshold)


def qe_points(
    draws: ArrayLike, *, prob: float | None = None, value: float | None = None
) -> QEPoints:
    """Compute the QEplot of the `prob` quantile, or of the chance of lying below `value`."""
    check_target(prob, value)
    values = as_draws(draws)
    split = cut(values, prob, value)
    shares = split.below.mean(axis=1)
    pooled = float(shares.mean())
    # Without ties the pooled share is `prob` to within one draw; with them it can be far off.
    if prob is not None and abs(pooled - prob) <= 1 / values.size:
        pooled = prob
    quantiles = np.quantile(values, pooled, axis=1)
    return QEPoints(values.shape[1], pooled, split.threshold, shares, quantiles, split.inclusive)


def qe_snapshots(
    draws: ArrayLike, *, prob: float | None = None, value: float | None = None, count: int = 6
) -> list[QEPoints]:
    """Compute the QEplot at up to `count` lengths, each twice the last, ending with all draws."""
    values = as_draws(draws)
    total = values.shape[1]
    lengths = [total >> halvings for halvings in range(count - 1, 0, -1)]
    lengths = [length for length in lengths if length >= 10] + [total]
    return [qe_points(values[:, :length], prob=prob, value=value) for length in lengths]


def running_estimates(
    draws: ArrayLike, *, prob: float | None = None, value: float | None = None, count: int = 40
) -> tuple[list[int], Floats]:
    """Follow each chain's quantile (or share below `value`) as it grows (Lerch, Figure 3.4).

    Returns
    -------
    lengths : list of int
    estimates : ndarray of shape (chains, lengths)
    """
    check_target(prob, value)
    values = as_draws(draws)
    lengths = growing_lengths(values.shape[1], count)
    if prob is None:
        columns = [cut(values[:, :length], None, value).below.mean(axis=1) for length in lengths]
    else:
        columns = [np.quantile(values[:, :length], prob, axis=1) for length in lengths]
    return lengths, np.column_stack(columns)
