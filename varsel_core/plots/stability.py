"""What the resamples chose at each size and budget, and how well that predicts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from varsel_core.arrays import Floats, Ints
from varsel_core.evaluation.stability.ladders import Ladder
from varsel_core.evaluation.stability.result import Stability
from varsel_core.plots.curve import selector_line
from varsel_core.plots.paths import MOST_LINES, MOST_ROWS
from varsel_core.plots.style import (
    BLUE,
    GREY,
    ORANGE,
    Chart,
    blank_figure,
    faded,
    literal,
    mark_x,
    series_line,
)
from varsel_core.wording import money, number, with_unit

SIZE = "Model size (variables)"
_HEADLINE_HEIGHT = 460
_SHARES = [[0, faded(GREY, 0.13)], [0.04, faded(BLUE, 0.16)], [1, faded(BLUE, 1)]]


def leading(scores: Floats, most: int) -> Ints:
    """Positions of the largest scores above zero, the largest first."""
    scores = np.nan_to_num(scores)
    return np.argsort(-scores, kind="stable")[: min(most, np.count_nonzero(scores > 0))]


def only_leading(shown: int, total: int, noun: str = "variables") -> str:
    return f" The leading {shown:,} of {total:,} {noun} are drawn." if shown < total else ""


def add_lines(figure: go.Figure, x: Sequence[object], lines: Floats, names: Sequence[str]) -> None:
    """One line for each column, with the legend at the side where long names fit."""
    mode = "lines+markers" if len(x) <= 30 else "lines"
    for place, (line, name) in enumerate(zip(lines.T, names, strict=True)):
        style = {"line": series_line(place), "marker": {"size": 5}}
        figure.add_scatter(x=x, y=line, mode=mode, name=literal(name), **style)
    side = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top"}
    figure.update_layout(legend=side, showlegend=True)


def icicle(result: Stability) -> Chart:
    """Dey's (2013) Figure 4, with the variables down the side so that their names can be read."""
    table, ladder = result.icicle, result.sizes
    shown = _early(result, MOST_ROWS)
    sizes = table.index[table.index > 0] if len(table) > 1 else table.index
    reached = pd.Series(ladder.reached, ladder.levels).reindex(sizes, fill_value=0)
    figure = _heatmap(table.loc[sizes].iloc[:, shown], sizes.tolist(), SIZE)
    figure.update_traces(
        customdata=[reached.tolist()] * len(shown),
        hovertemplate="%{y} is in %{z:.0%} of the %{customdata} models of size %{x}<extra></extra>",
    )
    if best := result.errors.best:
        box = {"x0": best - 0.5, "x1": best + 0.5, "yref": "paper", "y0": 0, "y1": 1}
        line = {"color": ORANGE, "width": 2}
        figure.add_shape(type="rect", **box, line=line, name="best size", showlegend=True)
    _whole_numbers(figure, len(sizes))
    reading = (
        "Each cell is the share of resamples whose model of that size holds the variable. A row "
        "that is solid from the left is a safe choice; pale cells are toss-ups."
    )
    if not reached.all():
        reading += " A blank size was never reached."
    reading += only_leading(len(shown), table.shape[1])
    return Chart(figure, reading, table.reset_index(allow_duplicates=True))


def budget_icicle(ladder: Ladder, unit: str, budget: float | None) -> Chart:
    names = np.array(ladder.setup.names, dtype=object)
    table = pd.DataFrame(ladder.share, pd.Index(ladder.levels, name="budget"), names)
    shown = leading(ladder.share.sum(axis=0), MOST_ROWS)
    places = list(range(len(table)))
    figure = _heatmap(table.iloc[:, shown], places, with_unit("Budget", unit))
    figure.update_traces(
        customdata=[[literal(money(level, unit)) for level in ladder.levels]] * len(shown),
        hovertemplate="With %{customdata} to spend, %{z:.0%} buy %{y}<extra></extra>",
    )
    _budget_axis(figure, ladder, budget)
    reading = (
        "Each cell is the share of resamples that buy the variable with that budget, taking the "
        "affordable model with the best BIC. Read down a column for a shopping list. The budgets "
        "are not evenly spaced."
    )
    reading += only_leading(len(shown), len(names))
    return Chart(figure, reading, table.reset_index(allow_duplicates=True))


def frequency_paths(result: Stability) -> Chart:
    """Sign-consistent frequencies against size."""
    ladder = result.sizes
    chart = _paths(ladder, _early(result, MOST_LINES), ladder.levels.tolist(), SIZE, "size")
    mark_x(chart.figure, result.errors.best, "best size")
    _whole_numbers(chart.figure, int(np.ptp(ladder.levels)))
    return chart


def budget_paths(ladder: Ladder, unit: str, budget: float | None) -> Chart:
    shown = leading(ladder.share.sum(axis=0), MOST_LINES)
    places = list(range(len(ladder.levels)))
    chart = _paths(ladder, shown, places, with_unit("Budget", unit), "budget")
    _budget_axis(chart.figure, ladder, budget)
    return chart


def variable_stability(result: Stability, chosen_only: bool = False) -> Chart:
    """Dey's (2013) Figures 7 and 10."""
    ladder, whole, errors = result.sizes, result.setup.whole, result.errors
    chosen = np.isin(result.names, result.selected)[whole.needs].all(axis=1)
    size = np.abs(ladder.mean_coef)
    at_best = size[np.searchsorted(ladder.levels, errors.best)] + 1e-6 * size.mean(axis=0)
    pool = at_best * chosen if chosen_only else at_best + chosen * (at_best > 0) * at_best.max()
    shown = leading(pool, MOST_LINES)
    figure = blank_figure(SIZE, "Mean coefficient per standard deviation", _HEADLINE_HEIGHT)
    names = [whole.names[term] for term in shown]
    add_lines(figure, ladder.levels.tolist(), ladder.mean_coef[:, shown], names)
    _shade_by_error(figure, result)
    mark_x(figure, errors.best, "best size")
    _whole_numbers(figure, int(np.ptp(ladder.levels)))
    # Models with nearly as many terms as rows have wild coefficients, which would flatten the rest.
    calm = ladder.mean_coef[ladder.levels <= 2 * errors.competing[-1] + 5][:, shown]
    if calm.any() and size[:, shown].max() > 2 * np.abs(calm).max():
        figure.update_yaxes(range=[-1.5 * np.abs(calm).max(), 1.5 * np.abs(calm).max()])
    reading = (
        "Each line is a refitted coefficient, averaged over the resamples. Where the lines level "
        "off, adding variables no longer changes the story. The greyer the background, the higher "
        "the out-of-bag error."
    )
    reading += only_leading(len(shown), int(chosen.sum()) if chosen_only else whole.p, "terms")
    numbers = pd.DataFrame(ladder.mean_coef, pd.Index(ladder.levels, name="size"), whole.names)
    numbers.insert(0, "oob_error", result.oob_error, allow_duplicates=True)
    return Chart(figure, reading, numbers.reset_index(allow_duplicates=True))


def error_by_size(result: Stability) -> Chart:
    """Dey's (2013) Figure 5."""
    errors, figure = result.errors, _error_figure([result])
    sizes, mean, se = errors.sizes, errors.by_size.mean, errors.by_size.se
    colour = selector_line(result.setup.selector.about.name)["color"]
    edge = {"mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
    figure.add_scatter(x=sizes, y=mean - se, **edge)
    figure.add_scatter(x=sizes, y=mean + se, fill="tonexty", fillcolor=faded(colour, 0.15), **edge)
    line = {"line_color": colour, "marker_size": 5}
    figure.add_scatter(x=sizes, y=mean, mode="lines+markers", name="out-of-bag error", **line)
    close = np.isin(sizes, errors.competing)
    ring = {"symbol": "circle-open", "size": 13, "color": colour, "line": {"width": 2}}
    figure.add_scatter(
        x=sizes[close], y=mean[close], mode="markers", marker=ring, name="competing sizes"
    )
    mark_x(figure, errors.best, "best size")
    reading = (
        "Each row of data is predicted by averaging the resamples that left it out. The band is "
        "one standard error, and ringed sizes are within that of the best. An average of models "
        "predicts better than any one, most of all at small sizes."
    )
    return Chart(
        figure, reading, pd.concat([result.oob_error, result.oob_se], axis=1).reset_index()
    )


def errors_side_by_side(results: Sequence[Stability]) -> Chart:
    figure = _error_figure(results)
    for result in results:
        figure.add_scatter(
            x=result.errors.sizes,
            y=result.errors.by_size.mean,
            mode="lines+markers",
            marker_size=5,
            line=selector_line(result.setup.selector.about.name),
            name=result.title,
        )
    figure.update_layout(showlegend=True)
    reading = (
        "Lower is better. All selectors get the same resamples, and their models of each size are "
        "refitted and averaged. At small sizes that favours a selector whose choices vary."
    )
    numbers = pd.concat({result.title: result.oob_error for result in results}, axis=1)
    return Chart(figure, reading, numbers.sort_index().reset_index())


def _early(result: Stability, most: int) -> Ints:
    """The variables most often held up to the best size; then those that follow soonest."""
    ladder = result.sizes
    weights = np.where(ladder.levels <= result.errors.best, 1, 0.2 / (1 + ladder.levels))
    shown = leading(weights @ ladder.share + 1e-300, most)
    if (noise := result.setup.noise) is not None and noise not in shown:
        shown[-1] = noise
    return shown


def _heatmap(table: pd.DataFrame, x: Sequence[object], title: str) -> go.Figure:
    figure = blank_figure(title, "Variable", max(_HEADLINE_HEIGHT, 110 + 17 * table.shape[1]))
    figure.add_heatmap(
        z=table.to_numpy().T,
        x=x,
        y=[literal(name) for name in table.columns],
        zmin=0,
        zmax=1,
        colorscale=_SHARES,
        colorbar={"title": {"text": "Resamples"}, "tickformat": ".0%", "thickness": 12},
        xgap=1 if len(x) <= 60 else 0,
        ygap=2,
        hoverongaps=False,
    )
    figure.update_yaxes(type="category", autorange="reversed", showgrid=False, dtick=1)
    figure.update_layout(showlegend=True)
    return figure


def _paths(ladder: Ladder, shown: Ints, x: Sequence[object], title: str, level: str) -> Chart:
    shares, names = ladder.consistent_share(), ladder.setup.names
    figure = blank_figure(title, "Share of resamples", 420)
    add_lines(figure, x, shares[:, shown], [names[variable] for variable in shown])
    figure.update_yaxes(tickformat=".0%", range=[-0.03, 1.03])
    reading = (
        f"How often each variable is in the model, with its commoner sign, as the {level} grows. "
        f"A line that falls again is being replaced.{only_leading(len(shown), len(names))}"
    )
    numbers = pd.DataFrame(shares, pd.Index(ladder.levels, name=level), names)
    return Chart(figure, reading, numbers.reset_index(allow_duplicates=True))


def _budget_axis(figure: go.Figure, ladder: Ladder, budget: float | None) -> None:
    labels = [money(level) for level in ladder.levels]
    figure.update_xaxes(tickvals=list(range(len(labels))), ticktext=labels)
    if budget is not None and budget in ladder.levels:
        mark_x(figure, int(np.searchsorted(ladder.levels, budget)), "your budget")


def _shade_by_error(figure: go.Figure, result: Stability) -> None:
    errors, label = result.errors, result.metric.label
    mean, best = errors.by_size.mean, errors.by_size.mean.min()
    # The root keeps small differences near the best visible beside the empty model's error.
    scale = max(mean[0] - best, np.nan_to_num(errors.by_size.se[0]), 1e-300)
    depth = np.sqrt(np.minimum((mean - best) / scale, 1))
    figure.add_bar(
        x=errors.sizes,
        y=np.ones(len(mean)),
        width=1,
        marker={"color": [faded(GREY, round(0.4 * d, 3)) for d in depth], "line": {"width": 0}},
        hovertext=[f"Out-of-bag {label} {number(error)}" for error in mean],
        hoverinfo="text",
        yaxis="y2",
        showlegend=False,
        name="out-of-bag error",
    )
    figure.update_layout(
        yaxis2={"range": [0, 1], "visible": False, "fixedrange": True},
        yaxis={"overlaying": "y2", "tickmode": "auto"},
    )


def _error_figure(results: Sequence[Stability]) -> go.Figure:
    """Overfitted sizes can be off by any amount; they must not flatten the rest of the chart."""
    figure = blank_figure(SIZE, f"Out-of-bag {results[0].metric.label}")
    mean = np.concatenate([result.errors.by_size.mean for result in results])
    spread = np.nan_to_num(results[0].errors.by_size.se[0])
    if mean.max() > 1.5 * mean[0] + spread:
        figure.update_yaxes(range=[max(mean.min() - 1.5 * spread, 0), 1.5 * mean[0] + spread])
    _whole_numbers(figure, max(int(result.errors.sizes[-1]) for result in results))
    return figure


def _whole_numbers(figure: go.Figure, span: int) -> None:
    if span <= 15:
        figure.update_xaxes(dtick=1)
