"""How one model's predictions compare with what was observed."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from varsel_core.evaluation.split import Split
from varsel_core.plots.style import BLUE, GREY, ORANGE, Chart, blank_figure, faded
from varsel_core.selectors.path import Path

MOST_DOTS = 2500
_COLOURS = {"Training rows": BLUE, "Hold-out rows": ORANGE}
_DIAGONAL = {"color": GREY, "dash": "dash", "width": 1.5}


def suits(path: Path) -> bool:
    """Whether each row has one observed number to set against one predicted number."""
    return not (path.response.family.by_class or path.response.family.is_timed)


def observes_numbers(path: Path) -> bool:
    """A risk is instead judged by its calibration, on rows that the model has not seen."""
    return suits(path) and not path.response.family.predicts_risk


def predictions(path: Path, candidate: int, split: Split) -> pd.DataFrame:
    """Observed and predicted values of every row; residuals of a GLM are deviance residuals."""
    parts = []
    for label, sample in zip(_COLOURS, (split.sample, split.holdout), strict=True):
        if sample is not None:
            predicted = path.predict_values(sample.values, np.array([candidate]))[:, 0]
            observed = sample.family.observed(sample.y)
            expected = predicted * sample.family.exposures(sample.y)
            residual = observed - expected
            if (deviance := sample.family.metrics.get("deviance")) and deviance.by_row:
                squares = deviance.by_row(sample.y, predicted[:, None])[:, 0]
                residual = np.sign(residual) * np.sqrt(np.maximum(squares, 0))
            columns = {"observed": observed, "predicted": expected, "residual": residual}
            parts.append(pd.DataFrame({"rows": label, **columns, "weight": sample.weights}))
    rows = pd.concat(parts, ignore_index=True)
    return rows if np.ptp(rows.weight) else rows.drop(columns="weight")


def observed_against_predicted(path: Path, rows: pd.DataFrame) -> Chart:
    response = path.response
    figure = blank_figure(f"Predicted {response.name}", f"Observed {response.name}")
    reading = "Each dot is a row. The nearer the dashed line, the better the prediction."
    reading += _add_dots(figure, rows, "observed")
    ends = [rows.predicted.min(), rows.predicted.max()]
    figure.add_scatter(x=ends, y=ends, mode="lines", line=_DIAGONAL, name="Perfect prediction")
    return Chart(figure, reading + " Training rows look better than new ones will.", rows)


def residuals(path: Path, rows: pd.DataFrame) -> Chart:
    response = path.response
    kind = f"Observed minus predicted {response.name}"
    figure = blank_figure(
        "Predicted value", "Deviance residual" if "deviance" in response.family.metrics else kind
    )
    reading = "Dots should scatter evenly about zero. If they curve, let variables bend."
    if response.family.has_event:
        reading = (
            "Yes rows lie above zero and no rows below. Dots far from zero are confident mistakes."
        )
    reading += _add_dots(figure, rows, "residual")
    figure.add_shape(type="line", xref="paper", x0=0, x1=1, y0=0, y1=0, line=_DIAGONAL)
    return Chart(figure, reading, rows)


def _add_dots(figure: go.Figure, rows: pd.DataFrame, column: str) -> str:
    """Draw the rows; return remarks on what the dots leave out."""
    step = len(rows) // MOST_DOTS + 1
    few = len(rows) <= 40
    for label, part in rows.groupby("rows", sort=False):
        marker = {
            "color": faded(_COLOURS[str(label)], 1 if few else 0.55),
            "size": 11 if few else 6,
        }
        x, y = part.predicted[::step], part[column][::step]
        figure.add_scatter(x=x, y=y, mode="markers", marker=marker, name=str(label))
    remark = " The fit follows the rows' weights, which the dots do not show." * ("weight" in rows)
    return remark + f" One row in {step:,} is drawn." * (step > 1)
