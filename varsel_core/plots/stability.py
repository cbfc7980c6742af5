"""What the resamples chose at each size and budget."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from varsel_core._util.arrays import Floats, Ints
from varsel_core._util.wording import money, number, with_unit
from varsel_core.data.reporting import against_levels
from varsel_core.evaluation.stability.profiles import SelectionProfile
from varsel_core.evaluation.stability.result import Stability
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
    names_down,
    only_leading,
    series_line,
    whole_numbers,
)

SIZE = "Model size (variables)"
_HEADLINE_HEIGHT = 460
_OWN = "own choice"
_SHARES = [[0, faded(GREY, 0.13)], [0.04, faded(BLUE, 0.16)], [1, faded(BLUE, 1)]]


def leading(scores: Floats, most: int) -> Ints:
    """Positions of the largest scores above zero, the largest first."""
    scores = np.nan_to_num(scores)
    return np.argsort(-scores, kind="stable")[: min(most, np.count_nonzero(scores > 0))]


def add_lines(figure: go.Figure, x: Sequence[object], lines: Floats, names: Sequence[str]) -> None:
    """One line for each column."""
    mode = "lines+markers" if len(x) <= 30 else "lines"
    for place, (line, name) in enumerate(zip(lines.T, names, strict=True)):
        style = {"line": series_line(place), "marker": {"size": 5}}
        figure.add_scatter(x=x, y=line, mode=mode, name=literal(name), **style)
    legend_beside(figure)


def icicle(result: Stability) -> Chart:
    """Dey's (2013) Figure 4, with the variables down the side so that their names can be read."""
    table, profile = result.icicle, result.sizes
    shown = _early(result, MOST_ROWS)
    sizes = table.index[table.index > 0] if len(table) > 1 else table.index
    reached = pd.Series(profile.reached, profile.levels).reindex(sizes, fill_value=0)
    figure = _heatmap(table.loc[sizes].iloc[:, shown], sizes.tolist(), SIZE)
    figure.update_traces(
        customdata=[reached.tolist()] * len(shown),
        hovertemplate="%{y} is in %{z:.0%} of the %{customdata} models of size %{x}<extra></extra>",
    )
    if best := result.errors.best:
        box = {"x0": best - 0.5, "x1": best + 0.5, "yref": "paper", "y0": 0, "y1": 1}
        line = {"color": ORANGE, "width": 2}
        figure.add_shape(type="rect", **box, line=line, name="best size", showlegend=True)
    whole_numbers(figure, len(sizes))
    own = result.frequency.iloc[shown]
    _add_own_choices(figure, own)
    reading = (
        "A cell is the share of the models of that size that hold the variable: the stronger its "
        "colour, the more. Large models must hold weak variables too, so look for rows that are "
        "solid from the left. “Own choice” is how often a resample ends up choosing the variable"
    )
    reading += " with its commoner sign." if result.choices.signed else "."
    reading += _mark_rare(figure, result)
    if not reached.all():
        reading += " A blank size was never reached."
    reading += only_leading(len(shown), table.shape[1])
    numbers = pd.concat([table, result.frequency.to_frame(_OWN).T]).rename_axis("size")
    return Chart(figure, reading, numbers.reset_index(allow_duplicates=True))


def budget_icicle(profile: SelectionProfile, unit: str, budget: float | None) -> Chart:
    names = np.array(profile.setup.names, dtype=object)
    table = pd.DataFrame(profile.share, pd.Index(profile.levels, name="budget"), names)
    shown = leading(profile.share.sum(axis=0), MOST_ROWS)
    places = list(range(len(table)))
    figure = _heatmap(table.iloc[:, shown], places, with_unit("Budget", unit))
    figure.update_traces(
        customdata=[[literal(money(level, unit)) for level in profile.levels]] * len(shown),
        hovertemplate="With %{customdata} to spend, %{z:.0%} buy %{y}<extra></extra>",
    )
    _budget_axis(figure, profile, budget)
    reading = (
        "Each cell is the share of resamples that buy the variable with that budget, taking the "
        "affordable model with the best BIC. Resamples differ, so all the variables in a column "
        "may together cost more than its budget. The budgets are not evenly spaced."
    )
    reading += only_leading(len(shown), len(names))
    return Chart(figure, reading, table.reset_index(allow_duplicates=True))


def frequency_paths(result: Stability) -> Chart:
    """Sign-consistent frequencies against size."""
    profile = result.sizes
    chart = _paths(profile, _early(result, MOST_LINES), profile.levels.tolist(), SIZE, "size")
    mark_x(chart.figure, result.errors.best, "best size")
    whole_numbers(chart.figure, int(np.ptp(profile.levels)))
    return replace(chart, reading=chart.reading + _mark_rare(chart.figure, result))


def budget_paths(profile: SelectionProfile, unit: str, budget: float | None) -> Chart:
    shown = leading(profile.share.sum(axis=0), MOST_LINES)
    places = list(range(len(profile.levels)))
    chart = _paths(profile, shown, places, with_unit("Budget", unit), "budget")
    _budget_axis(chart.figure, profile, budget)
    return chart


def variable_stability(result: Stability, chosen_only: bool = False) -> Chart:
    """Dey's (2013) Figures 7 and 10."""
    profile, whole, errors = result.sizes, result.setup.whole, result.errors
    chosen = whole.sources.within(np.isin(result.names, result.selected))
    size = np.abs(profile.mean_coef)
    at_best = size[np.searchsorted(profile.levels, errors.best)] + 1e-6 * size.mean(axis=0)
    pool = at_best * chosen if chosen_only else at_best + chosen * (at_best > 0) * at_best.max()
    shown = leading(pool, MOST_LINES)
    what = "size of effect" if whole.sample.family.outputs > 1 else "coefficient"
    figure = blank_figure(SIZE, f"Mean {what} per standard deviation", _HEADLINE_HEIGHT)
    names = [whole.names[term] for term in shown]
    add_lines(figure, profile.levels.tolist(), profile.mean_coef[:, shown], names)
    _shade_by_error(figure, result)
    mark_x(figure, errors.best, "best size")
    whole_numbers(figure, int(np.ptp(profile.levels)))
    # Models with nearly as many terms as rows have wild coefficients, which would flatten the rest.
    calm = profile.mean_coef[profile.levels <= 2 * errors.competing[-1] + 5][:, shown]
    if calm.any() and size[:, shown].max() > 2 * np.abs(calm).max():
        figure.update_yaxes(range=[-1.5 * np.abs(calm).max(), 1.5 * np.abs(calm).max()])
    reading = (
        f"Each line is a refitted {what}, averaged over the resamples with 0 where it is left "
        "out. A flat line no longer changes as variables are added. The greyer the background, "
        "the higher the error on rows left out."
    )
    reading += against_levels(whole.scaling.design, whole.sample.schema, whole.kept[shown])
    reading += only_leading(len(shown), int(chosen.sum()) if chosen_only else whole.p, "terms")
    numbers = pd.DataFrame(profile.mean_coef, pd.Index(profile.levels, name="size"), whole.names)
    numbers.insert(0, "oob_error", result.oob_error, allow_duplicates=True)
    return Chart(figure, reading, numbers.reset_index(allow_duplicates=True))


def _early(result: Stability, most: int) -> Ints:
    """The variables most often held up to the best size; then those that follow soonest."""
    profile = result.sizes
    weights = np.where(profile.levels <= result.errors.best, 1, 0.2 / (1 + profile.levels))
    shown = leading(weights @ profile.share + 1e-300, most)
    if (noise := result.setup.noise) is not None and noise not in shown:
        shown[-1] = noise
    return shown


def _add_own_choices(figure: go.Figure, frequency: pd.Series) -> None:
    """A column beside the sizes, with the very shares that the page's headline quotes."""
    known = frequency.dropna()
    figure.add_scatter(
        x=[0] * len(known),
        y=[literal(name) for name in known.index],
        text=[f"{share:.0%}" for share in known],
        mode="text",
        xaxis="x2",
        name=_OWN,
        showlegend=False,
        hovertemplate="%{y} is chosen %{text} of the time<extra></extra>",
    )
    label = {"tickvals": [0], "ticktext": [_OWN.replace(" ", "<br>")], "showgrid": False}
    figure.update_layout(
        yaxis={"range": [len(frequency) - 0.5, -0.5], "autorange": False},
        xaxis_domain=[0, 0.86],
        xaxis2={"domain": [0.89, 1], "anchor": "y", "fixedrange": True, "zeroline": False, **label},
    )


def _mark_rare(figure: go.Figure, result: Stability) -> str:
    """Veil the sizes that few resamples reached: one alone would look unanimous."""
    profile = result.sizes
    rare = profile.levels[profile.reached < len(result.draws) / 4]
    if not rare.size:
        return ""
    veil = {"yref": "paper", "y0": 0, "y1": 1, "fillcolor": faded(GREY, 0.55), "line_width": 0}
    runs = np.split(rare, np.flatnonzero(np.diff(rare) > 1) + 1)
    shapes = [{"type": "rect", "x0": run[0] - 0.5, "x1": run[-1] + 0.5, **veil} for run in runs]
    figure.update_layout(shapes=[*figure.layout.shapes, *shapes])
    return " Greyed sizes were reached by under a quarter of the resamples."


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
        xgap=1 if len(x) <= 30 else 0,
        ygap=2,
        hoverongaps=False,
    )
    names_down(figure)
    figure.update_layout(showlegend=True)
    return figure


def _paths(
    profile: SelectionProfile, shown: Ints, x: Sequence[object], title: str, level: str
) -> Chart:
    shares, names = profile.consistent_share(), profile.setup.names
    figure = blank_figure(title, "Share of resamples", 420)
    add_lines(figure, x, shares[:, shown], [names[variable] for variable in shown])
    figure.update_yaxes(tickformat=".0%", range=[-0.03, 1.03])
    reading = (
        f"How often each variable is in the model as the {level} grows; an effect that has a sign "
        "counts only with its commoner one. A line that falls is being replaced, or is changing "
        "sign." + only_leading(len(shown), len(names))
    )
    numbers = pd.DataFrame(shares, pd.Index(profile.levels, name=level), names)
    return Chart(figure, reading, numbers.reset_index(allow_duplicates=True))


def _budget_axis(figure: go.Figure, profile: SelectionProfile, budget: float | None) -> None:
    labels = [money(level) for level in profile.levels]
    figure.update_xaxes(tickvals=list(range(len(labels))), ticktext=labels)
    if budget is not None and budget in profile.levels:
        mark_x(figure, int(np.searchsorted(profile.levels, budget)), "your budget")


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
