"""Nested trees as candidate models."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core._util.wording import number
from varsel_core.selectors.candidates import stacked
from varsel_core.selectors.problem import Problem


@dataclass(frozen=True)
class Split:
    """Is a standardised term below ``threshold``, or is a factor at one of ``levels``?

    For a factor ``terms`` are its dummies, and levels are as ``level_codes`` gives them.
    """

    terms: tuple[int, ...]
    threshold: float = 0.0
    levels: tuple[int, ...] | None = None

    def answers(self, Z: Floats, rows: Ints) -> Bools:
        if self.levels is None:
            return Z[rows, self.terms[0]] < self.threshold
        return np.isin(level_codes(Z[rows[:, None], list(self.terms)]), self.levels)


@dataclass(frozen=True, eq=False)
class Trees:
    """Each model is the first ``sizes[i]`` splits of one tree.

    The root is node 0, and ``splits[s]`` divides node ``parents[s]`` into 2s + 1 (yes) and 2s + 2.
    """

    splits: tuple[Split, ...]
    parents: tuple[int, ...]
    means: Floats
    sizes: Ints
    width: int

    def uses(self) -> sparse.csr_array:
        used = [sorted({t for s in self.splits[:size] for t in s.terms}) for size in self.sizes]
        return stacked([(terms, np.ones(len(terms))) for terms in used], self.width)

    effects = uses

    def take(self, rows: Ints) -> "Trees":
        return replace(self, sizes=self.sizes[rows])

    def predict(self, Z: Floats) -> Floats:
        predicted = np.empty((len(Z), len(self.sizes)))
        members = {0: np.arange(len(Z))}
        current = np.full(len(Z), self.means[0])
        for size in range(self.sizes.max() + 1):
            if size:
                rows = members.pop(self.parents[size - 1])
                yes = self.splits[size - 1].answers(Z, rows)
                for node, part in ((2 * size - 1, rows[yes]), (2 * size, rows[~yes])):
                    members[node], current[part] = part, self.means[node]
            predicted[:, self.sizes == size] = current[:, None]
        return predicted


def level_codes(dummies: Floats) -> Ints:
    """From a factor's standardised dummies: 0 for none, j + 1 for the j-th, then "missing".

    A missing value was filled with the mean, so all its dummies are 0.
    """
    top = dummies.max(axis=1)
    known = np.where(top > 0, dummies.argmax(axis=1) + 1, 0)
    return np.where(np.abs(top) < 1e-9, dummies.shape[1] + 1, known)


def below(problem: Problem, term: int, low: float, high: float) -> tuple[Split, str]:
    """The split midway between two standardised values, and its condition in original units."""
    middle, gap = (low + high) / 2, high - low
    center, scale = problem.scaling.center[problem.kept[term]], problem.scale[term]
    value = center + scale * middle
    if abs(value) < 1e-9 * gap * scale:
        value = 0.0
    # The fewest digits that put the threshold in the same place.
    close = (d for d in range(4, 17) if abs(float(f"{value:.{d}g}") - value) < gap * scale / 100)
    # A new value exactly at the threshold is not below it, however the scaling rounds.
    rounding = min(1e-14 * (1 + abs(middle) + abs(center) / scale), gap / 100)
    return Split((term,), float(middle - rounding)), f"< {number(value, next(close, 17))}"


def among(problem: Problem, dummies: Ints, levels: Ints) -> tuple[Split, str]:
    """The split that asks for these levels of a factor, and its condition in words."""
    names = [*problem.levels(dummies), "missing"]
    chosen = sorted(levels.tolist())
    *others, last = (names[level] for level in chosen)
    condition = f"is {', '.join(others)} or {last}" if others else f"is {last}"
    return Split(tuple(dummies.tolist()), levels=tuple(chosen)), condition
