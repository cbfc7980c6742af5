"""Checks on draws that every diagnostic shares."""

import hashlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from varsel_core._util.arrays import Floats
from varsel_core._util.wording import joined
from varsel_core.errors import InputError, counted

# Below this, variances and autocorrelations are noise, and the noise can look like success.
FEWEST_DRAWS = 20


class NotAvailable(InputError):
    """A diagnostic has no honest value for these draws. The message says why."""


def as_draws(draws: ArrayLike, *, chains: int = 1, length: int = 2) -> Floats:
    """Return finite draws shaped (chains, draws); a flat list is one chain.

    Raises
    ------
    NotAvailable
        With fewer than `chains` chains or `length` draws in each, or with nan or inf.
    InputError
        If the draws are not a rectangle of real numbers.
    """
    values = _rectangle(draws)
    if len(values) < chains:
        raise NotAvailable(
            f"This check compares chains, so it needs at least {chains}, not {len(values)}. "
            "Run more chains, from different starting values."
        )
    if values.shape[1] < length:
        raise NotAvailable(
            f"This check needs at least {length:,} draws in each chain, not {values.shape[1]:,}. "
            "Sample for longer, and check that each row of the array is one chain."
        )
    finite = np.isfinite(values)
    if not finite.all():
        chain, draw = np.argwhere(~finite)[0] + 1
        raise NotAvailable(
            f"Found {counted(int((~finite).sum()), 'missing or infinite value')}, first at draw "
            f"{draw:,} of chain {chain}. Find out why the sampler wrote that, and run it again."
        )
    return values


def moving_draws(draws: ArrayLike, *, chains: int = 1, length: int = FEWEST_DRAWS) -> Floats:
    """Like `as_draws`, for diagnostics that divide by each chain's variance."""
    values = as_draws(draws, chains=chains, length=length)
    stuck = np.flatnonzero(values.min(axis=1) == values.max(axis=1))
    if len(stuck):
        who = "The chain" if len(values) == 1 else name_chains(stuck).capitalize()
        raise NotAvailable(f"{who} never moved, so there is no spread to measure.")
    return values


def one_chain(chain: ArrayLike, length: int = FEWEST_DRAWS) -> Floats:
    """Return the flat draws of a single chain that moved."""
    values = moving_draws(chain, length=length)
    if len(values) > 1:
        raise InputError(f"This check takes one chain at a time, not {len(values)}.")
    return values[0]


def rescaled(values: Floats) -> Floats:
    """Centre and shrink to [-1, 1], so that squares neither overflow nor cancel."""
    shrunk = np.ldexp(values, -np.frexp(np.abs(values).max())[1])
    centred = shrunk - shrunk.mean()
    return centred / np.abs(centred).max()


def check_share(name: str, share: float) -> None:
    """Refuse anything but a number strictly between 0 and 1."""
    if not isinstance(share, int | float | np.number) or not 0 < share < 1:
        raise InputError(f"{name} must be a number between 0 and 1, such as 0.025, not {share!r}.")


def name_chains(indices: ArrayLike) -> str:
    """Name chains as people count them: ``chain 1``, ``chains 2 and 4``."""
    numbers = [str(index + 1) for index in np.ravel(indices)]
    if len(numbers) > 8:
        return f"{len(numbers):,} chains"
    return f"{'chains' if len(numbers) > 1 else 'chain'} {joined(numbers)}"


def repeated_chains(quantities: Sequence[Floats]) -> str | None:
    """Say so if two chains are the same in every quantity: copies always seem to agree."""
    seen: dict[bytes, int] = {}
    for chain in range(min(map(len, quantities), default=0)):
        digest = hashlib.sha256()
        for draws in quantities:
            digest.update(draws[chain].tobytes())
        first = seen.setdefault(digest.digest(), chain)
        if first != chain:
            return (
                f"Chains {first + 1} and {chain + 1} hold exactly the same draws, so their "
                "agreement means nothing. Give each chain once, each run with its own seed."
            )
    return None


def growing_lengths(total: int, count: int, first: int = FEWEST_DRAWS) -> list[int]:
    """Up to `count` evenly spaced chain lengths, the last of them `total`."""
    start = min(total, max(first, total // count))
    return sorted({round(length) for length in np.linspace(total, start, count)})


def _rectangle(draws: ArrayLike) -> Floats:
    advice = "Give one quantity as an array of numbers with one row per chain, all of one length."
    try:
        if np.iscomplexobj(draws):
            raise TypeError("complex numbers have no order")
        values = np.asarray(draws, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The draws are not a table of numbers. {advice}") from error
    if values.ndim not in (1, 2):
        raise InputError(f"The draws have {counted(values.ndim, 'dimension')}. {advice}")
    if isinstance(draws, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(draws), np.nan, values)
    return np.atleast_2d(values)
