"""What each resample chose when left to itself (Pileggi 2016; Dey 2013, Figure 3)."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from varsel_core._util.arrays import Ints
from varsel_core._util.wording import number
from varsel_core.evaluation.stability.result import Stability
from varsel_core.plots.stability import add_lines, leading
from varsel_core.plots.style import (
    BLUE,
    GREY,
    MOST_LINES,
    MOST_ROWS,
    ORANGE,
    Chart,
    blank_figure,
    faded,
    legend_beside,
    literal,
    mark_x,
    only_leading,
)

_MOST_STEPS = 100


def frequencies(result: Stability, threshold: float) -> Chart:
    choices, names = result.choices, np.array(result.names, dtype=object)
    shown = leading((np.nan_to_num(choices.frequency) + 1e-9) * result.setup.real, MOST_ROWS)
    kept, frequency = choices.kept(threshold), choices.frequency
    figure = _rows_figure("Share of resamples", "Variable", names[shown].tolist())
    for rows, x, colour, name in (
        (shown[kept[shown]], frequency, BLUE, "kept"),
        (shown[~kept[shown]], frequency, faded(GREY, 0.75), "dropped"),
        (shown, choices.chosen - frequency, faded(GREY, 0.25), "chosen with the other sign"),
    ):
        if np.nansum(x[rows]) > 0:
            _bars(figure, names[rows].tolist(), x[rows].tolist(), colour, name)
    mark_x(figure, threshold, "threshold")
    if (noise := result.setup.noise) is not None and np.isfinite(frequency[noise]):
        mark_x(figure, frequency[noise], "planted noise")
        figure.update_shapes(
            {"line": {"color": ORANGE, "dash": "solid"}}, {"name": "planted noise"}
        )
    figure.update_layout(barmode="stack", legend_traceorder="normal")
    figure.update_xaxes(tickformat=".0%", range=[0, 1.01])
    reading = "How often each variable was a resample's own choice"
    if result.setup.recipe.scheme == "subsets":
        reading += " when it was on offer"
    reading += ", counting only its commoner sign." if choices.signed else "."
    reading += only_leading(len(shown), int(result.setup.real.sum()))
    numbers = {"variable": names, "frequency": frequency, "either_sign": choices.chosen}
    return Chart(figure, reading, pd.DataFrame(numbers | {"kept": kept}))


def convergence(result: Stability) -> Chart:
    total = len(result.draws)
    counts = np.unique(np.linspace(1, total, _MOST_STEPS).round().astype(int))
    running, shown = result.choices.running(counts), leading(result.choices.frequency, MOST_LINES)
    names = [result.names[variable] for variable in shown]
    figure = blank_figure("Number of resamples", "Selection frequency", 420)
    add_lines(figure, counts.tolist(), running[:, shown], names)
    figure.update_yaxes(tickformat=".0%", range=[-0.03, 1.03])
    reading = (
        "Each frequency as it stood after so many resamples. Once the lines run level, more "
        f"resamples will change little.{only_leading(len(shown), len(result.names))}"
    )
    numbers = pd.DataFrame(running[:, shown], pd.Index(counts, name="resamples"), names)
    return Chart(figure, reading, numbers.reset_index(allow_duplicates=True))


def error_by_threshold(result: Stability, penalty: float) -> Chart:
    """Pileggi's Figure 2.19, with ``penalty`` added to the error for each variable."""
    table = result.choices.by_threshold
    table = table.assign(penalised=table.oob_error + penalty * table["size"])
    figure = blank_figure("Threshold", f"Out-of-bag {result.metric.label}", 360)
    common = {"x": table.index, "mode": "lines+markers", "customdata": table["size"]}
    common["hovertemplate"] = "%{y:.4g} with %{customdata} variables<extra></extra>"
    figure.add_scatter(y=table.oob_error, line_color=BLUE, name="error", **common)
    dashed = {"color": ORANGE, "dash": "dash"}
    figure.add_scatter(y=table.penalised, line=dashed, name="with the size penalty", **common)
    mark_x(figure, result.choices.best_threshold(penalty), "best threshold")
    figure.update_xaxes(tickformat=".0%")
    reading = (
        "The error of the averaged model once the variables below each threshold are set to zero. "
        "The size penalty charges for each variable kept, which favours a shorter list."
    )
    return Chart(figure, reading, table.reset_index())


def intervals(result: Stability) -> Chart:
    table = result.intervals
    terms = list(result.choices.reporting.design.names)
    scale = pd.Series(result.setup.whole.scaling.reported_scale, terms)
    if (family := result.setup.whole.sample.family).contrasts is not None:
        scale = pd.concat([scale.add_suffix(f" for {label}") for label in family.labels[1:]])
    scaled = table.mul(scale[table.index], axis=0)
    shown = scaled.iloc[leading(scaled["mean"].abs().to_numpy(), MOST_ROWS)]
    names = [literal(name) for name in shown.index]
    figure = _rows_figure("Coefficient per standard deviation", "Term", shown.index.tolist())
    clear = ((shown.low > 0) | (shown.high < 0)).to_numpy()
    for rows, colour, name in ((clear, BLUE, "clear of zero"), (~clear, GREY, "includes zero")):
        own, labels = shown[rows], np.array(names, dtype=object)[rows]
        style = {"legendgroup": name, "name": name}
        # The mean of a term that is seldom chosen can lie outside its interval, so no error bars.
        ends = np.c_[own.low, own.high, np.full(len(own), np.nan)].ravel()
        line = {"line": {"color": colour, "width": 3}, "hoverinfo": "skip", "showlegend": False}
        figure.add_scatter(x=ends, y=labels.repeat(3), mode="lines", **line, **style)
        figure.add_scatter(
            x=own["mean"],
            y=labels,
            mode="markers",
            marker={"color": colour, "size": 10},
            hovertext=[f"{number(a)} to {number(b)}" for a, b in own[["low", "high"]].to_numpy()],
            hovertemplate="%{y}: %{x:.4g} (%{hovertext})<extra></extra>",
            **style,
        )
    figure.update_xaxes(zeroline=True, zerolinecolor=GREY)
    reading = (
        "Each dot is a coefficient's mean, and its line spans the middle 95% of the resamples. The "
        "selection was repeated in each, and a term that was left out counts as zero."
    )
    reading += only_leading(len(shown), len(table), "chosen terms")
    return Chart(figure, reading, table.reset_index())


def criteria(result: Stability) -> Chart:
    on_all_rows, shares = result.criteria()
    shown: Ints = leading((on_all_rows + shares).sum(axis=0), MOST_ROWS)
    names = [result.names[variable] for variable in shown]
    figure = _rows_figure("Share of resamples that choose it", "Variable", names, 32)
    numbers = {"variable": result.names}
    for label, colour, support, share in zip(
        ("AIC", "BIC"), (ORANGE, BLUE), on_all_rows, shares, strict=True
    ):
        _bars(figure, names, np.where(support, share, -share)[shown].tolist(), colour, label)
        numbers |= {f"{label} on all rows": support, f"{label} share": share}
    ticks = np.linspace(-1, 1, 9)
    labels = [f"{abs(tick):.0%}" for tick in ticks]
    figure.update_xaxes(range=[-1.02, 1.02], tickvals=ticks, ticktext=labels)
    figure.update_xaxes(zeroline=True, zerolinecolor=GREY)
    for x, text in ((-0.5, "not chosen on all the rows"), (0.5, "chosen on all the rows")):
        figure.add_annotation(x=x, y=1, yref="paper", yanchor="bottom", text=text, showarrow=False)
    legend_beside(figure)
    reading = (
        "AIC and BIC choose among this selector's models by fit and size. If they were stable, "
        "every bar to the right would reach 100% and there would be none to the left."
    )
    reading += only_leading(len(shown), len(result.names))
    return Chart(figure, reading, pd.DataFrame(numbers))


def _rows_figure(x_title: str, y_title: str, names: list[str], step: int = 24) -> go.Figure:
    figure = blank_figure(x_title, y_title, 150 + step * len(names))
    order = {"categoryorder": "array", "categoryarray": [literal(name) for name in names]}
    figure.update_yaxes(type="category", range=[len(names) - 0.5, -0.5], dtick=1, **order)
    figure.update_layout(showlegend=True)
    return figure


def _bars(figure: go.Figure, names: list[str], x: list[float], colour: str, name: str) -> None:
    figure.add_bar(
        x=x,
        y=[literal(label) for label in names],
        orientation="h",
        marker_color=colour,
        name=name,
        customdata=np.abs(x),
        hovertemplate="%{y}: %{customdata:.0%}",
    )
