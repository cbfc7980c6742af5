"""Each variable's effect in a model, in the variable's own units."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from varsel_core._util.wording import number, with_unit
from varsel_core.data.response import Response
from varsel_core.data.schema import level_name
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.partial_dependence import Shape, shapes
from varsel_core.plots.style import GREY, Chart, faded, literal, only_leading, series_line

_MOST_PANELS = 12
_ACROSS = 3
_PANEL_HEIGHT, _GAP = 190, 75
_TICKS = 60


def effects(choice: Choice, units: Mapping[str, str]) -> Chart | None:
    """A panel for each variable, all on one upright scale; None for a model without variables."""
    path = choice.run.path
    found = shapes(path, choice.candidate, choice.run.split.sample, _MOST_PANELS, choice.odds_ratio)
    if not found:
        return None
    predicted, outputs = _outputs(path.response)
    across = 2 if len(found) == 4 else min(len(found), _ACROSS)
    down = -(-len(found) // across)
    height = max(down * (_PANEL_HEIGHT + _GAP), 340)
    figure = make_subplots(
        down, across, shared_yaxes="all", horizontal_spacing=0.04, vertical_spacing=_GAP / height
    )
    low = min(shape.predicted.min() for shape in found)
    high = max(shape.predicted.max() for shape in found)
    margin = 0.08 * (high - low) or 0.05 * abs(high) or 1.0
    for place, shape in enumerate(found):
        row, column = divmod(place, across)
        cell = {"row": row + 1, "col": column + 1}
        _draw(figure, shape, outputs, cell, low - margin)
        scale = "category" if shape.levels else "log" if shape.long_tailed else "linear"
        title = literal(with_unit(shape.name, units.get(shape.name, "")))
        figure.update_xaxes(title_text=title, title_standoff=6, type=scale, **cell)
        if shape.long_tailed:
            figure.update_xaxes(dtick=1, **cell)  # plotly's labels in between read as values
    figure.update_yaxes(range=[low - 1.6 * margin, high + margin], zeroline=False)
    figure.update_yaxes(title_text=literal(predicted), automargin=True, row=(down + 1) // 2, col=1)
    figure.update_xaxes(automargin=True, zeroline=False)
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
        legend={"orientation": "h", "yanchor": "bottom", "y": 1.01, "x": 0},
        showlegend=len(outputs) > 1,
    )
    reading = (
        "Each panel shows how the average prediction changes with one variable while the others "
        "stay as they are. The ticks show where the rows lie: trust a line less where they are "
        "sparse. This describes the model, and not cause and effect."
    )
    reading += only_leading(len(found), len(choice.variables))
    return Chart(figure, reading, _numbers(found, outputs))


def _outputs(response: Response) -> tuple[str, list[str]]:
    """What is predicted, and a name for each line."""
    family = response.family
    if family.by_class:
        return f"Probability of each {response.name}", list(map(level_name, family.classes))
    title = f"Predicted {response.name}"
    if family.is_timed:
        title = f"Risk by {number(family.horizon)} ({response.name})"
    elif family.has_event:
        title = f"Probability that {response.name} is {response.event}"
    elif family.has_exposure:
        title += f" per unit of {response.exposure}"
    return title, ["prediction"]


def _draw(
    figure: go.Figure, shape: Shape, outputs: list[str], cell: dict[str, int], floor: float
) -> None:
    x = shape.at if shape.levels is None else [literal(level) for level in shape.levels]
    mode = "markers" if shape.levels else "lines+markers" if len(shape.at) <= 10 else "lines"
    for index, (name, y) in enumerate(zip(outputs, shape.predicted.T, strict=True)):
        line = series_line(index)
        figure.add_scatter(
            x=x,
            y=y,
            mode=mode,
            line={**line, "width": 2.5},
            marker={"color": line["color"], "size": 9},
            name=literal(name),
            legendgroup=str(index),
            showlegend=cell == {"row": 1, "col": 1},
            hovertemplate=f"{literal(shape.name)} %{{x}}: %{{y:.4~g}}<extra></extra>",
            **cell,
        )
    if shape.levels is None:
        ticks = np.unique(np.quantile(shape.seen, np.linspace(0, 1, _TICKS), method="nearest"))
        figure.add_scatter(
            x=ticks,
            y=np.full(len(ticks), floor),
            mode="markers",
            marker={
                "symbol": "line-ns",
                "size": 9,
                "line": {"color": faded(GREY, 0.8), "width": 1},
            },
            hoverinfo="skip",
            showlegend=False,
            **cell,
        )


def _numbers(found: list[Shape], outputs: list[str]) -> pd.DataFrame:
    parts = []
    for shape in found:
        values = pd.Series(shape.levels or shape.at, dtype=object)
        settings = pd.DataFrame({"variable": shape.name, "value": values})
        parts.append(pd.concat([settings, pd.DataFrame(shape.predicted, columns=outputs)], axis=1))
    return pd.concat(parts, ignore_index=True)
