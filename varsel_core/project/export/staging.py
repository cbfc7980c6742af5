"""A study's staged plan and points card, as the report and the command give them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.wording import number
from varsel_core.errors import InputError
from varsel_core.plots.staging import flow_chart, plans_on_curve
from varsel_core.project.answers import staging as answers
from varsel_core.project.answers.recommendation import chosen
from varsel_core.project.computations import staging
from varsel_core.project.export.decisions import Section
from varsel_core.project.snapshot import Snapshot

PLAN = "Staged testing"
CARD = "Points card"


def sections(snapshot: Snapshot) -> list[Section]:
    """One for the plan and one for the card, if the study asks for them."""
    decision = snapshot.study.decision
    wanted: list[tuple[bool, str, Callable[[Snapshot], Section]]] = [
        (decision.staged, PLAN, _plan),
        (decision.points, CARD, _card),
    ]
    found = []
    for asked, title, make in wanted:
        try:
            found += [make(snapshot)] if asked else []
        except InputError as reason:
            found.append(Section(title, [str(reason)]))
    return found


def _plan(snapshot: Snapshot) -> Section:
    study = snapshot.study
    unit = study.costs.unit
    plan = snapshot.plan
    sentences = answers.plan_reply(study, snapshot.curve, plan).sentences
    if not any(plan.table.variables):
        return Section(PLAN, sentences, cautions=list(plan.cautions))
    formulas = answers.formulas(plan).set_index("Term").map(number, na_action="ignore")
    return Section(
        PLAN,
        [*sentences, *answers.steps(plan, unit), answers.formula_note(plan)],
        [formulas.fillna("").reset_index()],
        {
            "The plan": partial(flow_chart, plan, unit),
            "Plans against single panels": lambda: plans_on_curve(
                snapshot.curve, staging.plans_beside(study, plan), plan, unit
            ),
        },
        list(plan.cautions),
    )


def _card(snapshot: Snapshot) -> Section:
    points = snapshot.card
    rows = [
        (name if place == 0 else "", band, score)
        for name, bands in answers.card_lines(points)
        for place, (band, score) in enumerate(bands)
    ]
    risks = points.risks(chosen(snapshot.study, snapshot.curve).odds_ratio)
    tables = [
        pd.DataFrame(rows, columns=["Variable", "Band", "Points"]),
        pd.DataFrame({"Score": risks.score, "Risk": risks.risk.map(answers.card_risk)}),
    ]
    sentences = answers.card_reply(points).sentences
    return Section(CARD, sentences, tables if rows else [], {}, list(answers.card_cautions(points)))


def as_json(snapshot: Snapshot) -> dict[str, Any]:
    """What ``varsel run --json`` adds. ``points`` is None for a model that can have no card."""
    tree: dict[str, Any] = {}
    if snapshot.study.decision.staged:
        plan = snapshot.plan
        figures = ("cost", "worst_cost", "error", "sensitivity", "specificity", "total")
        tree["staged"] = {
            "stages": _records(plan.table),
            **{name: getattr(plan, name) for name in figures},
            "cautions": plan.cautions,
        }
    if snapshot.study.decision.points:
        try:
            points = snapshot.card
        except InputError:
            return tree | {"points": None}
        tree["points"] = {
            "bands": _records(points.table),
            "risk": _records(points.risks(chosen(snapshot.study, snapshot.curve).odds_ratio)),
            "loss": dict(zip(points.loss.index, _records(points.loss), strict=True)),
        }
    return tree


def _records(table: pd.DataFrame) -> Any:
    """JSON has no infinity, so an open end is null."""
    cells = table.astype(object)
    for name in table.select_dtypes(float):
        cells[name] = cells[name].where(np.isfinite(table[name]), None)
    return cells.to_dict("records")
