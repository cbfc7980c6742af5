"""The rows and folds that all selectors in a comparison share."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core._util.seeds import Stream, generator
from varsel_core.data.checks import check_sample
from varsel_core.data.folds import Folds, automatic_folds, held_out, make_folds
from varsel_core.data.sample import Sample
from varsel_core.notes import Note, Severity

# A run keeps its out-of-fold predictions for this many rows, or as many as make this many numbers.
_FEWEST_KEPT, _MOST_KEPT = 1000, 20_000
_MOST_NUMBERS = 3_000_000


@dataclass(frozen=True, eq=False)
class Split:
    """Rows to learn from, their folds, and rows that no selection ever sees.

    ``findings`` are those of the data check, where a study has made it on its whole table.
    """

    sample: Sample
    folds: Folds
    holdout: Sample | None = None
    findings: tuple[Note, ...] | None = None

    @classmethod
    def of(
        cls,
        sample: Sample,
        folds: int | None = None,
        seed: int = 0,
        scheme: str = "auto",
        holdout: Any = 0,
    ) -> "Split":
        """``holdout`` is a share of the rows, or a mask of them."""
        aside = held_out(sample, holdout, generator(seed, Stream.HOLDOUT), scheme)
        rest = (sample.take(~aside) if aside.any() else sample).weighted_rows()
        aside = aside & (sample.weights > 0)
        rng = generator(seed, Stream.FOLDS)
        if folds is None:
            dealt = automatic_folds(rest, rng, scheme)
        else:
            dealt = make_folds(rest, folds, rng, scheme)
        # Later rows, and rows that are set aside, may have been followed for less long.
        if dealt.in_time_order or aside.any():
            rest = _censored_apart(rest, dealt.labels * dealt.in_time_order)
        if not aside.any():
            return cls(rest, dealt)
        return cls(rest, dealt, _censored_apart(sample.take(aside), np.zeros(aside.sum(), int)))

    @cached_property
    def cautions(self) -> list[Note]:
        """What is wrong with the data, where that can make an answer wrong."""
        findings = check_sample(self.sample) if self.findings is None else self.findings
        notes = [*map(Note.of, self.sample.notes), *findings]
        return [note for note in notes if note.severity is Severity.SERIOUS]

    def rows_kept(self, candidates: int) -> int:
        """For how many rows a fold of so many candidates keeps its predictions."""
        numbers = candidates * max(len(self.sample.family.classes), 1)
        return min(max(_MOST_NUMBERS // numbers, _FEWEST_KEPT), _MOST_KEPT)

    @cached_property
    def precedence(self) -> Ints:
        """For each row, how many are kept before it. Fold groups stay whole, and are mixed.

        The classes take turns, so that a rare one is not lost.
        """
        units = self.sample.units
        order = np.random.default_rng(0).permutation(units.max() + 1)
        if self._strata.any():
            turn = np.empty(len(order), dtype=int)
            for stratum in range(self._strata.max() + 1):
                members = np.flatnonzero(self._strata[order] == stratum)
                turn[members] = np.arange(len(members))
            order = order[np.argsort(turn, kind="stable")]
        sizes = np.bincount(units)[order]
        before = np.empty(len(order), dtype=int)
        before[order] = np.cumsum(sizes) - sizes
        # However large the groups, enough of them are kept to show how they differ.
        before[order[:30]] = 0
        return before[units]

    def expansion(self, rows: Ints) -> Floats:
        """How many tested rows each of these kept rows stands for."""
        strata = self._strata[rows]
        tested = np.bincount(self._strata[self.folds.labels >= 0])
        return tested[strata] / np.bincount(strata)[strata]

    @cached_property
    def _strata(self) -> Ints:
        sample = self.sample
        if sample.family.has_strata and sample.groups is None:
            return np.unique(sample.family.strata(sample.y, sample.units), return_inverse=True)[1]
        return np.zeros(len(sample), dtype=int)


def _censored_apart(sample: Sample, parts: Ints) -> Sample:
    """With any weights for censoring estimated within each part of the rows."""
    y = sample.y.copy()
    for part in np.unique(parts):
        rows = parts == part
        y[rows] = sample.family.on_their_own(y[rows], sample.weights[rows])
    return replace(sample, y=y)
