"""The classic diagnostics of one quantity side by side, each with a value or a reason."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from varsel_core._util.arrays import Floats
from varsel_core.diagnostics.geweke import geweke
from varsel_core.diagnostics.hellinger import HELLINGER_LIMIT, hellinger_between, hellinger_within
from varsel_core.diagnostics.psrf import PSRF_LIMIT, psrf
from varsel_core.diagnostics.raftery import raftery_lewis
from varsel_core.diagnostics.ranks import ESS_PER_CHAIN, RHAT_LIMIT, ess_bulk, ess_tail, rhat
from varsel_core.diagnostics.validation import NotAvailable, as_draws, moving_draws

NOT_AVAILABLE = "not available"


@dataclass(frozen=True)
class _Check:
    name: str
    meaning: str
    compute: Callable[[Floats], float]
    limit: float
    higher_is_better: bool = False


def classic_diagnostics(
    draws: ArrayLike, *, prob: float = 0.025, precision: float = 0.005
) -> pd.DataFrame:
    """Tabulate PSRF, R-hat, effective sizes, Geweke, Raftery-Lewis and Hellinger distances.

    Parameters
    ----------
    draws : array of shape (chains, draws)
    prob, precision : float
        The quantile and precision that Raftery-Lewis plans for.

    Returns
    -------
    DataFrame
        Indexed by diagnostic, with ``value``, the customary ``guide``, a ``status`` of "fine",
        "doubtful" or "not available", the ``meaning`` in words, and a ``note`` giving the reason
        for a missing value. Diagnostics of single chains or pairs report the worst.
    """
    try:
        values, problem = as_draws(draws), ""
    except NotAvailable as reason:
        values, problem = np.atleast_2d(np.asarray(draws, dtype=float)), str(reason)
    rows = {}
    for check in _checks(max(len(values), 1), values.size, prob, precision):
        value, note = (np.nan, problem) if problem else attempt(check.compute, values)
        fine = value >= check.limit if check.higher_is_better else value <= check.limit
        status = NOT_AVAILABLE if note else "fine" if fine else "doubtful"
        guide = f"at {'least' if check.higher_is_better else 'most'} {check.limit:,}"
        rows[check.name] = (value, guide, status, check.meaning, note)
    columns = ["value", "guide", "status", "meaning", "note"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("diagnostic")


def attempt(compute: Callable[[Floats], float], values: Floats) -> tuple[float, str]:
    """Return a diagnostic's value and no note, or nan and the reason it has none."""
    try:
        return float(compute(values)), ""
    except NotAvailable as reason:
        return np.nan, str(reason)


def _checks(chains: int, size: int, prob: float, precision: float) -> list[_Check]:
    from scipy.special import ndtri

    enough = ESS_PER_CHAIN * chains
    return [
        _Check(
            "PSRF",
            "How much wider all chains together are than single chains.",
            lambda values: psrf(values).estimate,
            PSRF_LIMIT,
        ),
        _Check("R-hat", "Whether half-chains differ in centre or spread.", rhat, RHAT_LIMIT),
        _Check(
            "Bulk effective size", "Independent draws' worth at the centre.", ess_bulk, enough, True
        ),
        _Check(
            "Tail effective size", "Independent draws' worth in the tails.", ess_tail, enough, True
        ),
        _Check(
            "Geweke",
            "Standard errors between a chain's start and end.",
            lambda values: max(abs(geweke(chain)) for chain in moving_draws(values)),
            # The worst of several chains: Bonferroni keeps false alarms at 5%.
            round(float(ndtri(1 - 0.025 / chains)), 2),
        ),
        _Check(
            "Raftery-Lewis",
            f"Draws needed in all to place the {prob:g} quantile within {precision:g}.",
            lambda values: max(
                raftery_lewis(chain, prob, precision).total for chain in moving_draws(values)
            ),
            size,
        ),
        _Check(
            "Hellinger between chains",
            "How unlike two chains' distributions are, from 0 to 1.",
            lambda values: hellinger_between(values).max(),
            HELLINGER_LIMIT,
        ),
        _Check(
            "Hellinger between halves",
            "How unlike the two halves of a chain are, from 0 to 1.",
            lambda values: hellinger_within(values).max(),
            HELLINGER_LIMIT,
        ),
    ]
