"""Taking a file of new cases through a staged plan. Only the cells that a case reaches count."""

from collections import defaultdict

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core._util.names import match_names
from varsel_core.data.reading.alike import in_other_unit
from varsel_core.data.table import Table, unique_names
from varsel_core.errors import InputError, listing
from varsel_core.evaluation.staging.result import StagedPlan
from varsel_core.project.export.prediction import Cases
from varsel_core.project.study import Study


def follow_table(study: Study, plan: StagedPlan, table: Table, fill: bool = False) -> pd.DataFrame:
    """The table with the columns of ``StagedPlan.apply``, and a ``remark``."""
    route = plan.route
    names = route.path.schema.names
    found = match_names(names, table.frame.columns)
    if not found:
        raise InputError(
            f"'{table.name}' has none of the predictors, which are {listing(names)}. Its columns "
            f"are {listing(table.frame.columns)}. {table.where_else(names[0])}".rstrip()
        )
    count = len(table.frame)
    remarks: dict[int, list[str]] = defaultdict(list)
    spoiled = np.zeros(count, dtype=bool)

    def read(rows: Ints, variable: int) -> tuple[Floats, Bools]:
        name = names[variable]
        cases = Cases(study, route.path, np.array(route.rule.chain), table)
        gaps = np.ones(count, dtype=bool)
        if name in found and rows.size:
            if fault := in_other_unit(study.data.table, name, table, found[name]):
                raise InputError(fault)
            gaps = cases.add(name, found[name])
        wrong = ~cases.usable & ~gaps
        values = np.where(wrong, np.nan, cases.values[:, variable])
        spoiled[rows] |= wrong[rows]
        for row in rows.tolist():
            if gaps[row]:
                remarks[row] += [f"'{name}' is missing, and was estimated."] * fill
            elif np.isnan(values[row]) and not wrong[row]:
                remarks[row].append(f"'{name}' has a value never seen, and was estimated.")
            else:
                remarks[row] += cases.remarks.get(row, [])
        return values[rows], (gaps | wrong)[rows]

    added = route.follow(read, count, fill)
    added.loc[spoiled, ["prediction", "decision"]] = np.nan
    added["measured"] = added.measured.map(", ".join)
    added["next"] = added.next.map(", ".join)
    added["remark"] = [" ".join(remarks.get(row, ())) for row in range(count)]
    # Our column names are promised, so any of the file's own that clash give way.
    own = unique_names([*added.columns, *table.frame.columns])[added.shape[1] :]
    return pd.concat([table.frame.set_axis(own, axis=1), added], axis=1)


def progress(result: pd.DataFrame) -> str:
    """How far the cases of ``follow_table`` have come."""
    waiting = int((result.next != "").sum())
    text = f"Decided: {int(result.decision.notna().sum()):,} of {len(result):,} cases."
    return text + f" The column 'next' says what to measure on {waiting:,} more." * bool(waiting)
