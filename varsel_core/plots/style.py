"""The look every chart shares, and the one way users' text gets into a chart."""

import html
from dataclasses import dataclass
from typing import Any

import pandas as pd
import plotly.graph_objects as go

# Okabe and Ito's colour-blind-safe palette, without the black and yellow that vanish on one theme.
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#8A8F98"
PALETTE = (BLUE, ORANGE, GREEN, RED, PINK, SKY)
DIVERGING = [[0, BLUE], [0.5, "rgba(138,143,152,0.08)"], [1, RED]]
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


@dataclass(frozen=True)
class Chart:
    """A figure, the line that says how to read it, and the numbers behind it."""

    figure: go.Figure
    reading: str
    numbers: pd.DataFrame


def literal(text: object) -> str:
    """Make text safe for a plotly title, tick, legend or hover label."""
    return html.escape(str(text), quote=False).replace("%", "&#37;").replace("$", "&#36;")


def faded(colour: str, opacity: float) -> str:
    """Give a ``#rrggbb`` colour some transparency."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def series_line(index: int) -> dict[str, str]:
    """Colour and dash of the index-th line, so that lines past the palette still differ."""
    turn, place = divmod(index, len(PALETTE))
    return {"color": PALETTE[place], "dash": DASHES[turn % len(DASHES)]}


def blank_figure(x_title: str, y_title: str, height: int = 400) -> go.Figure:
    """Start a figure. Backgrounds and fonts are left to the page's light or dark theme."""
    return go.Figure(
        layout={
            "xaxis": {"title": {"text": literal(x_title)}, "automargin": True},
            "yaxis": {"title": {"text": literal(y_title)}, "automargin": True},
            "height": height,
            "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
            "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.01, "x": 0},
        }
    )


def mark_x(figure: go.Figure, x: float, text: str) -> None:
    """A labelled upright line. As a shape it is placed in data units on a log axis too."""
    figure.add_shape(
        type="line",
        x0=x,
        x1=x,
        yref="paper",
        y0=0,
        y1=1,
        line={"color": GREY, "dash": "dot", "width": 2},
        name=literal(text),
        showlegend=True,
    )


def add_band(
    figure: go.Figure, x: Any, mean: Any, se: Any, colour: str, steps: bool = False, group: str = ""
) -> None:
    """Shade one standard error either side of a line; it hides with the legend's ``group``."""
    line = {"width": 0, "shape": "hv" if steps else "linear"}
    edge = {"mode": "lines", "showlegend": False, "hoverinfo": "skip", "legendgroup": group}
    figure.add_scatter(x=x, y=mean - se, line=line, **edge)
    figure.add_scatter(
        x=x, y=mean + se, line=line, fill="tonexty", fillcolor=faded(colour, 0.12), **edge
    )
