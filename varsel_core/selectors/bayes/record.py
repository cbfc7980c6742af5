"""How long chains run, and what is kept of them.

A chain is a row of blocks of ``BLOCK`` draws. Each block has its own seed and starts from a few
stored numbers, so a chain is the same however its blocks are grouped into tasks.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints

BLOCK = 200
MOVES = ("add", "drop", "swap", "Gibbs update")
MODEL_SIZE, NOISE, LOG_POSTERIOR = "model size", "noise (standard deviation)", "log posterior"
COMPLEXITY = "complexity (share of terms expected)"
# Convergence is judged on the overall quantities and on this many leading terms.
LEADING = 20
_MOST_DRAWS = 10_000
_BRIEF_SHARE, _BRIEF_CHAINS = 5, 2

State = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Schedule:
    """What all the chains of a run share. With no ``chains`` there is nothing to sample.

    ``iterations`` are those after the warm-up, and ``constants`` is what the sampler estimated
    from the data beforehand.
    """

    chains: int
    iterations: int
    terms: tuple[str, ...]
    scale: Floats
    constants: dict[str, Any] = field(default_factory=dict)

    @property
    def thin(self) -> int:
        """Iterations for each draw that is kept."""
        return -(-self.iterations // _MOST_DRAWS)

    @property
    def draws(self) -> int:
        """Draws kept of each chain, before any extension."""
        return _whole_blocks(self.iterations / self.thin)

    @property
    def warm_up(self) -> int:
        """Draws thrown away: the first fifth of the chain."""
        return _whole_blocks(self.draws / 4)

    def brief(self) -> "Schedule":
        """Fewer and shorter chains, for one fold or resample among many."""
        iterations = min(self.iterations, max(self.iterations // _BRIEF_SHARE, 2 * BLOCK))
        return replace(self, chains=min(self.chains, _BRIEF_CHAINS), iterations=iterations)


def _whole_blocks(draws: float) -> int:
    return BLOCK * int(np.ceil(draws / BLOCK))


@dataclass(frozen=True, eq=False)
class Stretch:
    """Consecutive draws, and the state after the last of them.

    ``models`` and ``coef`` (standardised) are draws x terms. ``tally`` counts the ``MOVES`` that
    were tried (row 0) and accepted (row 1).
    """

    models: sparse.csr_array
    coef: sparse.csr_array
    scalars: dict[str, Floats]
    tally: Ints
    state: State

    @classmethod
    def joined(cls, parts: Sequence["Stretch"]) -> "Stretch":
        return cls(
            sparse.vstack([part.models for part in parts], format="csr"),
            sparse.vstack([part.coef for part in parts], format="csr"),
            {name: np.concatenate([p.scalars[name] for p in parts]) for name in parts[0].scalars},
            np.sum([part.tally for part in parts], axis=0),
            parts[-1].state,
        )


@dataclass(frozen=True, eq=False)
class Record:
    """All the chains of a run, equally long, one after the other in ``draws``."""

    schedule: Schedule
    draws: Stretch
    states: tuple[State, ...]

    @classmethod
    def of(cls, schedule: Schedule, chains: Sequence[Sequence[Stretch]]) -> "Record":
        draws = Stretch.joined([part for chain in chains for part in chain])
        return cls(schedule, draws, tuple(chain[-1].state for chain in chains))

    @property
    def length(self) -> int:
        """Draws in each chain."""
        return self.draws.models.shape[0] // self.schedule.chains

    def quantities(self, terms: int = LEADING) -> "Quantities":
        """The overall quantities, and the coefficient and indicator of the leading terms."""
        return Quantities(self, terms)


class Quantities(Mapping[str, Floats]):
    """A record as chains by name, in original units. Each is made dense only when asked for."""

    def __init__(self, record: Record, terms: int) -> None:
        self._record = record
        draws, names = record.draws, record.schedule.terms
        stored = np.unique(draws.coef.indices)
        visits = np.bincount(draws.models.indices, minlength=len(names))[stored]
        strength = np.abs(draws.coef.sum(axis=0))[stored]
        leading = stored[np.lexsort((-strength, -visits))[:terms]].tolist()
        self._terms = {f"coefficient of {names[term]}": (term, True) for term in leading}
        self._terms |= {f"inclusion of {names[term]}": (term, False) for term in leading}

    @cached_property
    def _columns(self) -> tuple[sparse.csc_array, sparse.csc_array]:
        return self._record.draws.models.tocsc(), self._record.draws.coef.tocsc()

    def __getitem__(self, name: str) -> Floats:
        draws, schedule = self._record.draws, self._record.schedule
        if name == MODEL_SIZE:
            values = np.diff(draws.models.indptr).astype(float)
        elif name in draws.scalars:
            values = draws.scalars[name]
        else:
            term, is_coefficient = self._terms[name]
            values = self._columns[is_coefficient][:, [term]].toarray().astype(float)
            values /= schedule.scale[term] if is_coefficient else 1
        return values.reshape(schedule.chains, -1)

    def __iter__(self) -> Iterator[str]:
        return iter([MODEL_SIZE, *self._record.draws.scalars, *self._terms])

    def __len__(self) -> int:
        return 1 + len(self._record.draws.scalars) + len(self._terms)
