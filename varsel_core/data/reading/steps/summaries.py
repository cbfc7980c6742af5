"""Leave out rows that sum up the others: totals, means, SD, N and the like.

No row goes on its label alone, since "Average" may be a level and "Max" a person. Its numbers have
to agree with the statistic more closely than a real case would by chance.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsel_core.data.reading.cells import is_missing, shorten, spell, tidy
from varsel_core.data.reading.grid import Column, is_blank
from varsel_core.data.reading.remarks import remark
from varsel_core.data.reading.statistics import (
    COUNT,
    LABEL,
    MEAN,
    SPREAD,
    STATISTICS,
    TOTAL,
    Agreement,
    Statistic,
    agreement_of,
    statistic_named,
)
from varsel_core.data.reading.steps.draft import Draft
from varsel_core.data.reading.steps.numbers import leading_numbers, plain_numbers
from varsel_core.errors import counted, listing

_MOST_ROWS = 12  # in the block under a table
_SMALL = 5000  # rows
_NUMBER_COLUMNS = 12
_TEXT_COLUMNS = 4
_COLUMNS_SEARCHED = 60
# How rarely a real case may agree as well: if the row also looks unlike a case, and if it does not.
_RARE = 1e-4
_NEVER = 1e-12

Rows = np.ndarray | slice


def drop_summaries(draft: Draft) -> None:
    if not draft.may_drop_rows or len(draft) < 3:
        return
    table = _Numbers(draft)
    if not table.values:
        return
    with np.errstate(all="ignore"):
        unwanted = table.subtotals()
        if draft.grid.options.last_row is None or draft.turned:
            unwanted[table.start_of_block(~unwanted) :] = True
    if table.doubtful is not None and not unwanted[table.doubtful] and not draft.turned:
        row = table.doubtful
        cells = table.quoted(row)
        draft.notes.append(remark("summary-unsure", row=int(draft.numbers[row]), cells=cells))
    if unwanted.any():
        rows = np.flatnonzero(unwanted).tolist()
        which = listing(dict.fromkeys(table.labels.get(r) or table.quoted(r) for r in rows[:50]))
        draft.notes.append(remark("summary-rows", rows=counted(len(rows), "row"), which=which))
        draft.drop_rows(unwanted)


class _Numbers:
    """The first columns of numbers and of text, which are enough to judge a row by."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._rows = len(draft)
        self.values: list[np.ndarray] = []
        self._censored: list[bool] = []  # for each of them, whether it has readings such as <0.5
        self._texts: list[pa.Array] = []
        # The labels in each column that has some, by row, and whether its other cells are ids.
        self._label_columns: list[tuple[dict[int, str], bool]] = []
        self.labels: dict[int, str] = {}
        self.doubtful: int | None = None
        for column in draft.columns[:_COLUMNS_SEARCHED]:
            if len(self.values) < _NUMBER_COLUMNS or not isinstance(column.cells, np.ndarray):
                self._add(column)
        self._lists_variables = draft.lists_variables

    def _add(self, column: Column) -> None:
        cells = column.cells
        decimal = self._draft.decimal
        middle = cells[max(0, self._rows // 2 - 10) :][:20]
        numeric = np.isfinite(leading_numbers(middle, decimal)).any()
        if numeric and len(self.values) >= _NUMBER_COLUMNS:
            return
        plain = plain_numbers(cells, decimal) if numeric else None
        if numeric:
            self.values.append(leading_numbers(cells, decimal) if plain is None else plain)
            self._censored.append(plain is None and _has_limits(column))
        if plain is not None or isinstance(cells, np.ndarray) or len(self._texts) >= _TEXT_COLUMNS:
            return
        if not numeric:
            self._texts.append(cells)
        distinct = column.encoded().dictionary
        named = pc.match_substring_regex(distinct, rf"^\s*(?:{LABEL})\s*$", ignore_case=True)
        if not named.true_count:
            return
        rows = np.flatnonzero(np.asarray(named.take(column.encoded().indices)))
        if 2 * len(rows) <= self._rows + _MOST_ROWS:
            labels = dict(zip(rows.tolist(), map(tidy, cells.take(rows).to_pylist()), strict=True))
            self._label_columns.append((labels, 4 * len(distinct) > self._rows))

    def quoted(self, row: int) -> str:
        cells = (column.cells[row] for column in self._draft.columns[:12])
        texts = (spell(c) if isinstance(c, float) else tidy(c.as_py()) for c in cells)
        return shorten(", ".join(text for text in texts if not is_missing(text)))

    def subtotals(self) -> np.ndarray:
        """The labelled rows over or between the cases. This also settles which labels count."""
        found = np.zeros(self._rows, dtype=bool)
        for labels, among_ids in self._label_columns:
            rows = self._borne_out(labels)
            if rows is None:
                first = min(labels)
                if among_ids and statistic_named(labels[first]) is TOTAL:
                    self.doubtful = first
                # A label that also marks cases is the level of a category.
                counts = Counter(labels.values())
                labels = {row: label for row, label in labels.items() if counts[label] == 1}
            else:
                found |= rows
            self.labels = labels | self.labels
        return found

    def _borne_out(self, labels: dict[int, str]) -> np.ndarray | None:
        """The labelled rows, if each run of them sums up the cases above or below it."""
        labelled = np.zeros(self._rows, dtype=bool)
        labelled[list(labels)] = True
        edges = np.flatnonzero(np.diff(labelled, prepend=False, append=False)).tolist()
        bounds = [0, *edges, self._rows]
        found = np.zeros(self._rows, dtype=bool)
        chance = 1.0
        for at in range(1, len(edges), 2):
            before, start, stop, after = bounds[at - 1 : at + 3]
            if stop == self._rows or (start == 0 and self._draft.grid.options.first_row):
                continue
            groups: list[Rows] = [slice(before, start), slice(stop, after)]
            groups += [~labelled] * (start == 0)
            rows = range(start, min(stop, start + _MOST_ROWS))
            tries = (self._labelled(r, labels[r], group, 1.0) for group in groups for r in rows)
            if (agreement := next(filter(None, tries), None)) is None:
                return None
            chance *= agreement.chance
            found[start:stop] = True
        return found if chance <= 10 * _RARE else None

    def start_of_block(self, cases: np.ndarray) -> int:
        """The position at which the summaries under the table begin; its length if it has none."""
        for start in range(max(2, self._rows - _MOST_ROWS), self._rows):
            above = cases & (np.arange(self._rows) < start) if not cases.all() else slice(start)
            if self._is_block(start, above):
                return start
        last = self._rows - 1
        named = statistic_named(self.labels.get(last, ""), alone=True)
        if named in (TOTAL, MEAN, SPREAD) and not self._looks_like_a_case(last):
            self.doubtful = last
        return self._rows

    def _is_block(self, start: int, above: Rows) -> bool:
        rows = range(start, self._rows)
        groups = [above]
        if not isinstance(above, slice) and not above[:start].all():
            groups.append(slice(int(np.flatnonzero(~above[:start])[-1]) + 1, start))
        unlabelled = []
        borne_out = False
        for row in rows:
            if row in self.labels:
                borne_out |= any(self._labelled(row, self.labels[row], group) for group in groups)
            elif agreement := self._unlabelled(row, above):
                unlabelled.append(agreement)
                borne_out |= start in self.labels and agreement.chance <= _RARE
            elif not borne_out or self._looks_like_a_case(row):
                return False
        apart = self._draft.numbers[start] > self._draft.numbers[start - 1] + 1
        if start in self.labels:
            # Rows deleted by hand leave the numbers stale, but then the layout still tells.
            kinds = {statistic_named(self.labels[row]) for row in rows if row in self.labels}
            is_stale = apart and len(kinds) > 1 and not self._lists_variables
            is_empty = all(self._is_empty_total(row) for row in rows)
            return is_stale or is_empty or (borne_out and self._may_start(start, groups))
        chance = math.prod(agreement.chance for agreement in unlabelled)
        if unlabelled[0].chance > 0.05 or chance > _RARE:
            return False
        unlike = apart or len(rows) > 1 or unlabelled[0].odd or self._lacks_its_text(start)
        if (unlike or chance < _NEVER) and not any(map(self._looks_like_a_case, rows[:1])):
            return True
        self.doubtful = start
        return False

    def _may_start(self, row: int, groups: Sequence[Rows]) -> bool:
        """A last case that is called "Average" must not go with the total under it."""
        borne_out = any(self._labelled(row, self.labels[row], group) for group in groups)
        return borne_out or not self._looks_like_a_case(row)

    def _is_empty_total(self, row: int) -> bool:
        """A total whose formulas were never calculated."""
        is_total = statistic_named(self.labels.get(row, ""), alone=True) in (TOTAL, MEAN)
        no_numbers = all(np.isnan(values[row]) for values in self.values)
        return (
            is_total and no_numbers and not (self._lists_variables or self._looks_like_a_case(row))
        )

    def _labelled(
        self, row: int, label: str, cases: Rows, most: float | None = None
    ) -> Agreement | None:
        statistic = statistic_named(label)
        if statistic is None or (self._lists_variables and statistic not in (TOTAL, MEAN)):
            return None
        # A row called "Total" often holds the mean of what cannot be added up.
        meant = [TOTAL, MEAN] if statistic is TOTAL else [statistic]
        found = list(self._agreements(row, cases, meant, slack=True))
        hits = [agreement for agreement in found if agreement]
        misses = len(found) - len(hits)
        sharp = sum(agreement.chance < 0.1 for agreement in hits)
        chance = math.prod(agreement.chance for agreement in hits)
        if not hits or (misses and (sharp < max(2, misses) or chance > 10 * _RARE)):
            return None
        return Agreement(chance, False) if chance <= (most or statistic.chance) else None

    def _unlabelled(self, row: int, cases: Rows) -> Agreement | None:
        """Every number must agree. A long table is asked less, since each try reads a column."""
        small = self._rows <= _SMALL
        if not small and (row < self._rows - 4 or self._looks_like_a_case(row)):
            return None
        for meant in [[TOTAL, MEAN], [SPREAD], [COUNT], *([s] for s in STATISTICS[4:8] if small)]:
            hits = []
            for agreement in self._agreements(row, cases, meant, slack=False):
                if agreement is None:
                    break
                hits.append(agreement)
            else:
                if hits:
                    chance = math.prod(agreement.chance for agreement in hits)
                    return Agreement(chance, any(agreement.odd for agreement in hits))
        return None

    def _agreements(
        self, row: int, cases: Rows, meant: list[Statistic], slack: bool
    ) -> Iterator[Agreement | None]:
        for values, censored in zip(self.values, self._censored, strict=True):
            if np.isfinite(values[row]):
                agreement = agreement_of(float(values[row]), values[cases], meant, slack)
                # What the sheet's author counted for a reading past a limit cannot be known.
                if agreement is not None or not (censored and slack):
                    yield agreement

    def _looks_like_a_case(self, row: int) -> bool:
        """Whether a row has a level that others have, or an id that is made like theirs."""
        for cells in self._texts:
            cell = tidy(cells[row].as_py())
            if is_missing(cell) or cell == self.labels.get(row):
                continue
            others = [*cells[:row][:200].to_pylist(), *cells[:row][-200:].to_pylist()]
            if _pattern(cell) in {_pattern(tidy(other)) for other in others}:
                return True
        return False

    def _lacks_its_text(self, row: int) -> bool:
        """Whether a row is blank in a column that every case fills."""
        columns = islice((column.cells for column in self._draft.columns), _COLUMNS_SEARCHED)
        return any(is_blank(c[row : row + 1])[0] and not is_blank(c[:row]).any() for c in columns)


def _has_limits(column: Column) -> bool:
    if isinstance(column.cells, np.ndarray):
        return False
    return bool(pc.match_substring_regex(column.encoded().dictionary, r"^\s*[<>≤≥]").true_count)


def _pattern(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)
