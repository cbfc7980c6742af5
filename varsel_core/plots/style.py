"""The look every chart shares, and the one way users' text gets into a chart."""

import html
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from plotly.io.json import to_json_plotly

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
MOST_LINES, MOST_ROWS = 12, 30  # as many as a legend, or an axis of names, holds legibly

Spec = dict[str, Any]  # a trace, a shape or a layout, as plotly.js takes it


@dataclass(frozen=True)
class Chart:
    """A figure, the line that says how to read it, and the numbers behind it."""

    figure: go.Figure
    reading: str
    numbers: pd.DataFrame

    @cached_property
    def for_browser(self) -> str:
        """The finished figure as JSON, without a template: the page's theme makes one."""
        content = self.figure.to_dict()
        content["layout"].pop("template", None)
        text: str = to_json_plotly(content)
        return text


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


def blank_layout(x_title: str, y_title: str, height: int = 400) -> Spec:
    """Backgrounds and fonts are left to the page's light or dark theme."""
    return {
        "xaxis": {"title": {"text": literal(x_title)}, "automargin": True},
        "yaxis": {"title": {"text": literal(y_title)}, "automargin": True},
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.01, "x": 0},
    }


def blank_figure(x_title: str, y_title: str, height: int = 400) -> go.Figure:
    return go.Figure(layout=blank_layout(x_title, y_title, height))


def unchecked_figure(traces: list[Spec], layout: Spec) -> go.Figure:
    """For a chart that follows a slider: plotly's checks take longer than all the rest of it."""
    return go.Figure({"data": traces, "layout": layout}, _validate=False)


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


def band(
    x: Any, mean: Any, se: Any, colour: str, steps: bool = False, group: str = ""
) -> list[Spec]:
    """One standard error either side of a line; it hides with the legend's ``group``."""
    edge = {
        "type": "scatter",
        "x": x,
        "mode": "lines",
        "line": {"width": 0, "shape": "hv" if steps else "linear"},
        "showlegend": False,
        "hoverinfo": "skip",
        "legendgroup": group,
    }
    shaded = {"fill": "tonexty", "fillcolor": faded(colour, 0.12)}
    return [edge | {"y": mean - se}, edge | {"y": mean + se} | shaded]


def add_band(
    figure: go.Figure, x: Any, mean: Any, se: Any, colour: str, steps: bool = False, group: str = ""
) -> None:
    figure.add_traces(band(x, mean, se, colour, steps, group))


def names_down(figure: go.Figure) -> None:
    """Put every name on the upright axis, the first at the top, even if it looks like a number."""
    figure.update_yaxes(type="category", autorange="reversed", showgrid=False, dtick=1)


def whole_numbers(figure: go.Figure, span: int) -> None:
    if span <= 15:
        figure.update_xaxes(dtick=1)


def legend_beside(figure: go.Figure) -> None:
    """For many or long names, which above the chart would wrap and cover it."""
    beside = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top"}
    figure.update_layout(legend=beside, showlegend=True)


def only_leading(shown: int, total: int, noun: str = "variables") -> str:
    """What a reading must add when some are left out."""
    return f" The leading {shown:,} of {total:,} {noun} are drawn." if shown < total else ""


def set_text_size(figure: go.Figure, pixels: int) -> None:
    """The page's theme sizes each kind of text by itself, so each must be overruled."""
    text = {"title": {"font": {"size": pixels}}, "tickfont": {"size": pixels - 1}}
    figure.update_layout(font_size=pixels, legend_font_size=pixels - 1)
    figure.update_xaxes(text).update_yaxes(text)
    for trace in figure.data:
        if trace.type == "heatmap":
            trace.colorbar.update(text)
        elif trace.type == "scatter" and trace.marker.colorscale:
            trace.update(marker_colorbar=text, textfont_size=0.8 * pixels)
