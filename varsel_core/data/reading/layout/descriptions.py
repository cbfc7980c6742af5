"""Recognise the rows beside the names that describe the columns: questions, units and the like."""

import re
from collections.abc import Sequence
from enum import StrEnum

from varsel_core.data.reading.cells import is_missing, is_number, text_of, tidy
from varsel_core.data.reading.identifiers import words_of
from varsel_core.data.reading.layout.shape import Cases, Shape, filled, words_in
from varsel_core.data.reading.quantities import is_quantity, is_unit
from varsel_core.data.reading.records import Row


class About(StrEnum):
    """What a row says about the columns, in the words of the note that leaves it out."""

    LABELS = "labels"
    UNITS = "units"
    LIMITS = "detection limits"
    DETAILS = "details"
    DASHES = "dashes"


# SurveyMonkey puts these under every question that has a single answer.
FILLER = re.compile(r"(open-ended )?response|respuesta( abierta)?|réponse( ouverte)?|antwort", re.I)
LIST_OF_VARIABLES = re.compile(
    r"variables?|var|term|predictor|feature|column|test|item|from|merkmal", re.IGNORECASE
)

_RULE = re.compile(r"[-=_:+ ]{3,}")  # as Markdown and databases underline names
_DASH = re.compile(r"[-–—−]+")
_LIKE_A_UNIT = re.compile(r"[(\[].*[)\]]|\S+/\S+|[$€£]")
_IMPORT_ID = re.compile(r"""\{\W*ImportId\W.*\}""")
_TYPE = re.compile(
    r"<?(continuous|discrete|numeric(al)?|number|nominal|ordinal|scale|categor(y|ical)|binary"
    r"|factor|fct|string|str|text|char(acter)?|chr|object|int(eger)?\d*|[fiu](32|64)|float\d*"
    r"|double|dbl|num|real|decimal|bool(ean)?|logical|lgl|date(time)?|time|varchar(\(\d+\))?"
    r"|class|meta|ignore|skip|weight|feature|target|[cdstmiw])>?",
    re.IGNORECASE,
)
# Laboratories name such rows in their first cell.
_HEADED = {
    About.LIMITS: r"l?lo[dqr]s?|[mi]dl|m?rl|pql|dl|nwg|bg|ng|(method |lower )?(detection|reporting"
    r"|quantitation|quantification) limits?|limits? of \w+|(nachweis|bestimmungs)grenze"
    r"|l[ií]mite de (d[ée]tec|[qc]uantifica)\w+|检出限|検出限界",
    About.UNITS: r"units?( of measure(ment)?)?|uom|einheit(en)?|unités?|unidad(es)?|unità"
    r"|单位|単位",
    About.DETAILS: r"(reference|normal|ref\.?) (range|interval|values?)|(upper |lower )?limits?"
    r"|uloq|[ul]sl|mcl|threshold|cut-?off|criteri(a|on)|guideline( value)?"
    r"|referenzbereich|normbereich|grenzwert|cas( no\.?| number)?"
    r"|(analy\w+ )?m[eé]thod[eo]?|(data )?type|format",
    About.LABELS: r"labels?|descriptions?|questions?|beschreibung",
}
_HEADINGS = {
    about: re.compile(rf"(?:{words})(?: ?[(\[].*[)\]])?:?", re.IGNORECASE)
    for about, words in _HEADED.items()
}
_COULD_BE_A_CASE = re.compile(
    r"\w\w|m[eé]thod[eo]?|type|format|unit\w*|label|question", re.IGNORECASE
)
_NO_ANSWER = re.compile(
    r"refused|declined|unknown|none|absent|pending|tbd|error|failed|no \w+|not \w+|don.t know",
    re.IGNORECASE,
)


def descriptions_among(rows: Sequence[Row], names: Row, cases: Cases) -> list[tuple[About, Row]]:
    """The first of the rows under the names, as far as they describe the columns."""
    described: list[tuple[About, Row]] = []
    for index, row in enumerate(rows):
        kind = about(row, names, cases, in_company=bool(described))
        if kind is None and not cases.fit(row).usual:
            # No case stands between the names and a row of import ids or of limits.
            later = [about(below, names, cases) for below in rows[index + 1 : index + 3]]
            kind = About.LABELS if About.DETAILS in later or About.LIMITS in later else None
        if kind is None:
            break
        described.append((kind, row))
    return described


def about(row: Row, names: Row, cases: Cases, in_company: bool = False) -> About | None:
    """What a row under the names says about the columns, or None if it is a case.

    Less proof is asked of a row that is ``in_company``, under another such row.
    """
    if is_rule(row, cases.shape):
        return About.DASHES
    if not filled(row):
        return None
    if (headed := heading_of(row)) and _may_be_headed(row, names, cases, in_company):
        return headed
    if _holds_limits(row, cases):
        return About.LIMITS
    strange, usual = cases.fit(row)
    if holds_units(row, cases.shape) and not usual:
        return About.UNITS
    if usual > len(strange) // 5:
        return None
    if _holds_import_ids(row) or (strange and holds_details(row, cases.shape)):
        return About.DETAILS
    if _are_labels(strange, row, names, cases.shape):
        return About.LABELS
    words = [cell for cell in cases.shape.words(row) if not _NO_ANSWER.fullmatch(cell)]
    return About.DETAILS if in_company and len(words) > 1 else None


def describes(row: Row, shape: Shape) -> bool:
    """Whether a row is plainly about the columns, and so is not their names."""
    return bool(heading_of(row)) or holds_units(row, shape) or holds_details(row, shape)


def heading_of(row: Row) -> About | None:
    """What a row is by its own first cell, such as "Units" or "LOD"."""
    first = next(iter(filled(row).values()), "")
    return next((kind for kind, words in _HEADINGS.items() if words.fullmatch(first)), None)


def _may_be_headed(row: Row, names: Row, cases: Cases, in_company: bool) -> bool:
    """In a price list "LOD" is a variable, and "DL" beside numbers may be somebody's initials."""
    position, first = next(iter(filled(row).items()))
    if cases.recurs(position, first) or LIST_OF_VARIABLES.fullmatch(filled(names).get(0, "")):
        return False
    return in_company or not (cases.shape.values(row) and _COULD_BE_A_CASE.fullmatch(first))


def _holds_limits(row: Row, cases: Cases) -> bool:
    """Whether a row without the id that every case has holds the limits of its columns."""
    cells = filled(row)
    lacks_id = 0 not in cells and 0 not in cases.shape.value_columns and cases.always_fill(0)
    if not lacks_id or not all(map(is_quantity, cells.values())):
        return False
    if len(cells) > 1 and all(cell.startswith("<") for cell in cells.values()):
        return True
    stated = sum(cases.has(position, f"<{cell}") for position, cell in cells.items())
    return stated > 0 and 2 * stated >= len(cells)


def is_rule(row: Row, shape: Shape) -> bool:
    if any(cell[0].isalnum() for cell in filled(row).values()):
        return False
    cells = [cell for cell in map(tidy, row.cells) if cell]
    if all(map(_RULE.fullmatch, cells)):
        return True
    # In a table of text alone, a dash may be the result of a test.
    return bool(shape.value_columns) and len(cells) > 1 and all(map(_DASH.fullmatch, cells))


def holds_units(row: Row, shape: Shape) -> bool:
    words = shape.words(row)
    units = [word for word in words if is_unit(word) or _LIKE_A_UNIT.fullmatch(word)]
    # "(none)" beside a name is a stray value, so a lone unit has to be all that the row holds.
    clear = any(len(unit) > 1 or not unit.isalpha() for unit in units) and (
        len(units) > 1 or sum(not is_missing(cell) for cell in filled(row).values()) == 1
    )
    return clear and 2 * len(units) >= len(words) and not shape.values(row)


def holds_details(row: Row, shape: Shape) -> bool:
    """Whether a row holds import ids, types or roles, which are meant for another program."""
    cells = list(filled(row).values())
    # Orange lists a category's levels in place of its type, so value columns have the last word.
    words = shape.words(row)
    spelled_out = all(len(cell) > 1 for cell in cells)
    typed = all(map(_TYPE.fullmatch, words or cells))
    return _holds_import_ids(row) or (typed and (spelled_out or (bool(words) and len(cells) > 1)))


def _holds_import_ids(row: Row) -> bool:
    return all(map(_IMPORT_ID.fullmatch, filled(row).values()))


def _are_labels(strange: dict[int, str], row: Row, names: Row, shape: Shape) -> bool:
    """A first case may have words for numbers too, but they are few or all alike."""
    if any(map(FILLER.fullmatch, filled(row).values())):
        return True
    words = {cell for cell in strange.values() if not _NO_ANSWER.fullmatch(cell)}
    wordy = any(len(cell.split()) >= 3 or cell.endswith(("?", "？")) for cell in words)
    # A label often repeats its name: "Final score" under "score".
    repeats = [
        i for i, name in filled(names).items() if name.casefold() in words_of(strange.get(i, ""))
    ]
    if any(position in shape.value_columns for position in repeats):
        return True
    in_values = len(strange.keys() & shape.value_columns)
    if not in_values:
        return len(words) >= 3 or (wordy and len(words) >= 2)
    if len(words) >= 2:
        return wordy or 2 * in_values > len(shape.value_columns)
    return wordy and len(filled(row)) >= max(3, shape.filled)


def labels_above(row: Row, names: Row) -> bool:
    """Whether the row just over the names holds a question or a description for each."""
    cells = filled(row)
    if row.number + 1 != names.number or cells.keys() != filled(names).keys() or len(cells) < 2:
        return False
    return words_in(row) >= 2.5 * len(cells) and not any(map(is_number, cells.values()))


def said_of_columns(rows: Sequence[tuple[About, Row]], kind: About, width: int) -> list[str]:
    """For each column, what the rows of one kind say about it."""
    said = [""] * width
    for row in (row for found, row in rows if found is kind):
        heading = min(filled(row)) if heading_of(row) is kind else None
        for position, cell in enumerate(map(text_of, row.cells[:width])):
            if position != heading and not (is_missing(cell) or FILLER.fullmatch(cell)):
                said[position] = said[position] or cell
    return said
