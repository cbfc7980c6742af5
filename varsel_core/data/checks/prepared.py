"""The columns under check, in the form that the checks share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsel_core.arrays import Floats, Ints

_SAMPLED_ROWS = 4000
_SAMPLED_CELLS = 20_000_000


@dataclass(frozen=True)
class Prepared:
    """Columns as floats (level numbers for categories), their complete rows, and a sample."""

    columns: dict[str, Floats]
    levels: dict[str, list[str]]
    rows: Ints
    sample: Ints

    def complete(self, name: str) -> Floats:
        """A column in the rows that miss nothing."""
        column = self.columns[name]
        return column if len(self.rows) == len(column) else column[self.rows]

    def count_terms(self, names: list[str]) -> int:
        """How many columns these make once categories become dummies."""
        return sum(max(1, len(self.levels.get(name, ())) - 1) for name in names)


def prepare(frame: pd.DataFrame, names: list[str]) -> Prepared:
    """Find the complete rows and sample them, the same way every time."""
    columns, levels = {}, {}
    complete = np.ones(len(frame), dtype=bool)
    for name, series in frame[names].items():
        if series.dtype.kind in "iufb":
            values = series.to_numpy(dtype=float)
        else:
            codes, found = pd.factorize(series)
            values, levels[name] = np.where(codes < 0, np.nan, codes), list(map(str, found))
        columns[name] = values
        complete &= np.isfinite(values)
    rows = np.flatnonzero(complete)
    size = min(len(rows), _SAMPLED_ROWS, max(200, _SAMPLED_CELLS // max(1, len(names))))
    sample = np.sort(np.random.default_rng(0).choice(rows, size, replace=False))
    return Prepared(columns, levels, rows, sample)
