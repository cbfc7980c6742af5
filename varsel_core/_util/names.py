"""Matching names typed in one file to the columns of another."""

import re
from collections import defaultdict
from collections.abc import Iterable

_NUMBER = re.compile(r"\s*(\d+)(?:[.,](\d+))?\s*")


def simplified(name: str) -> str:
    """A name without letter case, spacing or the marks that stand in for spaces.

    A name that is a number keeps its point, and loses the zeros that it would lose in a cell.
    """
    if number := _NUMBER.fullmatch(name):
        return f"{number[1].lstrip('0') or 0}.{number[2] or ''}".rstrip("0").rstrip(".")
    return "".join(name.casefold().replace("_", " ").replace(".", " ").split())


def match_names(names: Iterable[str], columns: Iterable[str]) -> dict[str, str]:
    """Map each name to its column: the exact one, else the only one spelled nearly the same.

    Names with no match, or with several, are left out of the result.
    """
    wanted, available = dict.fromkeys(names), dict.fromkeys(columns)
    matches = {name: name for name in wanted if name in available}
    if len(matches) == len(wanted):
        return matches
    alike: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, spellings in enumerate((wanted, available)):
        for spelling in spellings:
            if spelling not in matches:
                alike[simplified(spelling)][side].append(spelling)
    for ours, theirs in alike.values():
        if len(ours) == len(theirs) == 1:
            matches[ours[0]] = theirs[0]
    return matches
