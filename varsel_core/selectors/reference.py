"""A selector's reference docstring, built from its ``About``, its settings and its bases.

An argument that is no setting is described under Parameters by the class that declares it, and a
fitted attribute under Attributes. A subclass inherits those entries, and may replace them.
"""

import inspect
import re
import textwrap
from dataclasses import Field, dataclass, fields
from typing import Any

from varsel_core.data.families import FAMILIES

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^((\w+).*(?:\n .*)*)", re.MULTILINE)
_EXAMPLE = """\
>>> import varsel_core as vs
>>> from sklearn.datasets import load_diabetes
>>> X, y = load_diabetes(return_X_y=True, as_frame=True)
>>> selector = {}folds=3)
>>> "bmi" in selector.fit(X[["age", "bmi", "bp"]], y).selected_
True"""


@dataclass
class Reference:
    """Serves as a class's ``__doc__``. It is built when read, once the class has its fields."""

    written: str | None  # None under ``python -OO``

    def __get__(self, selector: Any, cls: Any) -> str | None:
        if "about" not in vars(cls):
            return self.written
        about = cls.about
        own = _sections(cls)
        responses = " or ".join(FAMILIES[name].label for name in about.families)
        source = f"It takes a {responses} response. Source: {about.citation}."
        described = _entries(cls, "Parameters")
        arguments = [described.get(field.name) or _entry(field) for field in fields(cls)]
        built = {
            "Parameters": "\n".join(arguments),
            "Attributes": "\n".join(_entries(cls, "Attributes").values()),
            "Examples": own.get("Examples") or _example(cls),
        }
        parts = [_filled(f"{about.title}. {about.summary}"), own.pop(""), _filled(source)]
        parts += [f"{title}\n{'-' * len(title)}\n{text}" for title, text in (own | built).items()]
        return "\n\n".join(part.strip() for part in parts if part)


def _sections(cls: type) -> dict[str, str]:
    """What the class itself wrote, by heading. The opening prose has the heading ""."""
    doc = vars(cls).get("__doc__")
    parts = ["", *_HEADING.split(inspect.cleandoc(getattr(doc, "written", doc) or ""))]
    return dict(zip(parts[::2], parts[1::2], strict=True))


def _entries(cls: type, heading: str) -> dict[str, str]:
    texts = (_sections(base).get(heading, "") for base in reversed(cls.__mro__))
    return {name: entry for text in texts for entry, name in _ENTRY.findall(text)}


def _entry(field: Field[Any]) -> str:
    if (setting := field.metadata.get("setting")) is None:
        return field.name
    head = f"{field.name} : {setting.kind.__name__}{setting.span}, default {field.default!r}"
    lines = [f"{setting.label}. {setting.help}"]
    lines += [f"- {value!r}: {label}" for value, label in (setting.choices or {}).items()]
    return "\n".join([head, *(_filled(line, "    ") for line in lines)])


def _example(cls: Any) -> str:
    registered = cls.__module__.startswith("varsel_core.")
    call = f'vs.selector("{cls.about.name}", ' if registered else f"{cls.__name__}("
    return _EXAMPLE.format(call + ('graph=[("bmi", "bp")], ' if hasattr(cls, "graph") else ""))


def _filled(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 96, initial_indent=indent, subsequent_indent=indent)
