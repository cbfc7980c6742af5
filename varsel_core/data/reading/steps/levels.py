"""Read a column as text, with one spelling for each level."""

import re
import unicodedata
from collections import Counter

import numpy as np

from varsel_core.data.reading.cells import (
    ALWAYS_MISSING,
    MISSING,
    is_guarded,
    is_number,
    shorten,
    text_of,
)
from varsel_core.data.reading.grid import Column
from varsel_core.data.reading.steps.draft import Draft

_GENOTYPE = re.compile(r"(?:([a-z])\1)+", re.IGNORECASE)
_NAME_COLUMNS = re.compile(r"variables?|from|to|term|column|predictor|feature|node ?\d?", re.I)
_PAIRS = ({"yes", "y", "no", "n"}, {"true", "t", "false", "f"}, {"male", "m", "female", "f"})


def levels_of(
    cells: list[str], counts: np.ndarray, column: Column, draft: Draft
) -> list[str | None]:
    """The text of each distinct cell, with one spelling for each level."""
    texts = [text_of(cell) for cell in cells]
    literal = {text for text, cell in zip(texts, cells, strict=True) if is_guarded(cell)}
    keys = {text: _key(text) for text in texts if text not in literal}
    absent = {text for text, key in keys.items() if key in ALWAYS_MISSING}
    marks = [text for text, key in keys.items() if key in MISSING and text not in absent]
    answers = set(keys.values()) - MISSING
    is_pair = bool(answers) and any(answers <= pair for pair in _PAIRS)
    if marks and is_pair and any(len(answer) > 1 for answer in answers):
        absent.update(marks)  # beside yes and no, NA is not Namibia
        draft.changed("mark-missing", column, example=f"'{marks[0]}'")
    elif marks and not any(map(is_number, texts[:100])):
        draft.changed("mark-kept", column, example=f"'{marks[0]}'")
    keys = {
        text: key[0] if is_pair and key in answers else key
        for text, key in keys.items()
        if text not in absent
    }
    spellings = _spellings(keys, texts, counts, column, draft)
    return [None if text in absent else spellings.get(text, text) for text in texts]


def _key(text: str) -> str:
    """What the spellings of one level have in common."""
    key = unicodedata.normalize("NFKC", text).casefold()
    return key[:-1] if key.endswith(".") and key[:-1].isalpha() else key


def _spellings(
    keys: dict[str, str], texts: list[str], counts: np.ndarray, column: Column, draft: Draft
) -> dict[str, str]:
    """Map the rarer spellings of a level to its most common one."""
    levels = len(set(keys.values()))
    if levels == len(keys):
        return {}
    totals: Counter[str] = Counter()
    for text, count in zip(texts, counts.tolist(), strict=True):
        totals[text] += count * (text in keys)
    usual: dict[str, str] = {}
    for text, _ in totals.most_common(len(keys)):
        usual.setdefault(keys[text], text)
    rarer = {text: usual[key] for text, key in keys.items() if usual[key] != text}
    one, other = (shorten(text) for text in next(iter(rarer.items())))
    # Case is the whole difference between genotypes, and can be between names of variables.
    genotypes = all(map(_GENOTYPE.fullmatch, keys))
    names = levels > max(3, totals.total() / 2) or _NAME_COLUMNS.fullmatch(column.name)
    if genotypes or names:
        draft.changed("letter-case", column, example=f"'{one}' and '{other}'")
        return {}
    draft.changed("spellings", column, example=f"'{one}' is '{other}'")
    return rarer
