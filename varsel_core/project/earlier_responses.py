"""Going back to an earlier response brings back what was set for it."""

from dataclasses import fields, replace
from typing import Any, TypeVar

from varsel_core.project.study import Study

T = TypeVar("T")
Earlier = tuple[Study, ...]  # the study as it was when each response was left, the latest last

_MOST = 8


def switched(old: Study, new: Study, earlier: Earlier) -> tuple[Study, Earlier]:
    """The edited study with its response's settings restored, and the responses to remember."""
    if new.data.table != old.data.table:
        return new, ()
    response = new.data.response
    if response == old.data.response or old.data.response is None:
        return new, earlier
    for left in earlier:
        if left.data.response == response:
            new = _restored(new, left, [study.data.response for study in (*earlier, old)])
    others = [study for study in earlier if study.data.response != response]
    return new, (*others, old)[-_MOST:]


def _restored(study: Study, left: Study, responses: list[Any]) -> Study:
    """A response's settings are whatever is lost by going to the last response and back."""
    there = left.but(data=left.data.with_response(responses[-1]))
    back = there.but(data=there.data.with_response(str(left.data.response)))
    data = _put_back(study.data, left.data, back.data)
    # A column loses its derived terms while it is the response.
    dropped = [term for term in left.data.derived if set(term.columns) & set(responses)]
    terms = {*study.data.derived, *dropped}
    in_order = [term for term in (*left.data.derived, *study.data.derived) if term in terms]
    study = replace(_put_back(study, left, back), data=data.with_derived(tuple(in_order)))
    # A picked model belongs to the very inputs that it was picked with.
    unchanged = replace(study, pick=left.pick, layout=left.layout, cover=left.cover) == left
    return replace(study, pick=left.pick if unchanged else None)


def _put_back(value: T, left: Any, back: Any) -> T:
    """Take over each field that the round trip lost, unless it has been set otherwise since."""
    lost = {
        field.name: getattr(left, field.name)
        for field in fields(left)
        if getattr(left, field.name) != getattr(back, field.name) == getattr(value, field.name)
    }
    return replace(value, **lost)  # type: ignore[type-var]
