"""Where each stopping rule ends one search."""

import numpy as np
import pandas as pd

from varsel_core._util.wording import joined
from varsel_core.evaluation.run import Run
from varsel_core.plots.style import BLUE, GREY, Chart, blank_figure, literal, mark_x
from varsel_core.selectors.stopping.results import Stops
from varsel_core.selectors.tuning import choose

_CROSS_VALIDATION = {
    "min": "Cross-validation, lowest error",
    "1se": "Cross-validation, about as good",
}


def candidate_at(run: Run, step: int | None) -> int | None:
    """The row of the path that holds a step's model, unless the budget dropped it."""
    rows = np.flatnonzero(run.path.found.marks["step"] == step)
    return int(rows[0]) if rows.size else None


def size_of(run: Run, candidate: int) -> int:
    """How many variables the search has added in a model."""
    return int(run.path.details.sizes[run.path.found.marks["step"][candidate]])


def rule_table(run: Run, metric: str) -> pd.DataFrame:
    """One row for each rule, strictest first. A rule that left this route has no cost or error."""
    stops: Stops = run.path.details
    cv, rows = run.cv[metric], []
    for stop in stops.stops:
        own, row = stop.rule == stops.used, candidate_at(run, stop.step)
        rows.append((stop.title, own, len(stop.kept), stop.ran_out, row, stop.kept))
    if not np.isnan(cv.mean).all():
        for rule, title in _CROSS_VALIDATION.items():
            row = choose(run.path.cost, cv, None, rule)
            own = stops.used == "cv" and rule == ("min" if run.selector.tuning == "min" else "1se")
            rows.append((title, own, size_of(run, row), False, row, ()))
    return pd.DataFrame(
        {
            "rule": title,
            "own": own,
            "size": size,
            "ran_out": ran_out,
            "cost": np.nan if row is None else run.path.cost[row],
            "cv_error": np.nan if row is None else cv.mean[row],
            "variables": list(kept) if row is None else run.path.variables[row],
        }
        for title, own, size, ran_out, row, kept in sorted(rows, key=lambda row: row[2])
    )


def where_rules_stop(run: Run, candidate: int, metric: str) -> Chart:
    table = rule_table(run, metric)
    figure = blank_figure("Variables kept, besides any required", "", 130 + 30 * len(table))
    for own, name, colour in ((True, "This selector's rule", BLUE), (False, "Other rules", GREY)):
        part = table[table.own == own]
        counts = zip(part["size"], part.ran_out, strict=True)
        figure.add_bar(
            x=part["size"],
            y=part.rule,
            orientation="h",
            name=name,
            marker_color=colour,
            text=[f" {size} or more" if ran_out else f" {size}" for size, ran_out in counts],
            textposition="outside",
            cliponaxis=False,
            hovertext=[literal(joined(names, 8) or "nothing") for names in part.variables],
            hovertemplate="%{y}: %{hovertext}<extra></extra>",
        )
    here = size_of(run, candidate)
    widest = max(int(table["size"].max()), here, 1)
    mark_x(figure, here, "this model")
    figure.update_layout(barmode="overlay", bargap=0.35)
    figure.update_xaxes(range=[0, 1.15 * widest], dtick=-(-widest // 15))
    figure.update_yaxes(type="category", categoryarray=table.rule, autorange="reversed")
    reading = (
        "How many variables each rule keeps, whatever they cost. Those that the strictest rules "
        "keep are the safest; those that only the generous ones keep are doubtful."
    )
    return Chart(figure, reading, table.assign(variables=table.variables.map(", ".join)))
