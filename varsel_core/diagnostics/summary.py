"""All quantities of a run at once: the overview table and the warning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from varsel_core._util.arrays import Floats
from varsel_core.diagnostics.classic import NOT_AVAILABLE, attempt
from varsel_core.diagnostics.equivalence import QEDResult, Verdict, qed, tolerance_for
from varsel_core.diagnostics.psrf import psrf
from varsel_core.diagnostics.ranks import ess_bulk, ess_tail, rhat
from varsel_core.diagnostics.validation import NotAvailable, as_draws, check_share, repeated_chains
from varsel_core.errors import InputError, listing

DEFAULT_PROBS = (0.025, 0.5, 0.975)
DEFAULT_PRECISION = 0.02
# Vehtari and others advise 1.01 for one quantity. Over dozens that would cry wolf, and the
# warning uses R-hat only to catch the drift that the QED cannot see.
WARNING_RHAT = 1.05
_TIED = 0.01  # a share of equal draws that no continuous quantity would show
_CLASSIC = {
    "psrf": lambda values: psrf(values).estimate,
    "rhat": rhat,
    "ess_bulk": ess_bulk,
    "ess_tail": ess_tail,
}
_COLUMNS = ["verdict", "prob", "precision_reached", "more_draws", "rare", "explanation"]


@dataclass(frozen=True)
class _Row:
    """A quantity's worst quantile. Rows sort by `badness`, the largest first."""

    badness: tuple[int, float]
    verdict: str
    explanation: str
    prob: float = np.nan
    precision_reached: float = np.nan
    more_draws: float = np.nan
    rare: bool = False


def overview(
    chains: Mapping[str, ArrayLike],
    *,
    probs: Sequence[float] = DEFAULT_PROBS,
    precision: float = DEFAULT_PRECISION,
    alpha: float = 0.05,
    classic: bool = True,
) -> pd.DataFrame:
    """Run the QED on every quantity, and list the worst first.

    Parameters
    ----------
    chains : mapping of name to array of shape (chains, draws)
    probs : sequence of float
        The quantiles to test; a row reports the worst of them.
    precision : float
        The precision wanted of the pooled probabilities.
    alpha : float
        The accepted risk of a false pass.
    classic : bool
        Add ``psrf``, ``rhat``, ``ess_bulk``, ``ess_tail`` and a ``note`` on those that are
        missing. They take most of the time, so leave them out while chains are running.

    Returns
    -------
    DataFrame
        Indexed by quantity: ``verdict`` (the QED's, or "not available"), ``prob``,
        ``precision_reached``, ``more_draws`` per chain, ``explanation``, and ``rare``, which marks
        a "keep sampling" owed only to an event that every chain finds negligible.
    """
    if not len(probs):
        raise InputError("Choose at least one quantile to test, such as 0.025.")
    for prob in probs:
        check_share("Each quantile's probability", prob)
    check_share("The precision", precision)
    rows = {name: _worst_row(draws, probs, precision, alpha) for name, draws in chains.items()}
    if classic:
        extra = {name: _classic_row(draws) for name, draws in chains.items()}
        # R-hat settles the order where the QED cannot, as with a single chain.
        names = sorted(rows, key=lambda name: np.nan_to_num(extra[name][1]), reverse=True)
    else:
        names = list(rows)
    names.sort(key=lambda name: rows[name].badness, reverse=True)
    cells = [[getattr(rows[name], column) for column in _COLUMNS] for name in names]
    table = pd.DataFrame(cells, index=pd.Index(names, name="quantity"), columns=_COLUMNS)
    if not classic:
        return table
    columns = [*_CLASSIC, "note"]
    return table.join(pd.DataFrame([extra[name] for name in names], table.index, columns))


def convergence_warning(
    chains: Mapping[str, ArrayLike],
    *,
    probs: Sequence[float] = DEFAULT_PROBS,
    precision: float = DEFAULT_PRECISION,
) -> str | None:
    """Return the warning that results from these chains should carry, or None.

    There is none when every quantity that varied passes the QED (`rare` events aside), no
    chain repeats another, and no R-hat is above 1.05. Chains that cannot be checked do warn.
    """
    table = overview(chains, probs=probs, precision=precision, classic=False)
    failing = table.index[(table["verdict"] == Verdict.KEEP_SAMPLING) & ~table["rare"].astype(bool)]
    if len(failing):
        return (
            f"The chains have not converged: they cannot yet be shown to agree on "
            f"{listing(failing, 4)}, so the results may change. Sample for longer."
        )
    unchecked = table[table["verdict"] == NOT_AVAILABLE]
    if len(unchecked):
        reason = unchecked["explanation"].iloc[0]
        return f"Convergence could not be checked for {listing(unchecked.index, 4)}. {reason}"
    passed = {
        name: as_draws(chains[name]) for name in table.index[table["verdict"] == Verdict.PASS]
    }
    varied = [
        as_draws(chains[name]) for name in table.index[table["verdict"] != Verdict.NEVER_VARIED]
    ]
    if not varied:
        return "Convergence could not be checked: nothing varied, so the sampler may be stuck."
    if copies := repeated_chains(varied):
        return f"Convergence could not be checked. {copies}"
    drifting = [name for name, values in passed.items() if attempt(rhat, values)[0] > WARNING_RHAT]
    if drifting:
        return (
            f"The chains have not converged: they drift or differ in {listing(drifting, 4)} "
            f"(R-hat above {WARNING_RHAT}). Discard more warm-up, or sample for longer."
        )
    return None


def _worst_row(draws: ArrayLike, probs: Sequence[float], precision: float, alpha: float) -> _Row:
    try:
        values = as_draws(draws, chains=2)
    except NotAvailable as reason:
        return _Row((3, 0), NOT_AVAILABLE, str(reason))
    epsilon = tolerance_for(precision, len(values))
    results = {prob: qed(values, prob=prob, epsilon=epsilon, alpha=alpha) for prob in probs}
    rows = [_row(values, prob, result, precision) for prob, result in results.items()]
    return max(rows, key=lambda row: row.badness)


def _row(values: Floats, prob: float, result: QEDResult, precision: float) -> _Row:
    verdict, words = str(result.verdict), result.explanation
    if result.verdict is Verdict.NEVER_VARIED:
        return _Row((0, 0), verdict, words)
    if result.smallest_epsilon is not None and result.more_draws is not None:
        reached = precision * result.smallest_epsilon / result.epsilon
        rank = 1 if result.converged else 4
        return _Row((rank, reached), verdict, words, prob, reached, result.more_draws)
    if _is_rare(values, result):
        words += " The event is so rare in every chain that it hardly affects the results."
        return _Row((2, 0), verdict, words, prob, rare=True)
    return _Row((5, float(np.ptp(result.chain_probability))), verdict, words, prob)


def _is_rare(values: Floats, result: QEDResult) -> bool:
    """Whether all chains rest on the same tied value and next to never go past it.

    A variable that is in all but a few models may never leave in some chain. That alone would
    put a warning on nearly every run of a selector, however long.
    """
    shares = np.array(result.chain_probability)
    rarer = shares if result.probability < 0.5 else 1 - shares
    tied = (values == result.threshold).mean(axis=1)
    # Three more events than were seen is the usual 95% allowance for a count near zero.
    negligible = rarer.max() + 3 / values.shape[1] < result.epsilon / 2
    return bool(negligible and tied.min() > min(result.epsilon, _TIED))


def _classic_row(draws: ArrayLike) -> list[float | str]:
    values = np.asarray(draws, dtype=float)
    results = [attempt(compute, values) for compute in _CLASSIC.values()]
    notes = dict.fromkeys(note for _, note in results if note)
    return [*(value for value, _ in results), " ".join(notes)]
