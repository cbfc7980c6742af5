"""Charts of convergence: QEplots (Lerch 2016), traces, and the PSRF as chains grow."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from varsel_core._util.arrays import Floats, Ints
from varsel_core.diagnostics.psrf import PSRF_LIMIT, psrf_evolution
from varsel_core.diagnostics.quantiles import QEPoints, qe_points, qe_snapshots, running_estimates
from varsel_core.diagnostics.validation import NotAvailable, as_draws
from varsel_core.plots.style import GREY, PALETTE, Chart, blank_figure, faded, literal, series_line

_TRACE_POINTS = 1000


def qe_plot(
    draws: ArrayLike,
    name: str,
    *,
    prob: float | None = None,
    value: float | None = None,
    epsilon: float | None = None,
) -> Chart:
    """Draw how far the chains disagree on a quantile and on its probability.

    `epsilon`, the QED's tolerance, is shaded around the pooled probability.
    """
    points = qe_points(draws, prob=prob, value=value)
    figure = blank_figure(_share_title(points), name, height=440)
    figure.add_traces(_qe_traces(points, legend=True))
    figure.update_xaxes(tickformat="~%", range=_share_range([points], epsilon), zeroline=False)
    figure.update_yaxes(zeroline=False)
    reading = (
        "Each line joins one chain's probability (circle) to its quantile (diamond); the closer "
        "they all are to the cross, the better the chains agree."
    )
    if epsilon is not None:
        _shade_tolerance(figure, points, epsilon)
        reading += " To pass, every circle must be inside the band with room for its own error."
    return Chart(figure, reading, _qe_numbers([points]))


def qe_snapshots_plot(
    draws: ArrayLike,
    name: str,
    *,
    prob: float | None = None,
    value: float | None = None,
    epsilon: float | None = None,
) -> Chart:
    """Draw the QEplot at up to six chain lengths on the same axes (Lerch, Figure 3.3)."""
    from plotly.subplots import make_subplots

    snapshots = qe_snapshots(draws, prob=prob, value=value)
    columns = min(len(snapshots), 3)
    rows = math.ceil(len(snapshots) / columns)
    figure = blank_figure("", "", height=130 + 210 * rows)
    titles = [f"{points.length:,} draws" for points in snapshots]
    make_subplots(
        rows,
        columns,
        figure=figure,
        subplot_titles=titles,
        horizontal_spacing=0.03,
        vertical_spacing=0.16,
    )
    figure.update_annotations(font_size=13)
    heights = np.concatenate([[*points.chain_quantile, points.quantile] for points in snapshots])
    figure.update_xaxes(
        range=_share_range(snapshots, epsilon),
        tickformat="~%",
        nticks=5,
        zeroline=False,
        matches="x",
    )
    figure.update_yaxes(range=_padded(heights), zeroline=False, matches="y", showticklabels=False)
    for index, points in enumerate(snapshots):
        row, column = index // columns + 1, index % columns + 1
        figure.add_traces(_qe_traces(points, legend=index == 0), rows=row, cols=column)
        if epsilon is not None:
            _shade_tolerance(figure, points, epsilon, axis=str(index + 1) if index else "")
    figure.update_yaxes(title_text=literal(name), showticklabels=True, automargin=True, col=1)
    title = "Share of draws below the " + ("threshold" if prob is None else "pooled quantile")
    figure.update_xaxes(title_text=title, automargin=True, row=rows, col=(columns + 1) // 2)
    figure.update_layout(legend_y=1 + 0.14 / rows, margin_t=70)
    reading = (
        "The QEplot at growing chain lengths, all on the same axes: the lines should shrink "
        "towards the cross, and the cross should stop moving."
    )
    return Chart(figure, reading, _qe_numbers(snapshots))


def quantile_trace_plot(
    draws: ArrayLike, name: str, *, prob: float | None = None, value: float | None = None
) -> Chart:
    """Draw each chain's quantile, or share below `value`, as it grows (Lerch, Figure 3.4)."""
    lengths, estimates = running_estimates(draws, prob=prob, value=value)
    if prob is None:
        title = f"Share of draws of {name} below {value:.6g}"
    else:
        title = f"{100 * prob:.6g}% quantile of {name}"
    figure = blank_figure("Draws per chain", title)
    mode = "lines" if len(lengths) > 1 else "markers"
    for chain, row in enumerate(estimates):
        figure.add_scatter(x=lengths, y=row, mode=mode, name=_chain(chain), line=series_line(chain))
    if prob is None:
        figure.update_yaxes(tickformat="~%")
    columns = {_chain(chain): row for chain, row in enumerate(estimates)}
    reading = "Each line is one chain's answer so far; they should flatten and come together."
    return Chart(figure, reading, pd.DataFrame({"draws": lengths, **columns}))


def trace_plot(draws: ArrayLike, name: str) -> Chart:
    """Draw the chains in order. Long ones are thinned so that no extreme draw is lost."""
    values = as_draws(draws, length=1)
    figure = blank_figure("Draw", name)
    tables = []
    for chain, row in enumerate(values):
        shown = _extremes(row)
        line = {**series_line(chain), "width": 1}
        figure.add_scatter(
            x=shown + 1, y=row[shown], mode="lines", name=_chain(chain), line=line, opacity=0.7
        )
        tables.append(pd.DataFrame({"chain": chain + 1, "draw": shown + 1, "value": row[shown]}))
    figure.update_layout(legend_itemsizing="constant")
    reading = "The chains should overlap in one level band, with no drift and no flat stretches."
    if values.shape[1] > _TRACE_POINTS:
        reading += " Only the lowest and highest draw of each short stretch is drawn."
    return Chart(figure, reading, pd.concat(tables, ignore_index=True))


def psrf_plot(chains: Mapping[str, ArrayLike]) -> Chart:
    """Draw every quantity's PSRF against chain length (Dey 2013, Figure 2), naming the worst."""
    numbers = psrf_evolution(chains)
    known = numbers.dropna(subset="psrf")
    if known.empty:
        reason = numbers["note"].iloc[-1] if len(numbers) else "There are no chains."
        raise NotAvailable(f"No quantity has a PSRF. {reason}")
    lines = dict(list(known.groupby("quantity", sort=False)))
    names = sorted(lines, key=lambda name: -lines[name]["psrf"].iloc[-1])
    named, others = names[: len(PALETTE)], names[len(PALETTE) :]
    figure = blank_figure("Draws per chain", "Potential scale reduction factor (PSRF)")
    if others:
        # One trace with gaps draws far faster than hundreds of traces.
        parts = [(name, *lines[name][["draws", "psrf"]].to_numpy().T) for name in others]
        figure.add_scatter(
            x=np.concatenate([[*x, np.nan] for _, x, _ in parts]),
            y=np.concatenate([[*y, np.nan] for _, _, y in parts]),
            text=[literal(name) for name, x, _ in parts for _ in range(len(x) + 1)],
            mode="lines",
            name=f"{len(others):,} more",
            legendrank=2000,
            line={"color": faded(GREY, 0.6), "width": 1},
        )
    for index, name in enumerate(named):
        figure.add_scatter(
            x=lines[name]["draws"],
            y=lines[name]["psrf"],
            mode="lines+markers",
            marker_size=4,
            name=literal(name),
            line=series_line(index),
        )
    figure.add_hline(PSRF_LIMIT, line={"color": GREY, "dash": "dash"}, opacity=1)
    figure.update_layout(showlegend=True)
    figure.update_yaxes(range=_padded(np.array([*known["psrf"], 1, PSRF_LIMIT])))
    reading = (
        f"Every line should settle near 1, under the dashed limit of {PSRF_LIMIT}. That speaks for "
        "means and spreads, not for the ends of an interval."
    )
    if missing := len(chains) - len(lines):
        reading += f" Not drawn, having no PSRF: {missing:,} of {len(chains):,} quantities."
    return Chart(figure, reading, numbers)


def _chain(index: int) -> str:
    return f"Chain {index + 1}"


def _share_title(points: QEPoints) -> str:
    return f"Share of draws {'at or below' if points.inclusive else 'below'} {points.quantile:.6g}"


def _qe_traces(points: QEPoints, legend: bool) -> list[go.Scatter]:
    common = {"showlegend": legend, "hovertemplate": "%{x:.3~%} of draws, %{y:.6~g}"}
    pooled = go.Scatter(
        x=[points.probability],
        y=[points.quantile],
        mode="markers",
        name="All chains",
        legendgroup="all",
        legendrank=2000,
        marker={"symbol": "cross-thin", "size": 20, "line": {"color": GREY, "width": 2.5}},
        **common,
    )
    pairs = zip(points.chain_probability, points.chain_quantile, strict=True)
    return [pooled] + [
        go.Scatter(
            x=[share, points.probability],
            y=[points.quantile, quantile],
            mode="lines+markers",
            name=_chain(chain),
            legendgroup=_chain(chain),
            line=series_line(chain),
            marker={"symbol": ["circle", "diamond"], "size": 9},
            cliponaxis=False,
            **common,
        )
        for chain, (share, quantile) in enumerate(pairs)
    ]


def _shade_tolerance(figure: go.Figure, points: QEPoints, epsilon: float, axis: str = "") -> None:
    figure.add_shape(
        type="rect",
        xref=f"x{axis}",
        yref=f"y{axis} domain",
        y0=0,
        y1=1,
        x0=max(points.probability - epsilon, 0),
        x1=min(points.probability + epsilon, 1),
        fillcolor=faded(GREY, 0.18),
        line_width=0,
        layer="below",
        name="Tolerance",
        showlegend=not axis,
        legendrank=3000,
    )


def _share_range(snapshots: list[QEPoints], epsilon: float | None) -> list[float]:
    reach = epsilon or 0
    shares = [
        [*points.chain_probability, points.probability - reach, points.probability + reach]
        for points in snapshots
    ]
    low, high = _padded(np.clip(shares, 0, 1))
    return [max(low, -0.004), min(high, 1.004)]


def _padded(values: Floats) -> list[float]:
    margin = 0.08 * (np.ptp(values) or abs(values.max()) or 1)
    return [float(values.min() - margin), float(values.max() + margin)]


def _qe_numbers(snapshots: list[QEPoints]) -> pd.DataFrame:
    rows: list[tuple[int, str, float, float]] = []
    for points in snapshots:
        pairs = zip(points.chain_probability, points.chain_quantile, strict=True)
        rows += [(points.length, _chain(chain), *pair) for chain, pair in enumerate(pairs)]
        rows.append((points.length, "All chains", points.probability, points.quantile))
    return pd.DataFrame(rows, columns=["draws", "chain", "probability", "quantile"])


def _extremes(chain: Floats) -> Ints:
    """Positions of the two ends, and of the lowest and highest draw of each stretch."""
    if len(chain) <= _TRACE_POINTS:
        return np.arange(len(chain))
    width = math.ceil(2 * len(chain) / _TRACE_POINTS)
    stretches = np.pad(chain, (0, -len(chain) % width), mode="edge").reshape(-1, width)
    starts = width * np.arange(len(stretches))
    lows, highs = starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)
    return np.unique(np.concatenate([[0, len(chain) - 1], lows, highs]))
