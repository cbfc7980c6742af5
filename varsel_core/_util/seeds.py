"""Independent random streams from one seed, the same wherever a task runs."""

from enum import IntEnum
from numbers import Integral
from typing import Any

import numpy as np

from varsel_core.errors import InputError


class Stream(IntEnum):
    """What a stream is for. The numbers decide every seeded result, so they never change."""

    FOLDS = 0
    HOLDOUT = 1
    SEARCH = 2
    FOLD_SEARCH = 3
    RESAMPLE = 4


def root_seed(random_state: Any) -> int:
    """A whole-number seed from a ``random_state`` argument; None draws a fresh one."""
    if random_state is None:
        return int(np.random.default_rng().integers(2**63))
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return int.from_bytes(random_state.bytes(7))
    if not isinstance(random_state, Integral) or random_state < 0:
        raise InputError(f"The seed is '{random_state}'; it must be a whole number, 0 or more.")
    return int(random_state)


def spawned(seed: int, *key: int) -> np.random.SeedSequence:
    """The descendant of ``SeedSequence(seed)`` that ``spawn`` would give at these positions."""
    return np.random.SeedSequence(seed, spawn_key=tuple(map(int, key)))


def generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(spawned(seed, *key))
