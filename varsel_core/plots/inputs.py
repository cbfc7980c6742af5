"""Pictures of what a person brought: columns, correlations and prices."""

import numpy as np
import pandas as pd

from varsel_core._util.wording import money, with_unit
from varsel_core.costs.pricing import Pricing
from varsel_core.data.schema import is_number_column
from varsel_core.plots.style import (
    BLUE,
    DIVERGING,
    MOST_ROWS,
    ORANGE,
    Chart,
    blank_figure,
    literal,
    names_down,
)

_MOST_ROWS_CORRELATED = 20_000


def histogram(column: pd.Series) -> Chart:
    """Binned here, so that a million values are not sent to the browser."""
    values = column.dropna()
    figure = blank_figure(str(column.name), "Rows", height=320)
    reading = "How often each value occurs. A lone bar far from the rest may be a missing code."
    if is_number_column(values):
        values = values[np.isfinite(values)]
    if is_number_column(values) and values.nunique() > 12:
        counts, edges = np.histogram(values, bins=30)
        figure.add_bar(x=(edges[1:] + edges[:-1]) / 2, y=counts, marker_color=BLUE)
        numbers = pd.DataFrame({"from": edges[:-1], "to": edges[1:], "rows": counts})
    else:
        tally = values.value_counts()
        if len(tally) > MOST_ROWS:
            reading += f" The commonest {MOST_ROWS} of {len(tally):,} values are drawn."
        shown = tally[:MOST_ROWS].sort_index()
        figure.add_bar(x=[literal(level) for level in shown.index], y=shown, marker_color=BLUE)
        figure.update_xaxes(type="category")
        numbers = pd.DataFrame({"value": tally.index, "rows": tally.to_numpy()})
    figure.update_layout(bargap=0.08)
    return Chart(figure, reading, numbers)


def correlation_map(frame: pd.DataFrame, response: str | None) -> Chart:
    """Of the number columns; with many, of those most correlated with the response."""
    step = len(frame) // _MOST_ROWS_CORRELATED + 1
    numbers = frame.iloc[::step].select_dtypes("number")
    numbers = numbers.loc[:, numbers.min() < numbers.max()]
    reading = (
        "Orange pairs rise together, blue ones move apart. Strong pairs can replace each other."
    )
    if (count := numbers.shape[1]) > MOST_ROWS:
        strength, which = -np.arange(count, dtype=float), "first"
        if response in numbers:
            Z = np.nan_to_num(((numbers - numbers.mean()) / numbers.std()).to_numpy())
            strength = np.abs(Z[:, numbers.columns.get_loc(response)] @ Z)
            which = "most correlated with the response"
        numbers = numbers.iloc[:, np.sort(np.argsort(-strength)[:MOST_ROWS])]
        reading += f" Shown: {MOST_ROWS} of {count:,} columns ({which})."
    if step > 1:
        reading += f" One row in {step:,} is used."
    matrix = numbers.corr()
    names = [literal(name) for name in matrix]
    figure = blank_figure("Column", "Column", height=max(360, 150 + 20 * len(names)))
    figure.add_heatmap(
        z=matrix.to_numpy(),
        x=names,
        y=names,
        zmin=-1,
        zmax=1,
        colorscale=DIVERGING,
        colorbar={"title": {"text": "Correlation"}, "thickness": 14},
        hovertemplate="%{y} and %{x}: %{z:.2f}<extra></extra>",
    )
    figure.update_xaxes(type="category", dtick=1)
    names_down(figure)
    return Chart(figure, reading, matrix.rename_axis("column").reset_index(allow_duplicates=True))


def price_bars(pricing: Pricing, unit: str) -> Chart:
    fees = pricing.fees @ pricing.members
    order = np.argsort(-(pricing.own + fees), kind="stable")
    shown = order[:MOST_ROWS]
    names = [literal(pricing.columns[index]) for index in shown]
    figure = blank_figure(with_unit("Price", unit), "Variable", height=120 + 26 * len(shown))
    figure.add_bar(
        y=names, x=pricing.own[shown], orientation="h", marker_color=BLUE, name="Own price"
    )
    reading = "What each variable costs when it is the only one measured."
    if fees.any():
        figure.add_bar(
            y=names, x=fees[shown], orientation="h", marker_color=ORANGE, name="Shared fee"
        )
        reading += " A shared fee is paid once for its whole group."
    if (threshold := pricing.costs.escalation) and (pricing.own + fees).max() > threshold:
        reading += f" Bars past {money(threshold, unit)} are drawn before escalation, so cost more."
    if len(order) > MOST_ROWS:
        reading += f" The dearest {MOST_ROWS} of {len(order):,} are drawn."
    names_down(figure)
    figure.update_layout(barmode="stack", legend_traceorder="normal")
    numbers = pd.DataFrame(
        {"variable": pricing.columns, "own price": pricing.own, "shared fees": fees}
    )
    return Chart(figure, reading, numbers)
