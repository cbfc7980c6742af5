"""Whether a model is fit for use, and what a case costs once its mistakes are counted."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from varsel_core._util.wording import joined, money, with_unit
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.decisions import measures
from varsel_core.evaluation.decisions.aims import CheapestOverall
from varsel_core.evaluation.decisions.evidence import has_predictions
from varsel_core.evaluation.decisions.performance import Figures, Performance, counts_of
from varsel_core.evaluation.decisions.scoring import on_holdout
from varsel_core.plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    Chart,
    blank_figure,
    faded,
    literal,
    mark_x,
)

# The same model on several sets of rows, by the name of each set.
Scored = Mapping[str, Performance]

CROSS_VALIDATED = "Cross-validated"
HOLD_OUT = "Hold-out"

_HEIGHT = 340
_COLOURS = (BLUE, ORANGE, GREEN)
_REFERENCE = {"color": GREY, "dash": "dash", "width": 1.5}
_RING = {"symbol": "circle-open", "size": 20, "color": GREY, "line": {"width": 3}}
_DOTS = {
    "found": {"color": BLUE, "symbol": "circle"},
    "missed": {"color": RED, "symbol": "x"},
    "false alarms": {"color": ORANGE, "symbol": "triangle-up"},
    "cleared": {"color": faded(GREY, 0.45), "symbol": "circle"},
}
_PEOPLE, _IN_A_COLUMN = 1000, 20
_MOST_POINTS = 400


def unseen_rows(choice: Choice) -> dict[str, Performance]:
    """The model out of fold and on any hold-out; raises ``InputError`` if it has neither."""
    aside = on_holdout(choice.run, choice.candidate, choice.prevalence)
    scored = {} if aside is None else {HOLD_OUT: aside}
    if scored and not has_predictions(choice.contest.runs):
        return scored
    return {CROSS_VALIDATED: choice.cross_validated, **scored}


def thousand_people(figures: Figures) -> Chart:
    counts = counts_of(figures, _PEOPLE)
    figure = blank_figure("", "", _HEIGHT)
    ends = np.cumsum(list(counts.values()))
    for (result, count), end in zip(counts.items(), ends, strict=True):
        column, row = np.divmod(np.arange(end - count, end), _IN_A_COLUMN)
        figure.add_scatter(
            x=column,
            y=-row,
            mode="markers",
            marker={"size": 8, **_DOTS[result]},
            name=f"{count:,} {result}",
            hoverinfo="name",
        )
    figure.update_xaxes(visible=False, fixedrange=True, range=[-1, _PEOPLE / _IN_A_COLUMN])
    figure.update_yaxes(visible=False, fixedrange=True, range=[-_IN_A_COLUMN, 1])
    reading = "Each mark is one person. The found and the missed are truly a yes; the rest, a no."
    return Chart(figure, reading, pd.DataFrame(counts.items(), columns=["result", "of 1,000"]))


def roc(scored: Scored, cutoff: float) -> Chart:
    figure = blank_figure("False alarms (1 − specificity)", "Sensitivity", _HEIGHT)
    parts = []
    for (name, performance), colour in zip(scored.items(), _COLOURS, strict=False):
        tally = measures.Tally.of(performance.rows, performance.comparable[:, :, 0])
        risks = np.unique(tally.risk)
        cutoffs = np.append(risks[:: len(risks) // _MOST_POINTS + 1], np.inf)
        part = pd.DataFrame({"rows": name, "cut-off": cutoffs})
        part["sensitivity"] = tally.sensitivity(cutoffs)
        part["specificity"] = tally.specificity(cutoffs)
        parts.append(part)
        figures = performance.figures(cutoff)
        figure.add_scatter(
            x=1 - part.specificity,
            y=part.sensitivity,
            mode="lines",
            line_color=colour,
            name=literal(f"{name}: AUC {figures['auc'].value:.2f}".removesuffix(": AUC nan")),
            customdata=np.minimum(cutoffs, 1),
            hovertemplate="Cut-off %{customdata:.1%}<extra></extra>",
        )
        figure.add_scatter(
            x=[1 - figures["specificity"].value],
            y=[figures["sensitivity"].value],
            mode="markers",
            marker=_RING | {"color": colour},
            showlegend=False,
            hoverinfo="skip",
        )
    _diagonal(figure, 1, "Guessing")
    figure.update_xaxes(tickformat=".0%").update_yaxes(tickformat=".0%")
    reading = "Each cut-off is a point, and the ring is yours. Nearer the top left is better."
    return Chart(figure, reading, pd.concat(parts, ignore_index=True))


def calibration(scored: Scored) -> Chart:
    figure = blank_figure("Predicted risk", "Observed share", _HEIGHT)
    for (name, performance), colour in zip(scored.items(), _COLOURS, strict=False):
        groups = performance.calibration
        figure.add_scatter(
            x=groups.predicted,
            y=groups.observed,
            mode="markers",
            marker={"color": colour, "size": 9},
            error_y={
                "array": groups.high - groups.observed,
                "arrayminus": groups.observed - groups.low,
                "color": faded(colour, 0.5),
                "width": 0,
            },
            name=literal(name),
        )
    numbers = pd.concat({name: p.calibration for name, p in scored.items()}, names=["rows", None])
    _diagonal(figure, float(numbers[["predicted", "observed"]].max(axis=None)), "Risks come true")
    figure.update_xaxes(tickformat="~%").update_yaxes(tickformat="~%")
    reading = (
        "Each dot is a group of rows with like risks, which the model had not seen, and its bar a "
        "95% interval. On the dashed line, risks come true."
    )
    return Chart(figure, reading, numbers.reset_index(level="rows").reset_index(drop=True))


def decision_curve(performance: Performance, cutoff: float) -> Chart:
    share = performance.rows.share
    highest = max(float(np.quantile(performance.tally.risk, 0.99)), 1.2 * cutoff, 2 * share)
    cutoffs = np.union1d(np.linspace(0, min(highest, 0.95), 96)[1:], [cutoff])
    numbers = pd.DataFrame(
        {
            "cut-off": cutoffs,
            "The model": performance.tally.net_benefit(cutoffs),
            "Yes to everyone": share - (1 - share) * cutoffs / (1 - cutoffs),
            "Yes to no one": 0.0,
        }
    )
    figure = blank_figure("Cut-off", "Net benefit per person", _HEIGHT)
    lines = {"color": BLUE}, {"color": ORANGE, "dash": "dash"}, _REFERENCE
    for name, line in zip(numbers.columns[1:], lines, strict=True):
        figure.add_scatter(x=cutoffs, y=numbers[name], mode="lines", line=line, name=name)
    mark_x(figure, cutoff, "Your cut-off")
    figure.update_xaxes(tickformat="~%").update_yaxes(range=[-0.15 * share, 1.08 * share])
    reading = (
        "The model is worth using at the cut-offs where its line is the highest. Net benefit is "
        "those found, less the false alarms at the odds that the cut-off implies."
    )
    return Chart(figure, reading, numbers)


def within_tolerance(scored: Scored, tolerance: float, response: str) -> Chart:
    figure = blank_figure(f"Tolerance, in the unit of {response}", "Share within it", _HEIGHT)
    misses = {name: np.abs(measures.misses(p.rows, p.predicted)) for name, p in scored.items()}
    widest = max(1.2 * tolerance, *(np.quantile(miss, 0.97) for miss in misses.values()))
    tolerances = np.union1d(np.linspace(0, widest, 101), [tolerance])
    numbers = pd.DataFrame({"tolerance": tolerances})
    for (name, miss), colour in zip(misses.items(), _COLOURS, strict=False):
        weights = np.tile(scored[name].rows.weights, len(miss)) / len(miss)
        steps = np.bincount(np.searchsorted(tolerances, miss.ravel()), weights, len(tolerances))
        numbers[name] = np.cumsum(steps)[: len(tolerances)]
        figure.add_scatter(
            x=tolerances, y=numbers[name], mode="lines", line_color=colour, name=literal(name)
        )
    mark_x(figure, tolerance, "Your tolerance")
    figure.update_yaxes(tickformat=".0%", range=[0, 1.02])
    reading = "The share of unseen rows that were predicted this closely. Higher is better."
    return Chart(figure, reading, numbers)


def total_cost(aim: CheapestOverall, unit: str = "") -> Chart:
    panels = [joined(panel) or "nothing" for panel in aim.panels]
    numbers = aim.table
    figure = blank_figure(
        with_unit("Price of the panel", unit), with_unit("Cost of a case", unit), _HEIGHT
    )
    figure.add_scatter(
        x=aim.prices,
        y=aim.totals,
        mode="lines+markers",
        line_color=BLUE,
        name="Price and mistakes",
        text=[literal(f"{money(t, unit)}: {p}") for t, p in zip(aim.totals, panels, strict=True)],
        hoverinfo="text",
    )
    line = {"color": ORANGE, "dash": "dot", "width": 1.5}
    figure.add_scatter(
        x=aim.prices, y=numbers.mistakes, mode="lines", line=line, name="Mistakes alone"
    )
    figure.add_scatter(
        x=[aim.prices[aim.place]],
        y=[aim.totals[aim.place]],
        mode="markers",
        marker=_RING,
        name="Cheapest overall",
        hoverinfo="skip",
    )
    figure.update_layout(hovermode="closest")
    reading = (
        "Each dot is the most accurate panel at its price, with its mistakes counted on rows that "
        "it had not seen. The lowest is the cheapest overall."
    )
    return Chart(figure, reading, numbers)


def _diagonal(figure: go.Figure, end: float, name: str) -> None:
    figure.add_scatter(
        x=[0, end], y=[0, end], mode="lines", line=_REFERENCE, name=name, hoverinfo="skip"
    )
