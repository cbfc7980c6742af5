"""What the stopping selectors keep for their plots. A *step* is the mark ``"step"`` of a model."""

from dataclasses import dataclass

import numpy as np

from varsel_core._util.arrays import Floats, Ints

FAKE_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True)
class Stop:
    """Where one rule ends the search.

    ``step`` is None if the rule took a route of its own. ``ran_out`` means that the rule would
    have gone on, had the search been longer.
    """

    rule: str
    title: str
    step: int | None
    kept: tuple[str, ...]
    ran_out: bool = False


@dataclass(frozen=True, eq=False)
class Race:
    """Real variables against fake copies, for as long as any permutation survived.

    Attributes
    ----------
    names, real
        What enters at each step, and its score: minus log10 of the usual p-value.
    fake
        Steps x ``FAKE_QUANTILES`` of the best fake score, over the permutations still running.
    reached
        How many permutations let in at least 0, 1, 2, ... variables.
    noun
        "permutation" or "rotation".
    """

    names: tuple[str, ...]
    real: Floats
    fake: Floats
    reached: Ints
    alpha: float
    noun: str

    @property
    def stopped(self) -> Ints:
        """How many permutations let in exactly 0, 1, 2, ... variables."""
        return self.reached - np.append(self.reached[1:], 0)

    def size(self, alpha: float) -> int:
        """The last size that at least 1 - alpha of the permutations reach."""
        return steps_kept(self.reached[1:], int(self.reached[0]), alpha)


@dataclass(frozen=True, eq=False)
class FalseSelections:
    """The estimated false selection rate at each p to enter, and the one that was chosen."""

    p_enter: Floats
    estimate: Floats
    size: Ints
    chosen: int
    target: float


@dataclass(frozen=True, eq=False)
class Stops:
    """Where every rule stops; ``used`` names the selector's own, or is ``"cv"``."""

    stops: tuple[Stop, ...]
    used: str
    sizes: Ints  # optional blocks in the model of each step
    race: Race | None = None
    false_selections: FalseSelections | None = None


@dataclass(frozen=True)
class Node:
    """A node of a tree, with the best question that could be asked there, if any.

    Of the ``reached`` runs that came to the node, ``split`` found no fake question as good.
    """

    rows: int
    mean: float
    reached: int
    split: int = 0
    variable: str = ""
    condition: str = ""
    improvement: float = 0.0  # share of the node's sum of squares


@dataclass(frozen=True, eq=False)
class Grown:
    """The largest tree. Step s splits node ``parents[s - 1]`` into 2s - 1 (yes) and 2s (no)."""

    nodes: tuple[Node, ...]
    parents: tuple[int, ...]
    alpha: float

    def size(self, alpha: float) -> int:
        """How many splits are made in at least 1 - alpha of the runs."""
        counts = np.array([self.nodes[parent].split for parent in self.parents], dtype=int)
        return steps_kept(counts, self.nodes[0].reached, alpha)


def steps_kept(counts: Ints, runs: int, alpha: float) -> int:
    """The steps before the first that fewer than 1 - alpha of the runs take, or that none takes."""
    enough = counts >= max((1 - alpha) * runs - 1e-9, 1)
    return int(np.argmin(np.append(enough, False)))


def preferring(stop: int, count: int) -> Floats:
    """A preference for the model at ``stop``, and on a smaller budget for the latest before it."""
    before = stop - np.arange(count, dtype=float)
    return np.where(before >= 0, before, np.inf)
