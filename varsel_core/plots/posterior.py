"""Charts of a posterior: probabilities of variables and models, and coefficients."""

import numpy as np
import pandas as pd

from varsel_core._util.wording import money, number
from varsel_core.data.reporting import against_levels
from varsel_core.plots.style import (
    BLUE,
    GREY,
    MOST_LINES,
    MOST_ROWS,
    PALETTE,
    Chart,
    blank_figure,
    faded,
    legend_beside,
    literal,
    mark_x,
    names_down,
    only_leading,
    series_line,
)
from varsel_core.selectors.bayes.emvs import Modes
from varsel_core.selectors.bayes.posterior import Posterior
from varsel_core.selectors.path import Path

_MOST_MODELS = 12
_SYMBOLS = ("circle", "square", "diamond")


def inclusion(path: Path) -> pd.DataFrame:
    """Each variable's probability and its Monte Carlo error, the most probable first."""
    details = path.details
    columns = {"probability": details.inclusion, "error": getattr(details, "inclusion_error", 0.0)}
    table = pd.DataFrame(columns, index=pd.Index(path.schema.names, name="variable"))
    return table.sort_values("probability", ascending=False, kind="stable")


def inclusion_plot(path: Path, title: str) -> Chart:
    table = inclusion(path)
    shown = table[:MOST_ROWS]
    figure = blank_figure(title, "Variable", 130 + 26 * len(shown))
    sampled = bool(table["error"].any())
    figure.add_bar(
        x=shown["probability"],
        y=[literal(name) for name in shown.index],
        orientation="h",
        marker_color=[BLUE if value > 0.5 else faded(BLUE, 0.5) for value in shown["probability"]],
        error_x={"array": 2 * shown["error"], "color": GREY, "visible": sampled},
        hovertemplate="%{y}: %{x:.1%}<extra></extra>",
        showlegend=False,
    )
    mark_x(figure, 0.5, "even odds")
    figure.update_xaxes(range=[0, 1.02], tickformat=".0%")
    names_down(figure)
    reading = "The longer the bar, the stronger the evidence for that variable."
    if sampled:
        reading += " Whiskers span two Monte Carlo errors: how far another run might differ."
    reading += only_leading(len(shown), len(table))
    return Chart(figure, reading, table.reset_index())


def top_models_plot(path: Path, unit: str) -> Chart:
    top = path.details.top
    listed = top.models[:_MOST_MODELS]
    used = np.unique(listed.indices)
    support = listed[:, used].toarray()
    order = np.argsort(-(top.probability[:_MOST_MODELS] @ support), kind="stable")
    names, shown = np.array(path.terms, dtype=object)[used[order]], support[:, order[:MOST_ROWS]]
    labels = [
        f"{number(100 * chance, 2)}&#37;<br>{literal(money(cost, unit))}"
        for chance, cost in zip(top.probability, top.cost, strict=True)
    ][:_MOST_MODELS]
    figure = blank_figure("Model: its probability and cost", "Term", 160 + 26 * shown.shape[1])
    figure.add_heatmap(
        z=np.where(shown.T, 1, np.nan),
        x=np.arange(1, len(labels) + 1),
        y=[literal(name) for name in names[:MOST_ROWS]],
        colorscale=[[0, BLUE], [1, BLUE]],
        showscale=False,
        xgap=6,
        ygap=4,
        hoverongaps=False,
        hovertemplate="%{y}<extra></extra>",
    )
    ticks = {"tickvals": np.arange(1, len(labels) + 1), "ticktext": labels}
    figure.update_xaxes(side="top", showgrid=False, zeroline=False, **ticks)
    names_down(figure)
    reading = "Each column is a model, the most probable on the left; a block is a term it holds."
    reading += only_leading(shown.shape[1], len(names), "terms")
    numbers = pd.DataFrame(support[:, order].astype(int), columns=names)
    numbers.insert(0, "cost", top.cost[:_MOST_MODELS], allow_duplicates=True)
    numbers.insert(0, "probability", top.probability[:_MOST_MODELS], allow_duplicates=True)
    return Chart(figure, reading, numbers)


def estimates(path: Path) -> pd.DataFrame:
    """One row for each term of each summary model, per standard deviation (``scale``)."""
    names, scale = np.array(path.terms, dtype=object), path.scaling.scale[path.kept]
    parts = [
        pd.DataFrame(
            {"model": model, "term": names[own.terms], "scale": scale[own.terms]}
            | {"mean": own.mean, "low": own.low, "high": own.high}
        )
        for model, own in path.details.estimates.items()
    ]
    return pd.concat(parts, ignore_index=True)


def estimates_plot(path: Path) -> Chart:
    table = estimates(path)
    known = table.dropna()
    size = known["mean"].abs().groupby(known["term"]).max().sort_values(ascending=False)
    rows = {term: row for row, term in enumerate(size.index[:MOST_ROWS])}
    models = list(path.details.estimates)
    family = path.response.family
    changed = path.response.name if family.quadratic else family.predictor_label
    title = f"Change in {changed} per standard deviation"
    figure = blank_figure(title, "Term", 140 + (18 + 8 * len(models)) * len(rows))
    for index, model in enumerate(models):
        own = known[(known["model"] == model) & known["term"].isin(rows)]
        y = own["term"].map(rows).to_numpy(dtype=float) + 0.24 * (index - (len(models) - 1) / 2)
        common = {"legendgroup": model, "line": {"color": PALETTE[index], "width": 2}}
        gaps = np.full(len(own), np.nan)
        # An average can lie outside its own interval, so the ends are not drawn as error bars.
        figure.add_scatter(
            x=np.column_stack([own["low"], own["high"], gaps]).ravel(),
            y=np.column_stack([y, y, gaps]).ravel(),
            mode="lines",
            showlegend=False,
            hoverinfo="x",
            **common,
        )
        figure.add_scatter(
            x=own["mean"],
            y=y,
            mode="markers",
            name=model,
            marker={"symbol": _SYMBOLS[index], "size": 8},
            hoverinfo="x+name",
            **common,
        )
    ticks = {"tickvals": list(rows.values()), "ticktext": [literal(term) for term in rows]}
    figure.update_yaxes(range=[len(rows) - 0.5, -0.5], zeroline=False, showgrid=False, **ticks)
    figure.update_xaxes(zeroline=True, zerolinecolor=GREY, showgrid=True)
    reading = "A dot is the posterior mean, and its line the 95% interval."
    reading += against_levels(path.scaling.design, path.schema, path.kept)
    if len(models) > 1:
        reading += " Only the average's interval allows for doubt about which model is right."
    reading += only_leading(len(rows), table["term"].nunique(), "terms")
    return Chart(figure, reading, table.drop(columns="scale"))


def criteria(details: Posterior) -> pd.DataFrame:
    """Dey's (2013) criteria for the best-fitting model of each size."""
    error, step = details.best.error, details.noise_variance * details.sizes / details.rows
    return pd.DataFrame(
        {
            "size": details.sizes,
            "RSS per row": error,
            "AIC": error + 2 * step,
            "BIC": error + np.log(details.rows) * step,
        }
    )


def criteria_plot(details: Posterior) -> Chart:
    table = criteria(details)
    figure = blank_figure("Terms in the model", "Squared error per row, plus the penalty", 340)
    for index, name in enumerate(table.columns[1:]):
        lowest = (table.index == table[name].idxmin()) & (index > 0)
        figure.add_scatter(
            x=table["size"],
            y=table[name],
            mode="lines+markers",
            name=name,
            line=series_line(index),
            marker={"symbol": _SYMBOLS[index], "size": np.where(lowest, 14, 6), "opacity": 1},
        )
    reading = (
        "The best-fitting model seen at each size. Its residual sum of squares (RSS) falls with "
        "size; AIC and BIC add a charge for each term, and prefer their large marker."
    )
    return Chart(figure, reading, table)


def modes_plot(path: Path) -> Chart:
    """The regularisation diagram of Ročková and George (2014)."""
    modes: Modes = path.details
    names = np.array(path.terms, dtype=object)[modes.terms]
    selected = modes.selected.toarray()
    figure = blank_figure(
        "Variance of the spike, from wide to narrow", "Coefficient per standard deviation", 440
    )
    for place, name in enumerate(names):
        named = place < MOST_LINES
        figure.add_scatter(
            x=modes.spikes,
            y=modes.coef[:, place],
            mode="lines+markers",
            name=literal(name),
            showlegend=named,
            line=series_line(place) if named else {"color": faded(GREY, 0.35), "width": 1},
            marker={"size": np.where(selected[:, place], 8, 0), "opacity": 1},
        )
    mark_x(figure, float(modes.spikes[modes.best]), "most probable model")
    legend_beside(figure)
    figure.update_xaxes(type="log", autorange="reversed", exponentformat="power", dtick=1)
    reading = (
        "Each line is a term's coefficient at the best mode found, with a dot where the term is "
        "selected. A wide spike absorbs small effects; a narrow one lets them through."
    )
    if len(path.terms) > MOST_LINES:
        reading += f" The leading {MOST_LINES} of {len(path.terms):,} terms are in colour."
    numbers = pd.DataFrame(modes.coef, columns=names)
    numbers.insert(0, "log posterior", modes.log_posterior, allow_duplicates=True)
    numbers.insert(0, "spike variance", modes.spikes, allow_duplicates=True)
    return Chart(figure, reading, numbers)
