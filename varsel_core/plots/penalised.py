"""Charts of the penalised selectors: information criteria, and the two penalties of blars."""

import numpy as np
import pandas as pd

from varsel_core._util.wording import joined, money, number
from varsel_core.evaluation.run import Run
from varsel_core.plots.style import GREY, RED, Chart, blank_figure, literal, mark_x, series_line
from varsel_core.selectors.path import Path
from varsel_core.selectors.penalised.criteria import CRITERIA


def criterion_picks(path: Path) -> dict[str, int]:
    """The model that each criterion likes best."""
    return {name: int(np.nanargmin(path.found.marks[name])) for name in CRITERIA}


def criterion_curves(path: Path, candidate: int) -> Chart:
    marks = path.found.marks
    rows = np.flatnonzero(np.isfinite(marks["df"]))
    # By number rather than by penalty, which may be 0 and so has no place on a log axis.
    figure = blank_figure("Model, from strong penalty to weak", "Criterion, above its lowest")
    for place, (name, best) in enumerate(criterion_picks(path).items()):
        line = series_line(place)
        figure.add_scatter(
            x=rows,
            y=marks[name][rows] - marks[name][best],
            mode="lines+markers",
            line=line,
            marker_size=4,
            name=name.upper(),
            customdata=np.column_stack([marks["lambda"][rows], marks["df"][rows]]),
            hovertemplate="Model %{x}: %{y:.1f} above the lowest<br>penalty %{customdata[0]:.3g}, "
            "%{customdata[1]:.1f} degrees of freedom",
        )
        figure.add_scatter(
            x=[best],
            y=[0],
            mode="markers",
            marker={"color": line["color"], "size": 17 - 6 * place, "symbol": "diamond"},
            name=f"lowest {name.upper()}",
            hoverinfo="skip",
        )
    if candidate in rows:
        mark_x(figure, candidate, "this model")
    reading = (
        "Each criterion is training error plus a charge for size; lower is better, and a gap under "
        "2 means little. It jumps where a variable enters or leaves."
    )
    # The empty model can be thousands above the rest, which would flatten the part that matters.
    top = max(60.0, 1.5 * float(marks["bic"][rows[-1]] - np.nanmin(marks["bic"])))
    if np.ptp(marks["aic"][rows]) > top:
        figure.update_yaxes(range=[-top / 20, top])
        reading += " The worst models lie above the top of the chart."
    numbers = {name: marks[name][rows] for name in ("lambda", "df", *CRITERIA)}
    return Chart(figure, reading, pd.DataFrame({"model": rows, **numbers}))


def two_penalties(run: Run, candidate: int, metric: str, unit: str) -> Chart:
    """For each lambda a row of bars: the range of weights on cost that leads to each model."""
    path, marks = run.path, run.path.found.marks
    rows = np.flatnonzero(marks["branch"] > 0)
    low, high, levels = (marks[key][rows] for key in ("lowest weight", "highest weight", "lambda"))
    inner = np.append(low[low > 0], high[np.isfinite(high)])
    ends = (inner.min() / 3, inner.max() * 1.5) if len(inner) else (1e-3, 1.0)
    left, right = np.clip(low, *ends), np.clip(high, *ends)
    errors, label = run.cv[metric].mean[rows], path.response.family.metrics[metric].label
    distinct, lane = np.unique(levels, return_inverse=True)
    figure = blank_figure(
        "Weight on cost (share of variance asked of a variable of average price)",
        "Penalty (lambda)",
        height=min(160 + 38 * len(distinct), 900),
    )
    figure.add_bar(
        base=left,
        x=right - left,
        y=lane,
        orientation="h",
        marker={
            "color": errors,
            "colorscale": "Viridis",
            "line": {"color": GREY, "width": 1},
            "colorbar": {"title": {"text": f"Cross-validated {label}", "side": "right"}},
        },
        text=[literal(money(cost, unit)) for cost in path.cost[rows]],
        textposition="inside",
        insidetextanchor="middle",
        textangle=0,
        hovertext=[
            literal(f"Model {row}, error {number(error)}: {joined(path.variables[row], 8)}")
            for row, error in zip(rows, errors, strict=True)
        ],
        hoverinfo="text",
        showlegend=False,
    )
    for place in np.flatnonzero(rows == candidate):
        figure.add_shape(
            type="rect",
            x0=left[place],
            x1=right[place],
            y0=lane[place] - 0.46,
            y1=lane[place] + 0.46,
            line={"color": RED, "width": 3},
            name="this model",
            showlegend=True,
        )
    figure.update_layout(uniformtext={"minsize": 10, "mode": "hide"})
    figure.update_xaxes(type="log", range=np.log10(ends), dtick=1, exponentformat="none")
    ticks = [number(level, 3) for level in distinct]
    figure.update_yaxes(tickvals=np.arange(len(distinct)), ticktext=ticks, showgrid=False)
    reading = (
        "Each bar is one model, labelled with its cost, and spans the weights that lead to it. "
        "Darker predicts better. To the right cost matters more, until nothing is worth buying; "
        "higher up, coefficients are shrunk more."
    )
    numbers = {
        "model": rows,
        "lambda": levels,
        "lowest weight": low,
        "highest weight": high,
        "cost": path.cost[rows],
        "cv_error": errors,
    }
    return Chart(figure, reading, pd.DataFrame(numbers))
