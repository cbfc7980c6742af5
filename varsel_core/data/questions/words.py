"""The words that a column's name or a level is made of."""

import re

_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


def words_of(name: object) -> list[str]:
    """``N_Days`` and ``nDays`` both give ``n`` and ``days``."""
    return _WORD.findall(_CAMEL_HUMP.sub(" ", str(name)).casefold())


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())
