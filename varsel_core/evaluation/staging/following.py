"""Taking new cases through a plan. A value is read only once its case has reached its stage."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core._util.names import match_names
from varsel_core.costs.pricing import Pricing
from varsel_core.data.design import check_positive
from varsel_core.data.schema import as_frame
from varsel_core.errors import InputError, listing
from varsel_core.evaluation.staging.demands import Demands
from varsel_core.evaluation.staging.search import Rule
from varsel_core.selectors.path import Path

# Given some rows and a variable, its values there as the model codes them, and which are blank.
Reader = Callable[[Ints, int], tuple[Floats, Bools]]


@dataclass(frozen=True, eq=False)
class Route:
    """A rule together with its models and prices."""

    path: Path
    rule: Rule
    demands: Demands
    pricing: Pricing

    @property
    def additions(self) -> list[Ints]:
        """The variables that each stage adds."""
        held = self.path.support[list(self.rule.chain)].toarray().astype(int)
        return [np.flatnonzero(row) for row in np.diff(held, axis=0, prepend=0)]

    def follow(self, read: Reader, count: int, fill: bool) -> pd.DataFrame:
        """The columns that ``StagedPlan.apply`` describes, for so many cases."""
        values = np.full((count, len(self.path.schema.names)), np.nan, order="F")
        used = np.concatenate(self.additions)
        measured = np.zeros((count, len(used)), dtype=bool)
        wanted = np.zeros_like(measured)
        risk = np.full(count, np.nan)
        rows = np.arange(count)
        for place, (panel, added) in enumerate(zip(self.rule.chain, self.additions, strict=True)):
            blank = np.zeros((len(rows), len(added)), dtype=bool)
            for column, variable in enumerate(added.tolist()):
                values[rows, variable], blank[:, column] = read(rows, variable)
            lacking = blank & (not fill)
            cells = rows[:, None], np.flatnonzero(np.isin(used, added))
            measured[cells] = ~lacking
            wanted[cells] = lacking
            # A stage that has not begun leaves the risk as the one before gave it.
            begun = rows[~lacking.all(axis=1)] if place else rows
            risk[begun] = self._risk(values[begun], panel)
            rows = rows[~lacking.any(axis=1)]
            if place < len(self.rule.limits):
                low, high = self.rule.limits[place]
                rows = rows[(low <= risk[rows]) & (risk[rows] < high)]
        decision = np.where(risk >= self.demands.cutoff, "yes", "no")
        return pd.DataFrame(
            {
                "prediction": risk,
                "decision": pd.Series(decision, dtype="str").mask(wanted.any(axis=1)),
                "cost": _by_pattern(measured, lambda held: self._bill(used[held])).astype(float),
                "measured": _by_pattern(measured, lambda held: self._names(used[held])),
                "next": _by_pattern(wanted, lambda held: self._names(used[held])),
            }
        )

    def reader(self, X: Any) -> tuple[Reader, pd.Index]:
        """For a caller's table, in which a column that is absent has not been measured."""
        schema = self.path.schema
        frame = as_frame(X)
        if schema.named and isinstance(X, pd.DataFrame):
            found = match_names(schema.names, frame.columns)
            if not found:
                raise InputError(
                    f"The new data have none of the predictors, which are {listing(schema.names)}."
                )
        else:
            schema.encode(X, ())  # refuses another number of columns
            found = dict(zip(schema.names, frame.columns, strict=True))
        logged = self.path.positive(np.array(self.rule.chain))

        def read(rows: Ints, variable: int) -> tuple[Floats, Bools]:
            name = schema.names[variable]
            if name not in found:
                return np.full(len(rows), np.nan), np.ones(len(rows), dtype=bool)
            cells = frame[found[name]].iloc[rows].rename(name).infer_objects()
            values = schema.encode_column(cells, variable)
            if np.isinf(values).any():
                raise InputError(f"There is an infinite value in '{name}'. Correct it.")
            if variable in logged:
                check_positive(values, name)
            return values, cells.isna().to_numpy()

        return read, frame.index

    def _risk(self, values: Floats, panel: int) -> Floats:
        predicted = self.path.predict_values(np.asfortranarray(values), np.array([panel]))
        return self.demands.risk(predicted[:, 0])

    def _names(self, variables: Ints) -> list[str]:
        return [self.path.schema.names[variable] for variable in variables]

    def _bill(self, variables: Ints) -> float:
        visits = [variables]
        if self.demands.repeat_fees:
            later = (np.intersect1d(variables, added) for added in self.additions[1:])
            visits = [np.intersect1d(variables, self.additions[0]), *filter(len, later)]
        everything = np.arange(len(self.pricing.columns))
        return sum(self.pricing.total(np.isin(everything, visit)) for visit in visits)


def _by_pattern(masks: Bools, describe: Callable[[Bools], Any]) -> np.ndarray:
    """``describe`` of each row, worked out once for rows that are alike."""
    patterns, which = np.unique(masks, axis=0, return_inverse=True)
    described = np.empty(len(patterns), dtype=object)
    for place, pattern in enumerate(patterns):
        described[place] = describe(pattern)
    return described[which.ravel()]
