"""Who stays free of the event, by the risk that a model predicts."""

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core._util.wording import number
from varsel_core.data.families.cox import STATUS, TIME
from varsel_core.evaluation.unseen import Unseen
from varsel_core.plots.style import BLUE, GREY, ORANGE, RED, Chart, blank_figure, mark_x

_GROUPS = {
    1: {"All rows": BLUE},
    2: {"Lower risk": BLUE, "Higher risk": RED},
    3: {"Low risk": BLUE, "Medium risk": ORANGE, "High risk": RED},
}
_MOST_STEPS = 500


def survival_by_risk(unseen: Unseen, split: bool = True) -> Chart:
    """Kaplan and Meier's curves for the thirds of predicted risk; without ``split``, for all."""
    response = unseen.response
    horizon = response.family.horizon
    groups = unseen.groups(unseen.predicted, 3 if split else 1)
    figure = blank_figure(f"Time ({response.name})", "Share still without the event", 440)
    curves = []
    predicted = []
    for group, (label, colour) in enumerate(_GROUPS[groups.max() + 1].items()):
        rows = groups == group
        curve = kaplan_meier(unseen.y[rows, TIME], unseen.y[rows, STATUS], unseen.weights[rows])
        curves.append(curve.assign(group=label))
        drawn = curve.iloc[np.unique(np.linspace(0, len(curve) - 1, _MOST_STEPS).astype(int))]
        figure.add_scatter(
            x=drawn["time"],
            y=drawn["survival"],
            mode="lines",
            line={"color": colour, "shape": "hv"},
            name=f"{label} ({rows.sum():,} rows, {unseen.y[rows, STATUS].sum():,.0f} events)",
            customdata=drawn["at risk"],
            hovertemplate="%{y:.0%} at %{x}; %{customdata:,.0f} still followed<extra></extra>",
        )
        predicted.append(1 - np.average(unseen.predicted[rows], weights=unseen.weights[rows]))
    figure.add_scatter(
        x=[horizon] * len(predicted),
        y=predicted,
        mode="markers",
        marker={
            "symbol": "diamond",
            "size": 11,
            "color": list(_GROUPS[len(predicted)].values()),
            "line": {"color": GREY, "width": 1},
        },
        name="Predicted",
    )
    mark_x(figure, horizon, f"horizon, {number(horizon)}")
    figure.update_yaxes(range=[0, 1.02], tickformat=".0%")
    reading = (
        "Each line is what happened in one group of predicted risk (Kaplan–Meier). The further "
        "apart the lines, the better the model; a diamond on its line is a risk that came true. "
        f"The right ends rest on few cases. {unseen.source}"
    )
    return Chart(figure, reading, pd.concat(curves)[["group", "time", "at risk", "survival"]])


def kaplan_meier(time: Floats, status: Floats, weights: Floats) -> pd.DataFrame:
    """The share without the event just after each time, from time 0."""
    times, place = np.unique(time, return_inverse=True)
    at_risk = np.cumsum(np.bincount(place, weights)[::-1])[::-1]
    survival = np.cumprod(1 - np.bincount(place, weights * status) / at_risk)
    return pd.DataFrame(
        {"time": [0, *times], "at risk": [at_risk[0], *at_risk], "survival": [1, *survival]}
    )
