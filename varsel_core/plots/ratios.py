"""A forest plot of hazard, odds or rate ratios."""

import numpy as np

from varsel_core._util.wording import number
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.ratios import ratios
from varsel_core.plots.style import (
    BLUE,
    MOST_ROWS,
    ORANGE,
    Chart,
    blank_figure,
    literal,
    mark_x,
    names_down,
    only_leading,
)

_TICKS = np.outer(10.0 ** np.arange(-4, 5), [1, 2, 5]).ravel()
_CLOSE_TICKS = [0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.2, 1.5, 2, 3, 4, 5, 7]


def ratio_plot(choice: Choice) -> Chart:
    """Raises ``InputError``, with the reason, for a model that has no ratios."""
    table = ratios(choice)
    measure = str(choice.run.path.response.family.ratio)
    drawn = table.sort_values("ratio", ascending=False, key=lambda ratio: np.abs(np.log(ratio)))
    drawn = drawn[:MOST_ROWS]
    names = [
        literal(f"{row.term}: {_figures(row.ratio, row.low, row.high)}")
        for row in drawn.itertuples()
    ]
    figure = blank_figure(f"{measure.split()[0].capitalize()} ratio", "", 150 + 30 * len(drawn))
    figure.add_scatter(
        x=drawn.ratio,
        y=names,
        mode="markers",
        marker={"color": BLUE, "size": 10},
        error_x={"array": drawn.high - drawn.ratio, "arrayminus": drawn.ratio - drawn.low},
        name="Ratio and 95% interval",
        hoverinfo="y",
    )
    reading = (
        f"A ratio of 2 doubles the {measure}, with the model's other variables held fixed. The "
        "intervals take these variables as given; since they were chosen on the same rows, the "
        "ratios tend to be too far from 1 and the intervals too narrow."
    )
    known = drawn.dropna()
    if not np.allclose(known.ratio, known["in model"], rtol=0.01):
        marker = {"color": ORANGE, "symbol": "diamond", "size": 8}
        figure.add_scatter(
            x=known["in model"],
            y=np.array(names)[drawn.ratio.notna()],
            mode="markers",
            marker=marker,
            name="As this model has it",
        )
        reading += " The intervals are those of a refit without the model's penalty."
    mark_x(figure, 1, "no effect")
    names_down(figure)
    close = known.low.min() > 0.15 and known.high.max() < 8
    ticks = _CLOSE_TICKS if close else _TICKS
    figure.update_xaxes(type="log", tickvals=ticks, ticktext=[f"{tick:g}" for tick in ticks])
    return Chart(figure, reading + only_leading(len(drawn), len(table), "terms"), table)


def _figures(ratio: float, low: float, high: float) -> str:
    if np.isnan(ratio):
        return "cannot be estimated"
    return f"{number(ratio, 3)} ({number(low, 3)} to {number(high, 3)})"
