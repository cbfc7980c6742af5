"""Chains by name, and putting them together from the pieces that files hold."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.errors import InputError, listing
from varsel_core.limits import check_limit


class Chains(Mapping[str, Floats]):
    r"""A read-only mapping from each quantity's name to its draws, shaped (chains, draws).

    Attributes
    ----------
    notes : list of str
        What was guessed, dropped or found wrong while reading.

    Examples
    --------
    >>> import varsel_core as vs
    >>> chains = vs.read_chains(("draws.csv", b"chain,mu\n1,0.2\n1,0.5\n2,0.1\n2,0.4\n"))
    >>> chains["mu"].tolist()
    [[0.2, 0.5], [0.1, 0.4]]
    """

    def __init__(self, quantities: Mapping[str, Floats], notes: Iterable[str] = ()) -> None:
        self._quantities = {
            name: np.ascontiguousarray(draws, dtype=float) for name, draws in quantities.items()
        }
        self.notes = list(notes)

    def __getitem__(self, name: str) -> Floats:
        if name not in self._quantities:
            raise KeyError(f"No quantity is named {name!r}. There are {listing(self)}.")
        return self._quantities[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._quantities)

    def __len__(self) -> int:
        return len(self._quantities)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping) or self.keys() != other.keys():
            return False
        return all(np.array_equal(self[name], other[name], equal_nan=True) for name in self)

    def __repr__(self) -> str:
        return f"Chains({listing(self)})"


@dataclass(frozen=True, eq=False)
class Run:
    """One chain: where it came from, and the flat draws of each quantity."""

    label: str
    draws: dict[str, Floats]


def stack_runs(runs: Sequence[Run], notes: list[str]) -> dict[str, Floats]:
    """Stack chains quantity by quantity, cutting longer ones to the shortest and noting it."""
    check_limit(
        "cells", sum(len(x) for run in runs for x in run.draws.values()), "The set of chains"
    )
    first = runs[0]
    for run in runs:
        if not run.draws or not all(len(draws) for draws in run.draws.values()):
            raise InputError(f"There are no draws in {run.label}. Leave it out, or run it again.")
        if odd := sorted(run.draws.keys() ^ first.draws.keys()):
            raise InputError(
                f"The quantities in {first.label} and {run.label} differ: only one of them has "
                f"{listing(odd)}. Give chains of the same model, with the same column names."
            )
    stacked = {}
    uneven: set[tuple[int, ...]] = set()
    for name in first.draws:
        lengths = tuple(len(run.draws[name]) for run in runs)
        stacked[name] = np.array([run.draws[name][: min(lengths)] for run in runs])
        if min(lengths) < max(lengths):
            uneven.add(lengths)
    for lengths in sorted(uneven):
        notes.append(
            f"The chains have unequal lengths ({'; '.join(f'{n:,}' for n in lengths)} draws). "
            f"Only the first {min(lengths):,} of each are used, leaving out "
            f"{sum(lengths) - len(lengths) * min(lengths):,} in all."
        )
    return stacked
