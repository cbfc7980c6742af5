"""Out-of-bag error against model size."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from varsel_core.evaluation.stability.result import Stability
from varsel_core.plots.curve import selector_line
from varsel_core.plots.stability import SIZE
from varsel_core.plots.style import Chart, add_band, blank_figure, mark_x, whole_numbers


def error_by_size(result: Stability) -> Chart:
    """Dey's (2013) Figure 5."""
    errors, figure = result.errors, _error_figure([result])
    sizes, mean, se = errors.sizes, errors.by_size.mean, errors.by_size.se
    colour = selector_line(result.setup.selector.about.name)["color"]
    add_band(figure, sizes, mean, se, colour)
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
        "usually predicts better than one, most of all at small sizes."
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


def _error_figure(results: Sequence[Stability]) -> go.Figure:
    """Overfitted sizes can be off by any amount; they must not flatten the rest of the chart."""
    figure = blank_figure(SIZE, f"Out-of-bag {results[0].metric.label}")
    mean = np.concatenate([result.errors.by_size.mean for result in results])
    spread = np.nan_to_num(results[0].errors.by_size.se[0])
    if mean.max() > 1.5 * mean[0] + spread:
        figure.update_yaxes(range=[max(mean.min() - 1.5 * spread, 0), 1.5 * mean[0] + spread])
    whole_numbers(figure, max(int(result.errors.sizes[-1]) for result in results))
    return figure
