"""The one way in which users' text gets into Markdown."""

import re

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit turns these into links, emoji, icons or arrows even when they are escaped.
_REWRITTEN = re.compile(r"://|www\.|\w@\w|:[\w+/-]+:|<-|->|--|[<>~]=", re.IGNORECASE)


def md(text: object) -> str:
    """Markdown that shows exactly this text, on one line."""
    return " ".join(map(_word, str(text).split()))


def _word(word: str) -> str:
    if not _REWRITTEN.search(word):
        return _PUNCTUATION.sub(r"\\\1", word)
    fence = "`" * (max(map(len, re.findall("`+", word)), default=0) + 1)
    return f"{fence} {word} {fence}"
