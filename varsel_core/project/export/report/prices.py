"""The prices as tables: the chosen model's bill, and the whole list."""

import numpy as np
import pandas as pd

from varsel_core._util.wording import joined, money
from varsel_core.errors import counted
from varsel_core.evaluation.choice import Choice
from varsel_core.project.study import Study

MOST_LISTED = 200  # variables that were not chosen
_MOST_BILLED = 8  # variables
_MOST_FEES = 4

Line = tuple[str, float]


def are_set(study: Study) -> bool:
    """Without prices or fees every variable counts as 1, which needs no bill and no chart."""
    return bool(study.costs.prices or study.costs.shared)


def bill(study: Study, choice: Choice) -> pd.DataFrame:
    """What is paid for one case, in lines that add up to the model's cost."""
    chosen = set(choice.variables)
    own = [(name, study.prices[name] or 0.0) for name in choice.variables]
    fees = [
        (f"Shared fee '{label}', paid once for {joined(covered, 3)}", fee)
        for label, (fee, names) in study.costs_in_force.shared.items()
        if (covered := [name for name in names if name in chosen])
    ]
    lines = [*_dearest(own, _MOST_BILLED, "variable"), *_dearest(fees, _MOST_FEES, "shared fee")]
    outlay = sum(price for _, price in lines)
    threshold = study.costs.escalation
    if threshold is not None and not np.isclose(outlay, choice.cost):
        past = money(threshold, study.costs.unit)
        lines.append((f"Escalation of a total past {past}", choice.cost - outlay))
    lines.append(("Total for one case", choice.cost))
    rows = [(name, money(price, study.costs.unit)) for name, price in lines]
    return pd.DataFrame(rows, columns=["Measurement", "Price"])


def _dearest(lines: list[Line], most: int, noun: str) -> list[Line]:
    """The dearest first. Past ``most`` lines, the rest are added up in one."""
    lines = sorted(lines, key=lambda line: -line[1])
    if len(lines) <= most:
        return lines
    rest = lines[most - 1 :]
    label = f"{counted(len(rest), f'more {noun}')}, listed under All the prices"
    return [*lines[: most - 1], (label, sum(price for _, price in rest))]


def price_list(study: Study, choice: Choice) -> pd.DataFrame:
    """Every chosen variable, and then those that were left out."""
    chosen = set(choice.variables)
    left_out = [name for name in study.prices if name not in chosen]
    names = [*choice.variables, *left_out[:MOST_LISTED]]
    columns = {
        "Variable": names,
        "Own price": [money(study.prices[name] or 0.0, study.costs.unit) for name in names],
    }
    if shared := study.costs_in_force.shared:
        columns["Shared fee"] = [
            ", ".join(label for label, (_, covered) in shared.items() if name in covered)
            for name in names
        ]
    columns["Measure it?"] = ["yes" if name in chosen else "no" for name in names]
    return pd.DataFrame(columns)


def rules(study: Study) -> list[str]:
    costs, unit = study.costs_in_force, study.costs.unit
    lines = [
        f"Shared fee '{label}': {money(fee, unit)}, once for any of {joined(names)}."
        for label, (fee, names) in costs.shared.items()
    ]
    lines += [f"At most one of {joined(partners)}." for partners in costs.exclusive]
    if costs.required:
        lines.append(f"Always measured: {joined(costs.required)}.")
    if costs.escalation:
        lines.append(
            f"Totals past {money(costs.escalation, unit)} escalate (Lerch 2016, eq. 2.52)."
        )
    return lines
