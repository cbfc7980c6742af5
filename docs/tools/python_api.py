"""Write docs/reference/python-api.md from the docstrings of the public interface.

``make reference`` runs it, and tests/test_docs.py fails while the page is out of date.
"""

import inspect
import re
import textwrap
from collections.abc import Collection
from dataclasses import fields
from pathlib import Path
from typing import Any

import varsel_core as vs
from varsel_core.data.table import Table
from varsel_core.diagnostics.chains import Chains
from varsel_core.diagnostics.equivalence import QEDResult
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.stability import Stability
from varsel_core.evaluation.staging.result import StagedPlan
from varsel_core.selectors.base import Selector
from varsel_core.selectors.classifying import Classifier
from varsel_core.selectors.path import Path as ModelPath

PAGE = Path(__file__).parents[1] / "reference" / "python-api.md"
WIDTH = 100
OPENING = """\
# The Python interface, name by name

`make reference` writes this page from the docstrings, so change those and not the page.
[Python](python.md) shows the names in use, and says how to get the first release's defaults."""

# The classes that calls return, which users hold but never make.
RESULTS = (Curve, Choice, StagedPlan, Stability, Classifier, ModelPath, Table, Chains, QEDResult)
# Classes have other methods too, which are for the dashboard and are not promised.
METHODS = {
    vs.Costs: ("total",),
    Curve: ("choose", "at"),
    Choice: (
        "predict",
        "predict_interval",
        "predict_survival",
        "performance",
        "validate",
        "points",
    ),
    StagedPlan: ("apply",),
    Stability: ("false_picks",),
    Classifier: ("fit", "predict", "predict_proba"),
    ModelPath: ("predict",),
    Selector: ("fit", "path", "predict", "predict_survival", "score", "transform"),
}


def sections(item: Any) -> dict[str, str]:
    """The parts of a numpydoc docstring by heading. The opening text has the heading ""."""
    parts = ["", *re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(item) or "", flags=re.MULTILINE)]
    return {heading: text.strip() for heading, text in zip(parts[::2], parts[1::2], strict=True)}


def prose(text: str) -> str:
    """As Markdown, which would take a star or an angle bracket outside code for markup."""
    pieces = re.split(r"(`[^`]*`)", text.replace("``", "`"))
    pieces[::2] = [re.sub(r"([*<])", r"\\\1", piece) for piece in pieces[::2]]
    return "".join(pieces)


def bullet(text: str, indent: str = "") -> str:
    return textwrap.fill(
        " ".join(text.split()),
        WIDTH,
        initial_indent=f"{indent}- ",
        subsequent_indent=f"{indent}  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def entries(text: str, only: Collection[str] | None = None) -> str:
    """A section's ``name : type`` entries as a list, with a setting's choices listed under it."""
    lines = []
    for head, body in re.findall(r"^(\S.*)((?:\n .*)*)", text, re.MULTILINE):
        names, _, kind = head.partition(" : ")
        if only is not None and names not in only:
            continue
        meaning, *choices = re.split(r"^ +- ", body, flags=re.MULTILINE)
        line = f"`{names}` ({prose(kind)})" if kind else f"`{names}`"
        lines.append(bullet(f"{line}: {prose(meaning)}" if meaning.strip() else line))
        lines += [bullet(prose(choice), "  ") for choice in choices]
    return "\n".join(lines)


def call(name: str, item: Any) -> str:
    """The signature with its defaults. The types are in the list of parameters."""
    arguments = [
        argument.replace(annotation=argument.empty)
        for argument in inspect.signature(item).parameters.values()
        if argument.name != "self"
    ]
    text = textwrap.fill(f"{name}{inspect.Signature(arguments)}", WIDTH, subsequent_indent="    ")
    return f"```text\n{text}\n```"


def described(item: Any) -> list[str]:
    blocks = []
    for heading, text in sections(item).items():
        if not heading:
            blocks.append(prose(text))
        elif heading == "Examples":
            blocks.append(f"```pycon\n{text}\n```")
        else:
            blocks += [f"**{heading}**", entries(text)]
    return blocks


def methods(cls: Any) -> list[str]:
    blocks = []
    for name in METHODS.get(cls, ()):
        method = getattr(cls, name)
        blocks += [f"#### {cls.__name__}.{name}", call(name, method), *described(method)]
    return blocks


def exported() -> list[str]:
    blocks = ["## Functions and classes"]
    for name in vs.__all__:
        if name == "SELECTORS":
            continue
        item = getattr(vs, name)
        signature = [] if item is vs.InputError else [call(f"vs.{name}", item)]
        blocks += [f"### {name}", *signature, *described(item), *methods(item)]
    return blocks


def results() -> list[str]:
    blocks = ["## Results"]
    for cls in RESULTS:
        blocks += [f"### {cls.__name__}", *described(cls), *methods(cls)]
    return blocks


def selectors() -> list[str]:
    """What all selectors share is given once, and then what each adds."""
    shared = {field.name for field in fields(Selector)}
    any_one = sections(vs.SELECTORS["lasso"])
    blocks = [
        "## Selectors",
        "`vs.SELECTORS` maps each name below to its class.",
        "### Every selector",
        "**Parameters**",
        entries(any_one["Parameters"], shared),
        "**Attributes**",
        entries(sections(Selector)["Attributes"]),
        *methods(Selector),
    ]
    shared |= set(re.findall(r"^(\w+) : ", sections(Selector)["Attributes"], re.MULTILINE))
    for name, cls in vs.SELECTORS.items():
        parts = sections(cls)
        blocks += [f"### {name}", prose(parts[""])]
        for heading in ("Parameters", "Attributes"):
            if own := set(re.findall(r"^(\w+) : ", parts[heading], re.MULTILINE)) - shared:
                blocks += [f"**Further {heading.lower()}**", entries(parts[heading], own)]
    return blocks


def page() -> str:
    return "\n\n".join(filter(None, [OPENING, *exported(), *results(), *selectors()])) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
