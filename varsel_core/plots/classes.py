"""How well classes and grades are predicted."""

import numpy as np
import pandas as pd
from plotly.colors import sample_colorscale

from varsel_core.evaluation.unseen import Unseen
from varsel_core.plots.style import (
    BLUE,
    Chart,
    blank_figure,
    faded,
    legend_beside,
    literal,
    names_down,
)

_GROUPS = 5


def confusion_table(unseen: Unseen) -> Chart:
    table = unseen.confusion()
    name = unseen.response.name
    shares = table.div(table.sum(axis=1), axis=0).fillna(0)
    labels = [literal(label) for label in table.index]
    figure = blank_figure(f"Predicted {name}", f"Observed {name}", 170 + 42 * len(table))
    figure.add_heatmap(
        z=shares.to_numpy(),
        x=labels,
        y=labels,
        colorscale=[[0, faded(BLUE, 0.04)], [1, faded(BLUE, 0.55)]],
        zmin=0,
        zmax=1,
        showscale=False,
        xgap=2,
        ygap=2,
        hovertemplate="%{z:.0%} of %{y} are predicted as %{x}<extra></extra>",
    )
    # A heatmap colours its own text as if the page were white; this text follows the theme.
    figure.add_scatter(
        x=labels * len(labels),
        y=np.repeat(labels, len(labels)).tolist(),
        mode="text",
        text=[f"{w:,.0f}" if w >= 10 else f"{w:.2g}" for w in table.to_numpy().ravel()],
        hoverinfo="skip",
        showlegend=False,
    )
    names_down(figure)
    figure.update_xaxes(type="category", showgrid=False)
    reading = (
        "Each row counts the cases of one observed value, by the value that the model found "
        f"likeliest. Those on the diagonal are right. {unseen.source}"
    )
    return Chart(figure, reading, table.add_prefix("predicted ").reset_index(names="observed"))


def error_by_class(unseen: Unseen) -> Chart:
    table = unseen.confusion()
    table = table[table.sum(axis=1) > 0]
    cases = table.sum(axis=1).to_numpy()
    right = np.array([table.at[label, label] for label in table.index])
    missed = 1 - right / cases
    figure = blank_figure(
        "Share predicted wrongly", f"Observed {unseen.response.name}", 130 + 32 * len(table)
    )
    figure.add_bar(
        x=missed,
        y=[literal(label) for label in table.index],
        orientation="h",
        marker_color=BLUE,
        text=[f"{share:.0%} of {count:,.0f}" for share, count in zip(missed, cases, strict=True)],
        hoverinfo="y+text",
    )
    names_down(figure)
    figure.update_xaxes(range=[0, 1], tickformat=".0%")
    reading = (
        "How often another value was found likelier than the true one. A rare value is often "
        "missed even by a good model, and its share is rough."
    )
    numbers = pd.DataFrame({"observed": table.index, "cases": cases, "share missed": missed})
    return Chart(figure, reading, numbers)


def shares_by_grade(unseen: Unseen, split: bool = True) -> Chart:
    """Predicted beside observed shares, in groups of rows from the lowest expected grade."""
    grades = unseen.response.family.labels
    steps = np.arange(len(grades))
    groups = unseen.groups(unseen.predicted @ steps, _GROUPS if split else 1)
    observed = (unseen.y[:, None] == steps).astype(float)
    bars = {}
    for group in range(groups.max() + 1):
        rows = groups == group
        for kind, values in (("predicted", unseen.predicted), ("observed", observed)):
            bars[f"Group {group + 1}", kind] = np.average(values[rows], 0, unseen.weights[rows])
    shares = pd.DataFrame(bars, index=grades).T
    figure = blank_figure("Rows, from the lowest predicted grade to the highest", "Share", 440)
    places = [shares.index.get_level_values(level).tolist() for level in (0, 1)]
    colours = sample_colorscale("Cividis", np.linspace(0.95, 0.15, len(grades)))
    for grade, colour in zip(grades, colours, strict=True):
        figure.add_bar(x=places, y=shares[grade], name=literal(grade), marker_color=colour)
    figure.update_layout(barmode="stack", legend_title_text=literal(unseen.response.name))
    figure.update_yaxes(range=[0, 1], tickformat=".0%")
    legend_beside(figure)
    reading = (
        "The rows are split into groups by their predicted grade. The more the groups differ, the "
        "better the model tells grades apart; the more alike each pair of bars, the truer its "
        f"probabilities. {unseen.source}"
    )
    return Chart(figure, reading, shares.add_prefix("grade ").reset_index(names=["group", "share"]))
