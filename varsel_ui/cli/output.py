"""Computing a study's curve in a terminal, and printing it."""

import json
import sys
from contextlib import nullcontext

import numpy as np

from varsel_core.evaluation.comparison import evaluate
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.yardsticks import EVERYTHING
from varsel_core.project import answer, orders
from varsel_core.project.study import Study
from varsel_core.selectors.base import check_budget
from varsel_core.wording import joined, money, number
from varsel_core.workers import WorkerPool
from varsel_ui.services import worker_count


def remark(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def check(study: Study) -> None:
    """Refuse what cannot run before anything else is printed."""
    check_budget(study.budget, study.pricing)
    for name in orders.ticked(study):
        orders.selector_of(study, name)._check(orders.trial_of(study).sample)


def compute(study: Study) -> Curve:
    trial = orders.trial_of(study)
    selectors = {name: orders.selector_of(study, name) for name in orders.ticked(study)}
    # Small studies finish before workers could start.
    with nullcontext() if orders.is_small(study) else WorkerPool(worker_count()) as pool:
        curve = evaluate(trial, selectors, [EVERYTHING], study.validation.seed, pool, _progress)
    for run in curve.runs:
        remark(*(f"{run.label}: {sentence}" for sentence in (*run.path.notes, *run.warnings)))
    return curve


def _progress(done: int, total: int) -> None:
    if sys.stderr.isatty():
        print(f"\r{done} of {total} steps", end="\n" * (done == total), file=sys.stderr)
    elif 4 * done // total > 4 * (done - 1) // total:
        remark(f"{done} of {total} steps")


def as_json(study: Study, curve: Curve) -> str:
    choice = answer.chosen(study, curve)
    table = curve.table.astype(object)
    chosen = {
        "selector": choice.selector,
        "variables": choice.variables,
        "cost": choice.cost,
        "cv_error": choice.cv_error,
        "intercept": choice.intercept,
        "coef": choice.coef.to_dict(),
    }
    rows = table.where(table.notna(), None).to_dict("records")
    return json.dumps({"rows": len(study.data.rows.sample), "chosen": chosen, "curve": rows})


def as_text(study: Study, curve: Curve) -> str:
    found = answer.answer(study, curve)
    lines = found.sentences
    if found.choice.run.path.linear:
        table = answer.coefficient_table(found.choice)
        lines += ["", table.to_string(index=False, float_format=number, na_rep="")]
    lines += ["", "Best model at each cost:", f"{'cost':>12} {'error':>10}  variables"]
    lowest = np.inf
    for row in curve.table.sort_values(["cost", "cv_error"]).itertuples():
        if row.cv_error < lowest:
            lowest, names = row.cv_error, joined(row.variables) or "none"
            lines.append(f"{money(row.cost):>12} {number(lowest):>10}  {names} ({row.selector})")
    return "\n".join(lines)
