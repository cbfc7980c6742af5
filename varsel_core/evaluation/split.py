"""The rows and folds that all selectors in a comparison share."""

from dataclasses import dataclass
from typing import Any

from varsel_core._util.seeds import Stream, generator
from varsel_core.data.folds import Folds, held_out, make_folds
from varsel_core.data.sample import Sample


@dataclass(frozen=True, eq=False)
class Split:
    """Rows to learn from, their folds, and rows that no selection ever sees."""

    sample: Sample
    folds: Folds
    holdout: Sample | None = None

    @classmethod
    def of(
        cls, sample: Sample, folds: int = 10, seed: int = 0, scheme: str = "auto", holdout: Any = 0
    ) -> "Split":
        """``holdout`` is a share of the rows, or a mask of them."""
        aside = held_out(sample, holdout, generator(seed, Stream.HOLDOUT), scheme)
        rest = (sample.take(~aside) if aside.any() else sample).weighted_rows()
        aside = aside & (sample.weights > 0)
        split = make_folds(rest, folds, generator(seed, Stream.FOLDS), scheme)
        return cls(rest, split, sample.take(aside) if aside.any() else None)
