"""Choose one decimal mark for a whole file."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from varsel_core.data.reading.cells import is_missing, is_number, parse_number, spell, tidy
from varsel_core.data.reading.quantities import bare_number
from varsel_core.data.reading.remarks import remark

_SAMPLED_CELLS = 50_000
_WORDS = {".": "point", ",": "comma"}


@dataclass
class Evidence:
    """Cells that only one mark can read, and a cell that the two read differently."""

    votes: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)
    undecided: dict[str, str] = field(default_factory=dict)

    def add(self, cells: Iterable[str]) -> None:
        """Count the cells of a column of numbers."""
        for cell in cells:
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if point == comma:
                continue
            if point and comma:
                self.undecided.setdefault("," if "," in cell else ".", cell)
            else:
                mark = "." if point else ","
                self.votes[mark] += 1
                self.examples.setdefault(mark, cell)


def sample_evidence(columns: Iterable[Sequence[str]]) -> Evidence:
    """The evidence in those columns of a sample that are mostly numbers."""
    evidence = Evidence()
    for column in columns:
        cells = [_bare(cell) for cell in column]
        if _mostly_numbers(cells):
            evidence.add(cells)
    return evidence


def choose_decimal(
    columns: Sequence[pa.Array], separator: str | None = None
) -> tuple[str, list[str]]:
    """The decimal mark of text columns, with notes on any doubt."""
    depth = max(3, _SAMPLED_CELLS // max(1, len(columns)))
    heads = [_filled(column)[:depth].to_pylist() for column in columns]
    evidence = sample_evidence(heads)
    if not evidence.votes:
        # One telling cell anywhere settles it, so look further before admitting doubt.
        for column, head in zip(columns, heads, strict=True):
            if len(head) == depth and _mostly_numbers([_bare(cell) for cell in head]):
                marked = pc.or_(pc.match_substring(column, ","), pc.match_substring(column, "."))
                evidence.add(map(_bare, column.filter(marked).unique().to_pylist()))
            if evidence.votes:
                break
    return verdict(evidence, separator)


def verdict(evidence: Evidence, separator: str | None) -> tuple[str, list[str]]:
    """The mark that the evidence favours, with notes on any doubt."""
    votes, examples = evidence.votes, evidence.examples
    if votes:
        mark = "," if votes[","] > votes["."] else "."
        if len(votes) == 2:
            mixed = {"point": examples["."], "comma": examples[","], "used": _WORDS[mark]}
            return mark, [remark("decimal-mixed", **mixed)]
        return mark, [remark("decimal-comma", cell=examples[mark])] if mark == "," else []
    if not evidence.undecided:
        return ".", []
    # Semicolons separate cells where the comma is taken by decimals.
    mark = "," if separator == ";" and "," in evidence.undecided else "."
    other = "." if mark == "," else ","
    cell = evidence.undecided.get(",") or evidence.undecided["."]
    used, unused = (spell(n[0]) for m in (mark, other) if (n := parse_number(cell, m)))
    note = remark("decimal-unsure", cell=cell, used=used, unused=unused, other=_WORDS[other])
    return mark, [note]


def _bare(cell: str) -> str:
    cell = tidy(cell)
    return cell if is_number(cell) else bare_number(cell)


def _filled(column: pa.Array) -> pa.Array:
    return column.filter(pc.binary_length(column).cast(pa.bool_()))


def _mostly_numbers(cells: Sequence[str]) -> bool:
    present = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, present)) >= len(present)
