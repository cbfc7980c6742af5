"""A study as JSON, spelled out field by field so that the format outlives changes to the code."""

from dataclasses import asdict, fields
from typing import Any

import pandas as pd

from varsel_core._util.frozen import FrozenMap
from varsel_core.costs.prices import Costs, amount
from varsel_core.data.design import Derived
from varsel_core.data.roles import Role
from varsel_core.data.table import ReadOptions, Table
from varsel_core.graph.adjacency import Graph
from varsel_core.legacy import OLD_DEFAULTS, present_names
from varsel_core.notes import Note
from varsel_core.project.cover import Cover
from varsel_core.project.dataset import Dataset
from varsel_core.project.decision import Decision
from varsel_core.project.study import Pick, Study, Validation

_READING = tuple(field.name for field in fields(ReadOptions))
_ABOUT_COLUMNS = ("labels", "units", "codes")
_DATA = (
    "response",
    "family",
    "event",
    "status",
    "horizon",
    "exposure",
    "order",
    "hindsight",
    "impute",
    "aside",
    "fill_with",
    "reference_level",
    "together",
    "bend",
)
_VALIDATION = ("folds", "scheme", "holdout", "seed")
_CHOICES = ("selectors", "refit", "references", "budget", "rule", "measure", "example")


def study_to_json(study: Study) -> dict[str, Any]:
    """Everything but the cells of the table."""
    data = study.data
    costs = study.costs
    return {
        "table": table_to_json(data.table),
        "data": {
            **_picked(data, _DATA),
            "roles": dict(data.roles),
            "derived": [[term.kind, *term.columns] for term in data.derived],
        },
        "costs": {
            "prices": dict(costs.prices),
            "shared": dict(costs.shared),
            **_picked(costs, ("exclusive", "required", "escalation", "unit")),
        },
        "graph": {"edges": study.graph.edges, "layout": dict(study.layout)},
        "validation": _picked(study.validation, _VALIDATION),
        "settings": {owner: dict(values) for owner, values in study.settings.items()},
        "pick": study.pick and [study.pick.source, study.pick.candidate],
        "decision": asdict(study.decision),
        "cover": asdict(study.cover),
        **_picked(study, _CHOICES),
    }


def study_from_json(tree: dict[str, Any], frame: pd.DataFrame) -> Study:
    saved = _frozen(present_names("Study", tree))
    data = saved["data"]
    table = table_from_json(tree["table"], frame)
    roles = FrozenMap((name, Role(data["roles"][name])) for name in frame.columns)
    derived = tuple(map(Derived.parse, data["derived"]))
    named = [data["response"], data.get("status"), data.get("exposure"), *data.get("hindsight", ())]
    if any(name is not None and name not in roles for name in named):
        raise ValueError("the question names a column that the table lacks")
    if saved["budget"] is not None:
        amount(saved["budget"], "The budget")
    return Study(
        Dataset(
            table, roles, derived=derived, **_taken({**OLD_DEFAULTS["Dataset"], **data}, _DATA)
        ),
        Costs(**saved["costs"]),
        Graph(saved["graph"]["edges"]),
        saved["graph"]["layout"],
        Validation(**_taken(saved["validation"], _VALIDATION)),
        settings=saved["settings"],
        pick=saved["pick"] and Pick(*saved["pick"]),
        decision=_decision(saved.get("decision", {})),
        cover=Cover(**saved.get("cover", {})),
        **_taken(saved, _CHOICES),
    )


def _decision(saved: Any) -> Decision:
    decision = Decision(**saved)
    singles = (decision.cutoff, decision.prevalence, decision.tolerance)
    for figure in (*singles, *(decision.mistakes or ()), *(decision.targets or ())):
        if figure is not None:
            amount(figure, "A figure of the Decide page")
    return decision


def table_to_json(table: Table) -> dict[str, Any]:
    """Everything but the cells."""
    return {
        "name": table.name,
        "notes": [Note.of(note).to_json() for note in table.notes],
        "sheets": table.sheets,
        "reading": _picked(table.options, _READING),
        "labels": dict(table.labels),
        "units": dict(table.units),
        "codes": {column: dict(codes) for column, codes in table.codes.items()},
    }


def table_from_json(tree: dict[str, Any], frame: pd.DataFrame) -> Table:
    about = _frozen(tree)
    reading = ReadOptions(**about["reading"])  # format 1 has only the first few
    notes: list[str] = [Note.from_json(note) for note in about["notes"]]
    described = {name: about[name] for name in _ABOUT_COLUMNS if name in about}
    return Table(frame, notes, str(about["name"]), reading, about["sheets"], **described)


def _picked(value: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(value, name) for name in names}


def _taken(saved: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: saved[name] for name in names}


def _frozen(node: Any) -> Any:
    if isinstance(node, dict):
        return FrozenMap((key, _frozen(value)) for key, value in node.items())
    return tuple(map(_frozen, node)) if isinstance(node, list) else node
