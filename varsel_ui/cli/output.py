"""Computing a study's curve in a terminal, and printing it."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from varsel_core._util.wording import joined, money, number
from varsel_core.errors import InputError
from varsel_core.jobs.pools import Pool
from varsel_core.jobs.workers import WorkerPool
from varsel_core.project import computations
from varsel_core.project.answers import recommendation
from varsel_core.project.answers.tables import (
    coefficient_table,
    near_tie_table,
)
from varsel_core.project.decision import Decision
from varsel_core.project.export import decisions, staging
from varsel_core.project.export.sheets import card_sheet
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.storage.files import write_atomically
from varsel_core.project.study import Study
from varsel_core.selectors.procedure import Procedure, check_budget
from varsel_ui.hosting.config import config


def remark(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def check(study: Study, *outputs: str) -> None:
    """Refuse what cannot run or be written, before any time is spent."""
    check_budget(study.budget, study.pricing)
    for name in computations.ticked(study):
        Procedure(computations.selector_of(study, name)).check(computations.split_of(study).sample)
    for path in map(Path, outputs):
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"Cannot write '{path}'. Name a file in a folder that exists.")


def write(path: str, content: bytes) -> None:
    try:
        write_atomically(Path(path), content)
    except OSError as error:
        raise InputError(f"Cannot write '{path}': {error.strerror}.") from error


def write_card(path: str, snapshot: Snapshot) -> None:
    choice = recommendation.chosen(snapshot.study, snapshot.curve)
    write(path, card_sheet(snapshot.study, choice, snapshot.card).encode())


def completed(snapshot: Snapshot, notes: Sequence[str] = ()) -> Snapshot:
    """Compute what the curve lacks, with notes, progress and warnings on standard error."""
    with _pool(snapshot) as pool:
        remark(*notes)
        snapshot = snapshot.completed(pool, _progress)
    remark(*recommendation.run_notes(snapshot.curve))
    remark(*recommendation.chosen(snapshot.study, snapshot.curve).cautions)
    return snapshot


def _pool(snapshot: Snapshot) -> Pool:
    settings = config()
    if settings.scheduler:
        from varsel_core.jobs.cluster import connect

        return connect(settings.scheduler)
    # Small studies, and saved ones, finish before workers could start.
    quick = computations.is_small(snapshot.study) or snapshot.results
    return Pool() if quick else WorkerPool(settings.workers)


def _progress(done: int, total: int) -> None:
    if sys.stderr.isatty():
        print(f"\r{done} of {total} steps", end="\n" * (done == total), file=sys.stderr)
    elif 4 * done // total > 4 * (done - 1) // total:
        remark(f"{done} of {total} steps")


def as_json(snapshot: Snapshot) -> str:
    study = snapshot.study
    curve = snapshot.curve
    choice = recommendation.chosen(study, curve)
    table = curve.table.astype(object)
    chosen = {
        "selector": choice.selector,
        "variables": choice.variables,
        "cost": choice.cost,
        "cv_error": choice.cv_error,
        "error": choice.error,
        "interval": [limit if np.isfinite(limit) else None for limit in choice.interval],
        "intercept": np.asarray(choice.intercept).tolist(),
        "coef": choice.coef.T.to_dict(),
    }
    family = choice.run.path.response.family
    if family.by_class:
        chosen["classes"] = family.labels
    if family.is_timed:
        chosen["horizon"] = family.horizon
    rows = table.where(table.notna(), None).to_dict("records")
    used = len(study.data.rows.sample)
    tree = {"rows": used, "chosen": chosen, "cautions": choice.cautions, "curve": rows}
    return json.dumps(tree | decisions.as_json(study, choice) | staging.as_json(snapshot))


def as_text(snapshot: Snapshot) -> str:
    study = snapshot.study
    curve = snapshot.curve
    found = recommendation.answer(study, curve)
    lines = [*found.sentences, *recommendation.option_lines(study, curve, found.choice)]
    lines += [f"Caution: {text}" for text in found.choice.cautions]
    if study.decision != Decision():
        for section in decisions.sections(study, curve, found.choice):
            lines += ["", section.as_text()]
    for section in staging.sections(snapshot):
        lines += ["", section.as_text(), *(f"Caution: {text}" for text in section.cautions)]
    if len(near := near_tie_table(study, found.choice)) > 1:
        lines += ["", "About as good:", near.to_string(index=False, float_format=number)]
    if found.choice.run.path.linear:
        table = coefficient_table(found.choice)
        lines += ["", table.to_string(index=False, float_format=number, na_rep="")]
    lines += ["", "Best model at each cost:", f"{'cost':>12} {'error':>10}  variables"]
    lowest = np.inf
    for row in curve.table.sort_values(["cost", "cv_error"]).itertuples():
        if row.cv_error < lowest:
            lowest, names = row.cv_error, joined(row.variables) or "none"
            lines.append(f"{money(row.cost):>12} {number(lowest):>10}  {names} ({row.selector})")
    return "\n".join(lines)
