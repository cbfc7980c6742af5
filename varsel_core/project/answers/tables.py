"""The small tables that go with the recommendation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.wording import with_unit
from varsel_core.costs.pricing import affordable
from varsel_core.data.families import Family
from varsel_core.evaluation.break_even import BreakEven
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.near_ties import about_as_good
from varsel_core.project.answers.recommendation import own_choice
from varsel_core.project.study import Study


def near_tie_table(study: Study, choice: Choice) -> pd.DataFrame:
    """The chosen set, and then those that are about as good."""
    label = choice.run.path.response.family.metrics[choice.metric].label
    models = [choice, *about_as_good(choice)]
    return pd.DataFrame(
        {
            "Variables": [", ".join(model.variables) or "none" for model in models],
            with_unit("Cost", study.costs.unit): [model.cost for model in models],
            f"Cross-validated {label}": [model.cv_error for model in models],
        }
    )


def coefficient_table(choice: Choice) -> pd.DataFrame:
    """The intercepts and each term in use: by class, or with its effect per standard deviation."""
    coef = choice.coef
    path = choice.run.path
    table = term_table(path.response.family, choice.intercept, coef)
    if isinstance(coef, pd.Series):
        scale = pd.Series(path.scaling.reported_scale, list(path.reporting.design.names))
        intercepts = [np.nan] * (len(table) - len(coef))
        table["Per standard deviation"] = [*intercepts, *(coef * scale[coef.index])]
    return table


def term_table(family: Family, intercept: Any, coef: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """A model's intercepts and terms; for classes, with a column for each but the first."""
    if isinstance(coef, pd.DataFrame):
        first, *others = family.labels
        values = np.vstack([intercept, coef])[:, 1:]
        table = pd.DataFrame(values, columns=[f"{label} against {first}" for label in others])
        table.insert(0, "Term", ["(intercept)", *coef.index])
        return table
    intercepts = ["(intercept)"]
    if family.is_ordered:
        intercepts = [f"(intercept, above {grade})" for grade in family.labels[:-1]]
    return pd.DataFrame(
        {"Term": [*intercepts, *coef.index], "Coefficient": [*np.ravel(intercept), *coef]}
    )


def break_even_table(
    study: Study, choice: Choice, found: Mapping[str, BreakEven], budget: float
) -> pd.DataFrame:
    """Each left-out variable's own price beside its break-even price at this budget."""
    outlay, rows = study.pricing.outlay_within(budget), []
    for name in (name for name in found if name not in choice.variables):
        price, limit = study.prices[name] or 0.0, found[name].price(outlay)
        if limit is None:
            verdict = "Would not enter, even if free"
        elif affordable(price, limit):
            verdict = "In the best-fitting model at today's price"
        elif limit < price / 100:
            verdict = f"Would enter only if {'all but ' * (limit > 0)}free"
        else:
            verdict = f"Would enter if {max(1 - limit / price, 0.01):.0%} cheaper"
        rows.append((name, price, limit, verdict))
    unit = study.costs.unit
    columns = ["Variable", with_unit("Price", unit), with_unit("Break-even price", unit), "Meaning"]
    return pd.DataFrame(rows, columns=columns).astype({columns[2]: float})


def agreement_table(study: Study, curve: Curve) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each selector's own answer within the budget, and which chose which variable."""
    choices = [own_choice(study, run, curve.metric) for run in curve.runs]
    summary = pd.DataFrame(
        {
            "Selector": [choice.run.title for choice in choices],
            "Variables": [len(choice.variables) for choice in choices],
            with_unit("Cost", study.costs.unit): [choice.cost for choice in choices],
            f"Cross-validated {curve.metrics[curve.metric].label}": [
                choice.cv_error for choice in choices
            ],
            "Standard error": [choice.cv_se for choice in choices],
        }
    )
    sets = {choice.run.title: set(choice.variables) for choice in choices}
    names = [name for name in study.prices if any(name in held for held in sets.values())]
    names.sort(key=lambda name: -sum(name in held for held in sets.values()))
    ticks = {title: [name in held for name in names] for title, held in sets.items()}
    return summary, pd.DataFrame({"Variable": names} | ticks)
