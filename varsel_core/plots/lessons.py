"""The charts of the lessons that no other page has. Axes stay put while a slider moves."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from varsel_core._util.wording import money
from varsel_core.plots.curve import selector_colour, spans_magnitudes
from varsel_core.plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    Chart,
    blank_figure,
    faded,
    legend_beside,
    literal,
    mark_x,
    names_down,
    series_line,
)


def three_errors(errors: pd.DataFrame, size: int, floor: float) -> Chart:
    """Training, cross-validated and true error by model size."""
    figure = blank_figure("Variables in the model", "Mean squared error")
    for column, name, colour, dash in (
        ("training", "Training rows", BLUE, "solid"),
        ("new rows", "New rows (the truth)", ORANGE, "solid"),
        ("cross-validated", "Cross-validated estimate", GREEN, "dash"),
    ):
        figure.add_scatter(
            x=errors.index,
            y=errors[column],
            mode="lines+markers",
            name=name,
            line={"color": colour, "dash": dash, "width": 3},
            marker={"size": np.where(errors.index == size, 16, 0), "opacity": 1},
        )
    line = {"color": GREY, "dash": "dash", "width": 1.5}
    figure.add_hline(floor, line=line, name="Noise alone", showlegend=True, opacity=1)
    mark_x(figure, size, "This model")
    figure.update_yaxes(rangemode="tozero")
    reading = (
        "No model can beat the noise on new rows, so a training error well below that line means "
        "that noise was learnt by heart. Cross-validation warns of it without knowing the truth."
    )
    return Chart(figure, reading, errors.reset_index())


def shrinkage(table: pd.DataFrame, here: pd.Series, share: float, name: str, reach: float) -> Chart:
    """Coefficients against their total size, with a dot for each that is not zero at ``share``."""
    figure = blank_figure("Total size allowed", f"{name} coefficient per SD")
    for place, term in enumerate(table):
        line = series_line(place)
        figure.add_scatter(
            x=table.index, y=table[term], mode="lines", line=line, name=literal(term)
        )
    kept = np.flatnonzero(here)
    colours = [series_line(int(place))["color"] for place in kept]
    figure.add_scatter(
        x=[share] * len(kept),
        y=here.iloc[kept],
        mode="markers",
        marker={"color": colours, "size": 12},
        hovertext=[literal(term) for term in here.index[kept]],
        name="kept",
        showlegend=False,
    )
    figure.add_vline(share, line={"color": GREY, "dash": "dot", "width": 2}, opacity=1)
    figure.update_xaxes(tickformat=".0%", range=[0, 1])
    figure.update_yaxes(range=[-reach, reach])
    legend_beside(figure)
    figure.update_layout(margin_t=10)
    reading = (
        f"{name}: each line is a variable's coefficient per standard deviation (SD), and a dot "
        "marks each that is not zero."
    )
    return Chart(figure, reading, table.reset_index())


def baskets(both: Mapping[str, pd.DataFrame], step: int) -> Chart:
    """What each selector has bought so far. Its table has ``adds`` and ``cost`` by step."""
    figure = blank_figure("Step", "Price of the variable added")
    prices = {name: walk.cost.diff()[1:] for name, walk in both.items()}
    for name, walk in both.items():
        price = prices[name][:step]
        figure.add_bar(
            x=price.index,
            y=price,
            name=name,
            marker_color=selector_colour(name),
            text=[literal(added) for added in walk.adds[1 : step + 1]],
            textposition="outside",
            constraintext="none",
            hovertext=list(map(money, price)),
            hoverinfo="text+name",
        )
    every = pd.concat(prices.values())
    figure.update_xaxes(range=[0.4, every.index.max() + 0.6], dtick=1)
    if _far_apart(both):
        span = np.log10([every.min() / 2, every.max() * 3])
        figure.update_yaxes(type="log", range=span, dtick=1, title_text="Price (log scale)")
    else:
        figure.update_yaxes(range=[0, 1.15 * every.max()])
    reading = "The variable that each selector adds at each step. A taller bar is dearer."
    return Chart(figure, reading, _so_far(both, step))


def walks(both: Mapping[str, pd.DataFrame], step: int) -> Chart:
    """Training error against the money spent, with the steps still to come drawn faintly."""
    log = _far_apart(both)
    figure = blank_figure("Spent so far" + " (log scale)" * log, "Training error (mean squared)")
    for (name, walk), symbol in zip(both.items(), ("diamond", "circle"), strict=True):
        colour, walk = selector_colour(name), walk[int(log) :]
        ahead = {"line": {"color": faded(colour, 0.3)}, "showlegend": False, "hoverinfo": "skip"}
        figure.add_scatter(x=walk.cost, y=walk.train_error, mode="lines", **ahead)
        done = walk.loc[:step]
        figure.add_scatter(
            x=done.cost,
            y=done.train_error,
            mode="lines+markers",
            name=name,
            line={"color": colour, "width": 3},
            marker={"size": np.where(done.index == step, 17, 9), "symbol": symbol, "opacity": 1},
            hovertext=[literal(added) for added in done.adds],
        )
    if log:
        figure.update_xaxes(type="log", dtick=1)
    reading = (
        "Each dot ends a step: the coefficients grow until the next variable is due. Lower fits "
        "better, and further left is cheaper."
    )
    return Chart(figure, reading, _so_far(both, step))


def _far_apart(both: Mapping[str, pd.DataFrame]) -> bool:
    return spans_magnitudes(np.concatenate([walk.cost.diff()[1:] for walk in both.values()]))


def _so_far(both: Mapping[str, pd.DataFrame], step: int) -> pd.DataFrame:
    parts = {name: walk.loc[:step] for name, walk in both.items()}
    return pd.concat(parts, names=["selector"]).reset_index()


def errors_by_graph(errors: pd.DataFrame, shown: str) -> Chart:
    """A column of ``errors`` for each graph, and a row for each sample."""
    figure = blank_figure("", "Avoidable prediction error")
    figure.add_bar(
        x=errors.columns,
        y=errors.mean(),
        marker_color=[faded(BLUE, 0.75 if name == shown else 0.3) for name in errors],
        name="Average",
    )
    dots = errors.melt()
    figure.add_scatter(
        x=dots["variable"],
        y=dots["value"],
        mode="markers",
        marker={"color": ORANGE, "size": 8},
        name="One sample",
    )
    reading = "Mean squared error on new rows, less the noise. The first sample's model is drawn."
    return Chart(figure, reading, errors.rename_axis("sample").reset_index())


def picks(support: pd.DataFrame) -> Chart:
    """Which variables (columns) each sample picked. The first row is our own sample."""
    figure = blank_figure("Sample", "Variable")
    cells = np.where(support, np.sign(support.index.to_numpy())[:, None], np.nan)
    figure.add_heatmap(
        z=cells.T,
        y=[literal(name) for name in support],
        colorscale=[[0, ORANGE], [1, BLUE]],
        zmin=0,
        zmax=1,
        showscale=False,
        xgap=3,
        ygap=3,
        hoverongaps=False,
        hovertemplate="Sample %{x} picks %{y}<extra></extra>",
    )
    ticks = list(range(0, len(support), 5))
    figure.update_xaxes(tickvals=ticks, ticktext=["ours", *map(str, ticks[1:])])
    names_down(figure)
    reading = "Each column is a whole new study, with a block for each variable that it picks."
    return Chart(figure, reading, support.astype(int).reset_index())


def line_through_rows(rows: pd.DataFrame, line: pd.Series) -> Chart:
    """The second column against the first, under a model's mean prediction at each value."""
    variable, response = rows.columns
    figure = blank_figure(variable, response)
    dots = {"color": faded(GREY, 0.6), "size": 6}
    figure.add_scatter(x=rows[variable], y=rows[response], mode="markers", marker=dots, name="Rows")
    style = {"color": BLUE, "width": 4}
    figure.add_scatter(x=line.index, y=line, mode="lines", line=style, name="The model")
    reading = (
        f"The line is the model's average prediction at each {variable}. Where it is level, the "
        "model takes the variable to be useless, whatever the dots show."
    )
    return Chart(figure, reading, line.rename_axis(variable).rename("prediction").reset_index())
