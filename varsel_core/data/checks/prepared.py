"""The columns under check, in the form that the checks share."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats, Ints

_SAMPLED_ROWS = 4000
_SAMPLED_CELLS = 20_000_000


@dataclass(frozen=True)
class Prepared:
    """Columns as floats (level numbers for categories), and the rows that count."""

    columns: dict[str, Floats]
    levels: dict[str, list[str]]
    rows: Ints

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Prepared":
        columns, levels = {}, {}
        for name, series in frame.items():
            if series.dtype.kind in "iufb":
                values = series.to_numpy(dtype=float)
            else:
                codes, found = pd.factorize(series)
                values, levels[name] = np.where(codes < 0, np.nan, codes), list(map(str, found))
            columns[name] = values
        return cls(columns, levels, np.arange(len(frame)))

    def complete_in(self, names: Iterable[str]) -> "Prepared":
        """Without the rows that miss a value of these columns."""
        complete = np.ones(len(self.rows), dtype=bool)
        for name in names:
            complete &= np.isfinite(self._column(name))
        return replace(self, rows=self.rows[complete])

    @cached_property
    def sample(self) -> Ints:
        """Some of the rows, the same ones every time."""
        most = min(_SAMPLED_ROWS, max(200, _SAMPLED_CELLS // max(1, len(self.columns))))
        rng = np.random.default_rng(0)
        return np.sort(rng.choice(self.rows, min(len(self.rows), most), replace=False))

    def present(self, name: str) -> Floats:
        """The values that a column has in the rows that count."""
        column = self._column(name)
        return column if (finite := np.isfinite(column)).all() else column[finite]

    def count_terms(self, names: list[str]) -> int:
        """How many columns these make once categories become dummies."""
        return sum(max(1, len(self.levels.get(name, ())) - 1) for name in names)

    def _column(self, name: str) -> Floats:
        column = self.columns[name]
        return column if len(self.rows) == len(column) else column[self.rows]
