"""Where two frozen values differ, whatever fields they have."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from varsel_core.data.table import Table

Place = tuple[Hashable, ...]  # such as ("costs", "prices", "age")
_ABSENT = object()


def differences(old: Any, new: Any, place: Place = ()) -> Iterator[Place]:
    """The innermost fields and keys that differ. A table or a sequence differs as a whole."""
    if old is new or old == new:
        return
    if is_dataclass(old) and type(old) is type(new) and not isinstance(old, Table):
        for field in fields(old):
            name = field.name
            yield from differences(getattr(old, name), getattr(new, name), (*place, name))
    elif isinstance(old, Mapping) and isinstance(new, Mapping):
        for key in {**old, **new}:
            yield from differences(old.get(key, _ABSENT), new.get(key, _ABSENT), (*place, key))
    else:
        yield place


def overlap(ours: set[Place], theirs: set[Place]) -> bool:
    """Whether a place of one set is a place of the other, or lies inside one."""

    def inside(places: set[Place], others: set[Place]) -> bool:
        return any(place[:end] in others for place in places for end in range(len(place) + 1))

    return inside(ours, theirs) or inside(theirs, ours)
