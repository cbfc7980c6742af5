"""Error against cost."""

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core._util.wording import joined, money, number, with_unit
from varsel_core.evaluation import linearity
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.run import Run
from varsel_core.plots.style import (
    DASHES,
    GREY,
    PALETTE,
    Chart,
    Spec,
    band,
    blank_layout,
    faded,
    literal,
    unchecked_figure,
)
from varsel_core.selectors.registry import SELECTORS
from varsel_core.selectors.tuning import unbeaten

VIEWS = {"cv": "Cross-validated", "train": "Training", "holdout": "Hold-out"}
_READINGS = {
    "cv": "Lower is better, left is cheaper. Each dot is a model; a line follows a selector's best "
    "at each cost, and its band is one standard error.",
    "train": "Errors on the rows that the models were fitted to. They flatter large models, so "
    "choose by the cross-validated view.",
    "holdout": "Errors on rows that no selector saw. They are honest but noisy, and play no part "
    "in the choice.",
}
# The first three selectors are on nearly every chart, so no other has their colours.
_RESERVED, _SHARED = PALETTE[:3], (*PALETTE[3:], "#999933", "#9A6BDB")
_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "cross")
_LOG_AXIS = {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
_MOST_FAINT_DOTS = 150
_MOST_BANDS = 4  # more would muddy each other, so only the chosen model's selector then has one


def selector_colour(name: str) -> str:
    """The colour that a selector has in every chart."""
    return _look(name)[0]


def selector_line(name: str) -> dict[str, str]:
    """Selectors that share a colour differ in their dashes and markers."""
    return {"color": selector_colour(name), "dash": DASHES[_look(name)[1]]}


def spans_magnitudes(costs: Floats) -> bool:
    """Whether cheap models would be squeezed out of sight on a linear axis."""
    positive = np.unique(costs[costs > 0])
    if positive.size and positive[-1] > 1000 * positive[0]:
        return True
    # One dear fee leaves a few models against the left edge, and then nothing for most of the way.
    before_a_gulf = positive[2:-1][np.diff(positive)[2:] > 0.7 * positive[-1:]]
    return bool((before_a_gulf < 0.15 * positive[-1:]).any())


def error_against_cost(
    curve: Curve,
    view: str = "cv",
    unit: str = "",
    budget: float | None = None,
    choice: Choice | None = None,
    log_cost: bool = False,
) -> Chart:
    """A clicked dot carries ``[run label, candidate]`` as its custom data."""
    label = curve.metrics[curve.metric].label
    traces = []
    for run in curve.runs:
        banded = len(curve.runs) <= _MOST_BANDS or (choice is not None and run is choice.run)
        traces += _traces(run, curve.metric, view, unit, log_cost, banded)
    shapes = _reference_lines(curve, view)
    shown = [line["y0"] for line in shapes]
    dearest = curve.table.cost.max()
    if budget is not None and budget < dearest and (budget > 0 or not log_cost):
        shapes.append(_over_budget(budget, dearest))
    if choice is not None:
        error = float(_errors(choice.run, view, curve.metric)[choice.candidate])
        traces.append(_ring(choice.cost, error))
        shown.append(error)
    layout = blank_layout(with_unit("Cost", unit), f"{VIEWS[view]} {label}", height=400)
    layout |= {"shapes": shapes, "hovermode": "closest"}
    layout["xaxis"] |= _LOG_AXIS if log_cost else {"type": "linear"}
    layout["yaxis"] |= _error_range(curve, view, shown)
    figure = unchecked_figure(traces, layout)
    numbers = curve.table.assign(variables=curve.table.variables.map(", ".join))
    return Chart(figure, _READINGS[view], numbers)


def _look(name: str) -> tuple[str, int]:
    """A selector's colour, and how many selectors have had that colour before it."""
    if (place := list(SELECTORS).index(name)) < len(_RESERVED):
        return _RESERVED[place], 0
    turn, place = divmod(place - len(_RESERVED), len(_SHARED))
    return _SHARED[place], turn % len(_SYMBOLS)


def _errors(run: Run, view: str, metric: str) -> Floats:
    if view == "holdout" and run.holdout is not None:
        return run.holdout[metric]
    return run.cv[metric].mean if view == "cv" else run.train[metric]


def _traces(
    run: Run, metric: str, view: str, unit: str, log_cost: bool, banded: bool
) -> list[Spec]:
    """A selector's band, its line and its dots."""
    name = run.selector.about.name
    cost = run.path.cost
    error = _errors(run, view, metric)
    # The hold-out must not pick its own winners, so its line follows the cross-validated ones.
    best = unbeaten(cost, run.cv[metric].mean if view == "holdout" and run.complete else error)
    if not best.size:
        return []
    steps = best[cost[best] > 0] if log_cost else best
    x = np.append(cost[steps], cost.max())
    along = np.append(steps, steps[-1:])
    shading = []
    if banded and view == "cv" and run.folds_done > 1:
        se = run.cv[metric].se[along]
        shading = band(x, error[along], se, selector_colour(name), True, run.label)
    line = {
        "type": "scatter",
        "x": x,
        "y": error[along],
        "mode": "lines",
        "line": {"shape": "hv", "width": 2, **selector_line(name)},
        "name": run.title,
        "legendgroup": run.label,
        "hoverinfo": "skip",
    }
    return [*shading, line, _dots(run, error, best, unit)]


def _dots(run: Run, error: Floats, best: Ints, unit: str) -> Spec:
    """The ``best`` candidates, and faintly some of the others."""
    name = run.selector.about.name
    colour = selector_colour(name)
    others = np.setdiff1d(np.arange(len(error)), best)
    others = others[:: len(others) // _MOST_FAINT_DOTS + 1]
    rows = np.append(others, best)
    strong = np.arange(len(rows)) >= len(others)
    return {
        "type": "scatter",
        "x": run.path.cost[rows],
        "y": error[rows],
        "mode": "markers",
        "marker": {
            "color": np.where(strong, colour, faded(colour, 0.35)).tolist(),
            "size": np.where(strong, 9, 6),
            "symbol": _SYMBOLS[_look(name)[1]],
            "line": {"width": 0},
            "opacity": 1,
        },
        "customdata": [[run.label, row] for row in rows.tolist()],
        "hovertext": [_hover(run, row, error[row], unit) for row in rows.tolist()],
        "hoverinfo": "text",
        "legendgroup": run.label,
        "showlegend": False,
    }


def _ring(cost: float, error: float) -> Spec:
    return {
        "type": "scatter",
        "x": [cost],
        "y": [error],
        "mode": "markers",
        "marker": {"symbol": "circle-open", "size": 22, "color": GREY, "line": {"width": 3}},
        "name": "Chosen",
        "hoverinfo": "skip",
    }


def _over_budget(budget: float, dearest: float) -> Spec:
    return {
        "type": "rect",
        "x0": budget,
        "x1": dearest * 1.03,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": faded(GREY, 0.12),
        "line": {"width": 0},
        "layer": "below",
        "label": {"text": "over budget", "textposition": "top left", "font": {"color": GREY}},
    }


def _hover(run: Run, row: int, error: float, unit: str) -> str:
    names = joined(run.path.variables[row], 8) or "no variables"
    facts = f"cost {money(run.path.cost[row], unit)}, error {number(error)}"
    return f"<b>{run.title}</b><br>{literal(names)}<br>{literal(facts)}"


def _reference_lines(curve: Curve, view: str) -> list[Spec]:
    """Level lines for the models of all the variables."""
    lines = [
        (model.title, {"cv": model.cv, "train": model.train, "holdout": model.holdout}[view])
        for model in curve.references
    ]
    if view == "cv" and curve.check is not None:
        lines.append((linearity.TITLE, curve.check.findings.flexible))
    return [
        {
            "type": "line",
            "xref": "paper",
            "x0": 0,
            "x1": 1,
            "y0": height,
            "y1": height,
            "line": {"color": GREY, "dash": dash, "width": 1.5},
            "name": title,
            "showlegend": True,
        }
        for (title, errors), dash in zip(lines, DASHES[1:], strict=False)
        if errors and np.isfinite(height := errors[curve.metric])
    ]


def _error_range(curve: Curve, view: str, shown: list[float]) -> Spec:
    """Overfitted models can be off by any amount; they must not flatten the rest of the chart."""
    errors = [_errors(run, view, curve.metric) for run in curve.runs]
    known = np.concatenate([*errors, shown])
    if not (known := known[np.isfinite(known)]).size:
        return {}
    spread = np.nan_to_num(curve.table.cv_se.to_numpy()) * (view == "cv")
    baseline = np.nanmax([error[0] for error in errors] + [known.min()])
    top = max([min(known.max(), 1.5 * baseline), *shown]) + spread[0]
    bottom = known.min() - np.median(spread)
    margin = 0.06 * (top - bottom) or 1.0
    return {"range": [max(bottom - margin, -margin / 4), top + margin]}
