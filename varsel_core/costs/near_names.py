"""Names in a price list that may be meant for columns of the data, for a person to confirm."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher

from varsel_core._util.names import simplified

_MOST_PAIRS = 40_000


def near_names(
    names: Sequence[str], columns: Sequence[str], labels: Mapping[str, str] | None = None
) -> dict[str, str]:
    """For each name the column that it most resembles, if there is one and nothing rivals it.

    A name resembles its abbreviation (``Bilirubin`` and ``bili``), its initials, a misspelling,
    and a column whose label it resembles.
    """
    if len(names) * len(columns) > _MOST_PAIRS:
        return {}  # a list that is so far from the data is not meant for them
    labels = labels or {}
    found = {}
    for name in names:
        scores = {c: max(_likeness(name, c), _likeness(name, labels.get(c, ""))) for c in columns}
        best = max(scores.values(), default=0)
        nearest = [column for column, score in scores.items() if score == best]
        if best > 0 and len(nearest) == 1:
            found[name] = nearest[0]
    claims = Counter(found.values())
    return {name: column for name, column in found.items() if claims[column] == 1}


def _likeness(one: str, other: str) -> float:
    """Between 0 and 1, and 0 for names that should not be offered."""
    shorter, longer = sorted([one, other], key=lambda name: len(simplified(name)))
    short = simplified(shorter)
    long = simplified(longer)
    numbers = re.findall(r"\d+", short)
    if len(short) < 2 or (numbers and numbers != re.findall(r"\d+", long)):
        return 0  # x1 is not x12
    ratio = SequenceMatcher(None, short, long).ratio()
    words = re.findall(r"[^\W_]+", longer.casefold())
    initials = "".join(word[0] for word in words)
    starts_a_word = any(
        simplified(" ".join(words[k:])).startswith(short) for k in range(len(words))
    )
    if short in words or (len(short) >= 3 and starts_a_word) or short == initials:
        return 0.5 + ratio / 2
    if ratio >= 0.8:
        return ratio
    # An abbreviation may also drop letters from within, as "hgb" does.
    within = len(short) >= 3 and short[0] == long[0] and _is_subsequence(short, long)
    return ratio / 2 if within else 0


def _is_subsequence(short: str, long: str) -> bool:
    rest = iter(long)
    return all(letter in rest for letter in short)
