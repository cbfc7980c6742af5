"""Find the row of names among the first rows of a file or sheet."""

import re
from collections.abc import Sequence
from itertools import pairwise

from varsel_core.data.reading.cells import is_date, parse_number
from varsel_core.data.reading.identifiers import names_a_subject, names_variables
from varsel_core.data.reading.layout.descriptions import describes, is_rule
from varsel_core.data.reading.layout.shape import (
    Cases,
    Shape,
    filled,
    is_remark,
    is_value,
    words_in,
)
from varsel_core.data.reading.records import Row

# Words that head a list of names and, unlike "weight" or "price", are not variables themselves.
_FIRST_HEADING = re.compile(r"from|source|variables?|var|node|name|id|term|predictor", re.I)
_HEADINGS = re.compile(
    r"(from|to|source|target|variables?|var|node|name|id|group|weight|cost|price|neighbou?r|"
    r"first|second|label|term|column|predictor|feature)([ _.]?(\d+|[ab]))?",
    re.IGNORECASE,
)


def guess_header(rows: Sequence[Row], shape: Shape) -> tuple[int | None, int]:
    """The index of the header, or None, and that of the row after it or the first row of data."""
    first = next((i for i in range(len(rows)) if _holds_data(rows, i, shape)), None)
    if first is None:
        return _header_of_text(rows, shape)
    named = [i for i in range(first) if _could_name(rows[i], shape)]
    rival = any(len(filled(rows[i])) >= len(filled(rows[first])) - 1 for i in named)
    if not rival and _names_by_number(rows[first:], shape):
        return first, first + 1
    if not named:
        while first and not _is_title(rows[first - 1], rows[first], shape):
            first -= 1
        return None, first
    header = named[0]
    for later in named[1:]:
        if _is_better(rows[later], rows[header], shape):
            header = later
    return header, header + 1


def _holds_data(rows: Sequence[Row], index: int, shape: Shape) -> bool:
    row = rows[index]
    values = shape.values(row)
    if not values or len(values) < len(shape.words(row)) or is_remark(row):
        return False
    return not _is_preamble(rows, index, shape)


def _is_preamble(rows: Sequence[Row], index: int, shape: Shape) -> bool:
    """Whether a row such as ``Exported,2024-03-01`` has the real names still to come."""
    if index > 30 or any(_could_name(row, shape) and shape.is_dense(row) for row in rows[:index]):
        return False
    size = len(filled(rows[index]))
    labelled = next(iter(filled(rows[index]).values())).endswith(":")
    for above, later in pairwise(rows[index:-1][:30]):
        if len(filled(above)) > max(size, 2):
            break
        if _could_name(later, shape) and len(filled(later)) >= shape.filled - 1:
            apart = later.number > above.number + 1
            return apart or labelled or len(filled(later)) > size or len(shape.words(later)) > 1
    return False


def _could_name(row: Row, shape: Shape) -> bool:
    cells = filled(row)
    labels = [c for i, c in cells.items() if i in shape.value_columns and not is_value(c)]
    # Names such as "5mg" and "Na" look like a stray value and a missing one.
    wordy = bool(shape.words(row)) or (
        len(cells) >= shape.filled
        and any(c[0].isalnum() and c not in ("NA", "NaN") for c in labels)
    )
    wide = 2 * len(cells) >= shape.filled and (len(cells) > 1 or len(row.cells) >= shape.filled)
    return wordy and wide and len(labels) > len(shape.values(row)) and not is_rule(row, shape)


def _is_title(row: Row, below: Row, shape: Shape) -> bool:
    if is_remark(row) or shape.words(row):
        return True
    # In two columns, a lone short name may be a variable whose price is missing.
    unpriced = shape.filled <= 2 <= len(row.cells) and words_in(row) <= 2
    touching = below.number == row.number + 1
    return not (shape.is_dense(row) or shape.values(row) or (unpriced and touching))


def _is_better(later: Row, earlier: Row, shape: Shape) -> bool:
    """Of two rows that could be the header, the earlier one is, unless it reads like a title."""
    if is_remark(earlier) or is_remark(later):
        return is_remark(earlier)
    if describes(later, shape) and shape.is_dense(earlier) and not describes(earlier, shape):
        return False
    ours, theirs = filled(later), filled(earlier)
    wordier = words_in(later) * len(theirs) >= (words_in(earlier) + len(theirs)) * len(ours)
    if wordier and later.number == earlier.number + 1 and len(theirs) >= max(3, len(ours) - 1):
        return False  # labels under names, of which one may be blank
    if len(ours) != len(theirs):
        # A blank corner is how row names are headed.
        corner = set(ours) - set(theirs) == {min(ours)} and not shape.words(later)
        return not corner and abs(len(ours) - shape.filled) < abs(len(theirs) - shape.filled)
    sentence = words_in(earlier) >= words_in(later) + 2
    return (
        later.number > earlier.number + 1
        or (sentence and len(shape.words(later)) > 1)
        or (sentence and any(_HEADINGS.fullmatch(cell) for cell in ours.values()))
    )


def _names_by_number(rows: Sequence[Row], shape: Shape) -> bool:
    """Whether a first row of mostly numbers is names: years, wavelengths or positions."""
    top, below = rows[0], rows[1:21]
    cells = filled(top)
    if below and _unlike_every_case(rows, shape):
        return True
    if not below or len(set(cells.values())) < len(cells) - 1:
        return False
    if shape.words(top) or _FIRST_HEADING.fullmatch(cells[min(cells)]):
        return True
    values = shape.values(top)
    if len(values) > 1 and all(map(is_date, values)):
        return not any(is_date(cell) for row in below for cell in shape.values(row))
    numbers, others = _numbers(top, shape), [_numbers(row, shape) for row in below]
    if _are_years(numbers) and (len(numbers) > 1 or len(cells) > 1):
        return not any(1500 < value < 2500 for row in others for value in row[:1])
    steps = {round(b - a, 6) for a, b in pairwise(numbers)}
    if not _is_ordered(numbers) or 2 * sum(map(_is_ordered, others)) > len(others):
        return False
    whole_below = all(value.is_integer() for row in others for value in row)
    corner = min(cells) > min(filled(below[0]), default=0)
    regular = len(steps) == 1 and len(numbers) >= 3
    return len(numbers) >= 8 or (regular and (corner or not whole_below or numbers[0] >= 100))


def _unlike_every_case(rows: Sequence[Row], shape: Shape) -> bool:
    """Whether the text in a first row is foreign to its columns, whatever its numbers are."""
    strange, usual = Cases(rows, shape).fit(rows[0])
    numbers = _numbers(rows[0], shape)
    if usual > len(shape.values(rows[0])) or len(set(numbers)) < len(numbers):
        return False
    if len(strange) >= 3:
        return True
    if not (strange and all(map(float.is_integer, numbers))):
        return False
    counting = len(numbers) > 1 and all(b == a + 1 for a, b in pairwise(numbers))
    below = [value for row in rows[1:21] for value in _numbers(row, shape)]
    over_fractions = len(numbers) > 2 and 4 * sum(map(float.is_integer, below)) < len(below)
    headed = any(names_a_subject(cell) or names_variables(cell) for cell in strange.values())
    return len(strange) >= 2 or counting or over_fractions or headed


def _numbers(row: Row, shape: Shape) -> list[float]:
    parsed = (parse_number(cell, ".") or parse_number(cell, ",") for cell in shape.values(row))
    return [number[0] for number in parsed if number]


def _is_ordered(numbers: list[float]) -> bool:
    signs = {(b > a) - (b < a) for a, b in pairwise(numbers)}
    return signs in ({1}, {-1})


def _are_years(numbers: list[float]) -> bool:
    years = all(value.is_integer() and 1900 <= value <= 2100 for value in numbers)
    return bool(numbers) and years and (len(numbers) == 1 or _is_ordered(numbers))


def _header_of_text(rows: Sequence[Row], shape: Shape) -> tuple[int | None, int]:
    """With no numbers to go by, names are the words that do not come again."""
    dense = (i for i, row in enumerate(rows) if shape.is_dense(row) and not is_remark(row))
    first = next(dense, 0)
    if len(rows) > first + 2 and rows[first + 1].number > rows[first].number + 1:
        spaced_out = rows[first + 2].number > rows[first + 1].number + 1
        first += not spaced_out and words_in(rows[first]) >= words_in(rows[first + 1]) + 2
    top = list(filled(rows[first]).values())
    body = [list(filled(row).values()) for row in rows[first + 1 :] if shape.is_dense(row)]
    cases = Cases(rows[first + 1 :], shape)
    telling = {cell for i, cell in filled(rows[first]).items() if not cases.is_tick_box(i)}
    recurs = any(cell in telling for cells in body for cell in cells)
    headings = [cell for cell in top if _HEADINGS.fullmatch(cell)]
    # "var1,var2" heads a list of states, but is itself an edge in a list of var3 and var4.
    stems = {_stem(cell) for cells in body for cell in cells}
    own_stem = len(top) > 1 and len(set(map(_stem, top))) == 1 and _stem(top[0]) not in stems
    named = own_stem or any(map(_FIRST_HEADING.fullmatch, top[:1]))
    corner = first + 1 < len(rows) and 0 not in filled(rows[first]) and 0 in filled(rows[first + 1])
    if (
        not body
        or named
        or corner
        or (len(headings) == len(top) and not any(map(_is_numbered, top)))
    ):
        return first, first + 1
    return (None, first) if recurs or _are_edges([top, *body]) else (first, first + 1)


def _stem(cell: str) -> str:
    return re.sub(r"[ _.]?\d+$|[ _.][ab]$", "", cell.lower())


def _is_numbered(cell: str) -> bool:
    return cell[-1].isdigit()


def _are_edges(rows: list[list[str]]) -> bool:
    """Whether rows are distinct pairs drawn from one set of names, or too few to be data."""
    if any(len(row) != 2 or row[0] == row[1] for row in rows):
        return False
    one_stem = len({_stem(cell) for row in rows for cell in row}) == 1
    shared = {row[0] for row in rows} & {row[1] for row in rows}
    return len(set(map(tuple, rows))) == len(rows) and (bool(shared) or one_stem or len(rows) <= 3)
