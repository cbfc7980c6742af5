"""A place for what has been worked out, and could be again."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")

_MOST_REMEMBERED = 12


class Memo(dict[Hashable, Any]):
    """It is left behind when its owner is pickled or copied."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Memo, ()

    def recall(self, key: Hashable, make: Callable[[], T]) -> T:
        """A page asks again at every move of a control, so the last few answers are kept."""
        value: T | None = self.pop(key, None)
        self[key] = value = make() if value is None else value
        for old in list(self)[:-_MOST_REMEMBERED]:
            self.pop(old, None)
        return value
