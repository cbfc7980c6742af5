"""A model on its graph, and what the graph is worth."""

import numpy as np
import pandas as pd

from varsel_core._util.wording import with_unit
from varsel_core.evaluation.graph_worth import NONE, OWN, RANDOM, Worth
from varsel_core.graph.adjacency import Graph, Layout
from varsel_core.plots.network import network_chart
from varsel_core.plots.style import BLUE, GREY, ORANGE, Chart, add_band, blank_figure
from varsel_core.selectors.fusion.groups import by_variable, fused_groups, in_own_unit
from varsel_core.selectors.path import Path
from varsel_core.selectors.tuning import unbeaten

_LINES = {
    OWN: {"color": BLUE, "dash": "solid"},
    NONE: {"color": GREY, "dash": "dash"},
    RANDOM: {"color": ORANGE, "dash": "dot"},
}


def coefficient_network(path: Path, candidate: int, graph: Graph, layout: Layout) -> Chart:
    values = by_variable(path, candidate)
    top = float(values.abs().max()) or 1.0
    title = "Coefficient" if in_own_unit(path) else "Coefficient per standard deviation"
    groups = fused_groups(path, candidate)
    chart = network_chart(graph, layout, values, title, limits=(-top, top), groups=groups)
    reading = f"{chart.reading} Small dots are left out of the model."
    if any(len(levels) > 2 for levels in path.schema.levels.values()):
        reading += " A category shows its strongest level."
    return Chart(chart.figure, reading, chart.numbers)


def worth_chart(worth: Worth, metric: str, unit: str) -> Chart:
    """The lowest cross-validated error that each graph reaches at each cost."""
    label = worth.runs[OWN].path.response.family.metrics[metric].label
    figure = blank_figure(with_unit("Cost", unit), label)
    dearest = max(run.path.cost.max() for run in worth.runs.values())
    tables = []
    for name, run in worth.runs.items():
        cv, cost = run.cv[metric], run.path.cost
        rows = unbeaten(cost, cv.mean)
        table = {"cost": cost[rows], "cv_error": cv.mean[rows], "cv_se": cv.se[rows]}
        tables.append(pd.DataFrame({"graph": name, **table}))
        x, rows = np.append(cost[rows], dearest), np.append(rows, rows[-1])
        mean, se, line = cv.mean[rows], cv.se[rows], _LINES[name] | {"shape": "hv"}
        add_band(figure, x, mean, se, line["color"], True, name)
        figure.add_scatter(x=x, y=mean, mode="lines", line=line, name=name, legendgroup=name)
    errors = pd.concat(tables, ignore_index=True)
    # Otherwise the empty model's error would flatten the differences that matter.
    if errors.cv_error.max() > 4 * errors.cv_error.min() and (errors.cv_error > errors.cv_se).all():
        figure.update_yaxes(type="log", title_text=f"{label} (log scale)")
        figure.update_yaxes(dtick="D2", minorloglabels="complete")
    reading = (
        "Lower is better. Each line is the best cross-validated error for the money, with a band "
        "of one standard error. A graph that helps gets lower, or gets there for less."
    )
    return Chart(figure, reading, errors)


def worth_table(worth: Worth, metric: str, budget: float | None) -> pd.DataFrame:
    """The best model of each graph."""
    rows = []
    for label in worth.runs:
        best = worth.best(label, metric, budget)
        gain = (np.nan, np.nan) if label == OWN else worth.gain(label, metric, budget)
        rows.append((label, len(best.variables), best.cost, best.cv_error, *gain))
    headings = ["Graph", "Variables", "Cost", "Lowest error", "Above yours by", "Standard error"]
    return pd.DataFrame(rows, columns=headings)
