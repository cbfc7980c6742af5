"""How one selector's models unfold: coefficients, order of entry and tuning."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from varsel_core._util.arrays import Floats, Ints
from varsel_core._util.wording import money
from varsel_core.data.reporting import against_levels
from varsel_core.evaluation.run import Run
from varsel_core.plots.curve import selector_colour
from varsel_core.plots.style import (
    GREY,
    MOST_LINES,
    MOST_ROWS,
    Chart,
    add_band,
    blank_figure,
    faded,
    legend_beside,
    literal,
    mark_x,
    names_down,
    only_leading,
    series_line,
)
from varsel_core.selectors.path import Path

_MOST_GREY_LINES = 60
_LAMBDA = "Penalty (lambda), from strong to weak"
_ONE_BRANCH = " Only the branch that holds this model is drawn."


def lineage(path: Path, candidate: int) -> Ints:
    """The candidates on one unbroken line through this one: all, unless the search branches."""
    branch = path.found.marks.get("branch")
    if branch is None:
        return np.arange(len(path))
    own = np.flatnonzero(branch == branch[candidate])
    return np.union1d(np.flatnonzero(branch[: own[0]] == 0), own)


def coefficient_paths(path: Path, candidate: int) -> Chart:
    rows, x, title = _axis(path, lineage(path, candidate), candidate)
    sparse = path.standardised.effects()[rows]
    used = np.unique(sparse.indices)
    coef = sparse[:, used].toarray()
    terms = np.array(path.terms, dtype=object)[used]
    here = int(np.searchsorted(rows, candidate))
    # The terms of the model in view lead, then those that enter first.
    rank = np.lexsort(((coef != 0).argmax(axis=0), -np.abs(coef[here])))
    what = "size of effect" if path.response.family.outputs > 1 else "coefficient"
    figure = blank_figure(title, f"{what.capitalize()} per standard deviation", height=440)
    for column in rank[MOST_LINES : MOST_LINES + _MOST_GREY_LINES]:
        grey = {"color": faded(GREY, 0.35), "width": 1}
        name = literal(terms[column])
        figure.add_scatter(
            x=x, y=coef[:, column], mode="lines", line=grey, name=name, showlegend=False
        )
    for place, column in enumerate(rank[:MOST_LINES]):
        name = literal(terms[column])
        figure.add_scatter(x=x, y=coef[:, column], mode="lines", line=series_line(place), name=name)
    mark_x(figure, x[here], "this model")
    legend_beside(figure)
    if title == _LAMBDA:
        _penalty_axis(figure, x)
    else:
        _number_models(figure, rows)
    reading = f"Each line is one term's {what} as the models grow; at zero it is left out."
    reading += against_levels(path.scaling.design, path.schema, path.kept[used])
    if len(used) > MOST_LINES:
        reading += f" The leading {MOST_LINES} of {len(used):,} terms are in colour."
    if "branch" in path.found.marks:
        reading += _ONE_BRANCH
    numbers = pd.DataFrame(coef, columns=terms)
    numbers.insert(0, title, x if title == _LAMBDA else rows, allow_duplicates=True)
    return Chart(figure, reading, numbers)


def _axis(path: Path, rows: Ints, candidate: int) -> tuple[Ints, Floats, str]:
    """The rows to draw and their places: along the penalty if there is one, else in order."""
    marks = path.found.marks
    if "lambda" in marks and "branch" not in marks:
        penalty = np.asarray(marks["lambda"], dtype=float)
        # A baseline added ahead of the penalised models has no penalty of its own.
        known = rows[np.isfinite(penalty[rows])]
        if len(known) > 1 and candidate in known:
            return known, penalty[known], _LAMBDA
    return rows, np.arange(len(rows), dtype=float), "Model, in the order found"


def _number_models(figure: go.Figure, rows: Ints) -> None:
    """A branch is drawn without gaps, but its models keep the numbers they have elsewhere."""
    if rows[-1] >= len(rows):
        places = np.arange(0, len(rows), len(rows) // 20 + 1)
        figure.update_xaxes(tickvals=places, ticktext=rows[places].astype(str))


def _penalty_axis(figure: go.Figure, penalty: Floats) -> None:
    """Logarithmic for a grid of penalties; exact knots end at 0, and are straight between."""
    figure.update_xaxes(autorange="reversed")
    if penalty.min() > 0:
        wide = penalty.max() > 100 * penalty.min()
        ticks = {"dtick": 1 if wide else "D2", "minorloglabels": "complete"}
        figure.update_xaxes(type="log", exponentformat="none", **ticks)


def order_of_entry(run: Run, candidate: int, unit: str) -> Chart:
    path = run.path
    rows = lineage(path, candidate)
    used = np.unique(path.support[rows].indices)
    support = path.support[rows][:, used].toarray()
    first = support.argmax(axis=0)
    order = np.argsort(first, kind="stable")
    names = [path.schema.names[used[column]] for column in order]
    shown = order[:MOST_ROWS]
    colour = selector_colour(run.selector.about.name)
    models = [literal(f"model {row}, which costs {money(path.cost[row], unit)}") for row in rows]
    figure = blank_figure("Model, in the order found", "Variable", 130 + 24 * len(shown))
    figure.add_heatmap(
        z=np.where(support[:, shown].T, 1, np.nan),
        y=[literal(name) for name in names[:MOST_ROWS]],
        colorscale=[[0, colour], [1, colour]],
        showscale=False,
        ygap=4,
        xgap=1 if len(rows) < 80 else 0,
        hoverongaps=False,
        text=[models] * len(shown),
        hovertemplate="%{y} is in %{text}<extra></extra>",
    )
    _number_models(figure, rows)
    names_down(figure)
    mark_x(figure, float(np.searchsorted(rows, candidate)), "this model")
    reading = "Variables in the order they first enter. A bar shows the models that hold it."
    reading += only_leading(len(shown), len(names))
    if "branch" in path.found.marks:
        reading += _ONE_BRANCH
    numbers = {
        "variable": names,
        "first model": rows[first[order]],
        "its cost": path.cost[rows][first[order]],
    }
    return Chart(figure, reading, pd.DataFrame(numbers))


def tuning_curve(run: Run, candidate: int, metric: str) -> Chart:
    """Training and cross-validated error along the penalty."""
    penalty = np.asarray(run.path.found.marks["lambda"], dtype=float)
    rows = np.flatnonzero(np.nan_to_num(penalty) > 0)
    x, cv, train = penalty[rows], run.cv[metric], run.train[metric][rows]
    colour = selector_colour(run.selector.about.name)
    figure = blank_figure(_LAMBDA, run.path.response.family.metrics[metric].label)
    add_band(figure, x, cv.mean[rows], cv.se[rows], colour)
    figure.add_scatter(
        x=x, y=cv.mean[rows], mode="lines", line_color=colour, name="Cross-validated"
    )
    figure.add_scatter(
        x=x, y=train, mode="lines", line={"color": GREY, "dash": "dash"}, name="Training"
    )
    _penalty_axis(figure, x)
    if candidate in rows:
        mark_x(figure, float(penalty[candidate]), "this model")
    reading = (
        "Weakening the penalty always helps on the training rows. Where the cross-validated error "
        "stops falling, it has stopped helping on new rows."
    )
    numbers = {"lambda": x, "train_error": train, "cv_error": cv.mean[rows], "cv_se": cv.se[rows]}
    return Chart(figure, reading, pd.DataFrame(numbers))
