"""A staged plan as a flow chart, and plans on the curve of error against cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from textwrap import wrap
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.wording import joined, money, number
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.staging.result import StagedPlan
from varsel_core.plots.curve import error_against_cost, spans_magnitudes
from varsel_core.plots.style import (
    BLUE,
    GREEN,
    GREY,
    PINK,
    RED,
    Chart,
    Spec,
    faded,
    literal,
    unchecked_figure,
)

# The flow chart is 100 wide, and its heights are in pixels.
_STAGE = (32, 68)
_EXIT_WIDTH = 16
_LINE_HEIGHT = 19
_GAP = 56
_LETTERS_PER_LINE = 32


def risk_text(risk: float) -> str:
    return f"{number(100 * risk, 3)}%"


def share_text(share: float) -> str:
    """Rounding never turns a few cases into none, or most into all."""
    if 1e-9 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def flow_chart(plan: StagedPlan, unit: str = "") -> Chart:
    drawing = _Drawing()
    top = 2.0
    for stage in plan.table.itertuples():
        lines = _stage_lines(stage, unit, alone=len(plan.table) == 1)
        bottom = top + _LINE_HEIGHT * len(lines) + 20
        middle = (top + bottom) / 2
        drawing.box(*_STAGE, top, bottom, "<br>".join(lines), BLUE)
        if stage.low > 0:
            drawing.exit(middle, "No", stage.no, f"risk under<br>{literal(risk_text(stage.low))}")
        if np.isfinite(stage.high):
            rule = f"risk {literal(risk_text(stage.high))}<br>or more"
            drawing.exit(middle, "Yes", stage.yes, rule)
        top = bottom + _GAP
        if stage.Index < len(plan.table):
            drawing.arrow(50, bottom, 50, top)
            onward = literal(f"otherwise: {share_text(plan.table.reached[stage.Index + 1])} go on")
            drawing.text(51, bottom + _GAP / 2, onward, anchor="left")
    height = top - _GAP + 4
    hidden = {"visible": False, "fixedrange": True}
    layout = {
        "xaxis": {"range": [-0.5, 100.5], **hidden},
        "yaxis": {"range": [height, 0], **hidden},
        "height": int(height) + 50,
        "margin": {"l": 0, "r": 0, "t": 10, "b": 40},
        "plot_bgcolor": "rgba(0,0,0,0)",
        "showlegend": False,
        "annotations": drawing.notes,
    }
    reading = (
        "Start at the top. After each stage, work out the case's risk and follow the arrow that "
        "fits. The shares are of all the cases in your data."
    )
    numbers = plan.table.assign(variables=plan.table.variables.map(", ".join))
    return Chart(unchecked_figure(drawing.traces, layout), reading, numbers.reset_index())


def plans_on_curve(
    curve: Curve, plans: Sequence[StagedPlan], chosen: StagedPlan, unit: str = ""
) -> Chart:
    """Single panels as on the Compare page, with plans at their mean cost."""
    wide = spans_magnitudes(curve.table.cost.to_numpy())
    chart = error_against_cost(curve, "cv", unit, log_cost=wide)
    for name, shown, size in (("Staged plans", plans, 11), ("This plan", [chosen], 20)):
        chart.figure.add_scatter(
            x=[plan.cost for plan in shown],
            y=[plan.error for plan in shown],
            mode="markers",
            marker={"symbol": "star", "size": size, "color": PINK if shown is plans else RED},
            name=name,
            hovertext=[_hover(plan, unit) for plan in shown],
            hoverinfo="text",
        )
    every = [*plans, chosen]
    if (span := chart.figure.layout.yaxis.range) is not None:
        lowest = min(plan.error for plan in every) - 0.05 * (span[1] - span[0])
        chart.figure.update_yaxes(range=[min(span[0], lowest), span[1]])
    rows = {
        "selector": "staged",
        "cost": [plan.cost for plan in every],
        "variables": [" then ".join(map(", ".join, plan.table.variables)) for plan in every],
        "cv_error": [plan.error for plan in every],
    }
    reading = (
        "Lower is better, left is cheaper. A star is a plan at its mean cost, and a line follows "
        "the best single panels. A plan stops once its decision is safe, so this error, which "
        "judges the risks themselves, understates what it gains."
    )
    return Chart(chart.figure, reading, pd.concat([pd.DataFrame(rows), chart.numbers]))


def _hover(plan: StagedPlan, unit: str) -> str:
    stages = [f"{stage}. {joined(names, 8)}" for stage, names in plan.table.variables.items()]
    costs = f"mean cost {money(plan.cost, unit)}, at most {money(plan.worst_cost, unit)}"
    return "<br>".join(map(literal, [*stages, f"{costs}; error {number(plan.error)}"]))


def _stage_lines(stage: Any, unit: str, alone: bool) -> list[str]:
    title = "Measure" if alone else f"Stage {stage.Index}: measure"
    names = wrap(joined(stage.variables, 30) or "nothing", _LETTERS_PER_LINE)
    price = f"for {money(stage.price, unit)}{' more' * (stage.Index > 1)}"
    return [f"<b>{title}</b>", *map(literal, names), literal(price)]


@dataclass
class _Drawing:
    traces: list[Spec] = field(default_factory=list)
    notes: list[Spec] = field(default_factory=list)

    def exit(self, y: float, decision: str, share: float, rule: str) -> None:
        """A no leaves to the left, and a yes to the right."""
        is_no = decision == "No"
        left = 0 if is_no else 100 - _EXIT_WIDTH
        start = _STAGE[0] if is_no else _STAGE[1]
        end = _EXIT_WIDTH if is_no else left
        text = f"<b>{decision}</b><br>{literal(share_text(share))}"
        self.box(left, left + _EXIT_WIDTH, y - 27, y + 27, text, GREEN if is_no else RED)
        self.arrow(start, y, end, y)
        self.text((start + end) / 2, y, rule)

    def box(
        self, left: float, right: float, top: float, bottom: float, text: str, colour: str
    ) -> None:
        self.traces.append(
            {
                "type": "scatter",
                "x": [left, right, right, left, left],
                "y": [top, top, bottom, bottom, top],
                "mode": "lines",
                "fill": "toself",
                "fillcolor": faded(colour, 0.12),
                "line": {"color": colour, "width": 1.5},
                "hoverinfo": "skip",
            }
        )
        self.text((left + right) / 2, (top + bottom) / 2, text)

    def arrow(self, x: float, y: float, to_x: float, to_y: float) -> None:
        tail = {"ax": x, "ay": y, "axref": "x", "ayref": "y"}
        look = {"arrowhead": 2, "arrowwidth": 1.5, "arrowcolor": GREY}
        self.notes.append({"x": to_x, "y": to_y, "text": "", **tail, **look})

    def text(self, x: float, y: float, text: str, anchor: str = "center") -> None:
        look = {"showarrow": False, "font": {"size": 14}, "xanchor": anchor, "yanchor": "middle"}
        self.notes.append({"x": x, "y": y, "text": text, **look})
