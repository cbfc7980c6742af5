"""Remarks for the user that code can also read: each has a kind, so nobody searches its words."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any, NamedTuple, Self


class Severity(IntEnum):
    INFO = 0  # says what was done
    DOUBT = 1  # an unsure guess, or a reason to check the result
    SERIOUS = 2  # can make the answer wrong


class Fix(NamedTuple):
    """A remedy that is one change to a study, which a page offers as a button with this label."""

    label: str
    option: str
    value: Any


class Note(str):
    """A sentence for the user. It is text, and compares and prints as its text does.

    Attributes
    ----------
    kind : str
        What it is about, such as ``"decimal-mark"``. Kinds are stored, so they keep their names.
    severity : Severity
    columns : tuple of str
        The columns that it concerns.
    remedy : str
        What the person can do about it, if anything.
    fix : Fix or None
        The remedy as an option and its value, such as ``"bend"`` and True, where it is just that.
    """

    kind: str
    severity: Severity
    columns: tuple[str, ...]
    remedy: str
    fix: Fix | None

    def __new__(
        cls,
        text: str,
        kind: str = "other",
        severity: int = Severity.INFO,
        columns: Iterable[str] = (),
        remedy: str = "",
        fix: Iterable[Any] | None = None,
    ) -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        note.severity = Severity(severity)
        note.columns = tuple(map(str, columns))
        note.remedy = remedy
        note.fix = None if fix is None else Fix(*fix)
        return note

    @classmethod
    def of(cls, text: str, severity: Severity = Severity.INFO) -> "Note":
        """A note as it is; plain text, as an old file or an outside selector gives, as "other"."""
        return text if isinstance(text, Note) else cls(text, severity=severity)

    def reworded(self, text: str) -> "Note":
        return Note(text, **vars(self))

    def to_json(self) -> dict[str, Any]:
        return {"text": str(self), **vars(self)}

    @classmethod
    def from_json(cls, tree: Any) -> "Note":
        return cls(tree) if isinstance(tree, str) else cls(**tree)
