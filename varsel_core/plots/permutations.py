"""How real variables fared against fake copies of the data."""

import numpy as np
import pandas as pd

from varsel_core._util.wording import number
from varsel_core.plots.style import BLUE, GREY, RED, Chart, blank_figure, faded, literal
from varsel_core.selectors.stopping.results import FAKE_QUANTILES, FalseSelections, Race

MOST_STEPS_NAMED = 30


def _steps(race: Race) -> list[str]:
    return [literal(f"{step}. {name}") for step, name in enumerate(race.names, start=1)]


def _step_axis(race: Race) -> dict[str, object]:
    return {"type": "category", "dtick": -(-len(race.names) // MOST_STEPS_NAMED) or 1}


def race_table(race: Race) -> pd.DataFrame:
    """Step by step, how many runs met the variable and how many let it in."""
    return pd.DataFrame(
        {
            "Step": np.arange(1, len(race.names) + 1),
            "Variable": race.names,
            "Runs that got this far": race.reached[:-1],
            "Runs that let it in": race.reached[1:],
            "Share of all runs (%)": 100 * race.reached[1:] / race.reached[0],
        }
    )


def survival(race: Race, alpha: float) -> Chart:
    """The share of the runs still going after each step, against the share that is needed."""
    table, size = race_table(race), race.size(alpha)
    shares, steps = table.iloc[:, -1].to_numpy(), _steps(race)
    figure = blank_figure("Variable, in order of entry", f"{race.noun.title()}s still going (%)")
    for name, colour, part in (("Kept", BLUE, slice(size)), ("Left out", GREY, slice(size, None))):
        figure.add_bar(
            x=steps[part],
            y=shares[part],
            name=name,
            marker_color=colour,
            customdata=race.reached[1:][part],
            hovertemplate=f"%{{x}}: %{{customdata:,}} of {race.reached[0]:,}<extra></extra>",
        )
    needed = 100 * (1 - alpha)
    figure.add_hline(
        needed,
        line={"color": RED, "dash": "dash", "width": 2},
        name=literal(f"Needed: {needed:.4g}%"),
        showlegend=True,
    )
    figure.update_layout(barmode="overlay", xaxis=_step_axis(race), yaxis_range=[0, 102])
    reading = (
        f"Each {race.noun} makes a fake copy of the data, and stops as soon as a fake variable "
        "does as well as the next real one. Variables are kept while the bar reaches the line."
    )
    return Chart(figure, reading, table)


def stopping_points(race: Race, alpha: float) -> Chart:
    """The distribution of the number of variables that a run lets in."""
    sizes, size = np.arange(len(race.reached)), race.size(alpha)
    figure = blank_figure("Variables let in before stopping", f"{race.noun.title()}s")
    parts = (("Stopped short", GREY, sizes < size), ("Reached the size kept", BLUE, sizes >= size))
    for name, colour, part in parts:
        figure.add_bar(
            x=sizes[part],
            y=race.stopped[part],
            name=name,
            marker_color=colour,
            hovertemplate="%{y:,} stopped with %{x} variables<extra></extra>",
        )
    figure.update_layout(barmode="overlay", showlegend=True, xaxis_dtick=-(-len(sizes) // 15))
    reading = (
        f"Where each {race.noun} stopped. One tall bar means that the size of the model is clear; "
        "a wide spread means that the last few variables are doubtful."
    )
    return Chart(figure, reading, pd.DataFrame({"variables": sizes, "runs": race.stopped}))


def real_against_fake(race: Race) -> Chart:
    """Each entering variable's score beside the spread of the best fake scores."""
    steps = _steps(race)
    # A score of 0 has no place on the log axis that scores of 1 and 100 both need.
    real, fake = np.maximum(race.real, 0.01), np.maximum(race.fake, 0.01)
    figure = blank_figure("Variable, in order of entry", "Score (−log10 of the p-value)", 440)
    parts = dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), fake.T, strict=True))
    figure.add_box(
        x=steps, **parts, name="Best fake", line_color=GREY, fillcolor=faded(GREY, 0.25), width=0.4
    )
    figure.add_scatter(
        x=steps,
        y=real,
        mode="markers",
        marker={"color": BLUE, "size": 12, "symbol": "diamond"},
        name="Real variable",
        hovertemplate="%{x}: %{y:.3g}<extra></extra>",
    )
    figure.update_layout(xaxis=_step_axis(race), yaxis={"type": "log", "dtick": "D2"})
    figure.update_yaxes(tickformat="~g", minorloglabels="complete", hoverformat=".3g")
    reading = (
        "A real variable well above its box is more than luck. The box holds the middle half of "
        f"the best fake scores, and the whiskers 90%, among the {race.noun}s still going."
    )
    numbers = pd.DataFrame(race.fake, columns=[f"fake {share:.0%}" for share in FAKE_QUANTILES])
    numbers.insert(0, "variable", race.names)
    numbers.insert(1, "real", race.real)
    return Chart(figure, reading, numbers)


def false_selections(found: FalseSelections) -> Chart:
    """The estimated false selection rate against the p to enter."""
    rising = int(np.argmax(found.estimate > found.target / 50))
    rows = np.arange(max(min(rising, found.chosen - 20), 0), len(found.size))
    p, rate = np.maximum(found.p_enter, 1e-300), 100 * found.estimate
    figure = blank_figure("p-value needed to enter", "Useless among those chosen (%)")
    figure.add_scatter(
        x=p[rows],
        y=rate[rows],
        mode="lines",
        line_color=BLUE,
        name="Estimate",
        customdata=found.size[rows],
        hovertemplate="p %{x:.2g}: %{y:.1f}, keeps %{customdata} variables<extra></extra>",
    )
    figure.add_scatter(
        x=[p[found.chosen]],
        y=[rate[found.chosen]],
        mode="markers",
        marker={"color": BLUE, "size": 12, "symbol": "diamond"},
        name=f"Chosen: {number(p[found.chosen], 2)}",
        hoverinfo="name",
    )
    figure.add_hline(
        100 * found.target,
        line={"color": RED, "dash": "dash", "width": 2},
        name=literal(f"Allowed: {100 * found.target:.3g}%"),
        showlegend=True,
    )
    figure.update_xaxes(type="log", dtick="D2", tickformat=".1~g", minorloglabels="complete")
    reading = (
        "Further right, variables enter more easily and more of them are useless, judging by how "
        "many fake ones get in. The search takes the last point under the line before the peak."
    )
    numbers = {"p_enter": found.p_enter, "estimated_rate": found.estimate, "variables": found.size}
    return Chart(figure, reading, pd.DataFrame(numbers))
