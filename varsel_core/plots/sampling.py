"""How a sampler moved among models: Dey's (2013) Figure 1, and acceptance rates.

The figure's fifth panel, the penalised fits, is ``posterior.criteria_plot``.
"""

import numpy as np
import pandas as pd

from varsel_core._util.wording import number
from varsel_core.plots.style import (
    BLUE,
    Chart,
    blank_figure,
    faded,
    literal,
    names_down,
    only_leading,
    series_line,
    whole_numbers,
)
from varsel_core.selectors.bayes.models import fingerprints
from varsel_core.selectors.bayes.posterior import Posterior, grouping
from varsel_core.selectors.bayes.record import COMPLEXITY, MOVES, Record

_HEIGHT = 340
_MOST_ROWS = 20
_STRETCHES = 50  # of each chain


def complexity_plot(record: Record) -> Chart:
    shares = record.draws.scalars[COMPLEXITY]
    counts, edges = np.histogram(shares, 40)
    table = pd.DataFrame({"share": (edges[1:] + edges[:-1]) / 2, "draws": counts / len(shares)})
    figure = blank_figure("Complexity: the share of terms that matter", "Share of draws", _HEIGHT)
    figure.add_bar(x=table["share"], y=table["draws"], marker_color=BLUE)
    figure.update_layout(bargap=0.05, xaxis_tickformat=".3~%", yaxis_tickformat="~%")
    here = f"{number(100 * shares.mean(), 3)}% ± {number(100 * shares.std(), 2)}%"
    reading = f"The further right, the larger the models: here {here}."
    return Chart(figure, reading, table)


def dimension_plot(details: Posterior) -> Chart:
    table = pd.DataFrame({"size": details.sizes, "probability": details.size_probability})
    figure = blank_figure("Terms in the model", "Probability", _HEIGHT)
    figure.add_bar(x=table["size"], y=table["probability"], marker_color=BLUE)
    figure.update_yaxes(tickformat="~%")
    whole_numbers(figure, int(np.ptp(details.sizes)))
    return Chart(figure, "How probable each number of terms is.", table)


def visits_plot(record: Record) -> Chart:
    visited, chains = record.draws.models, record.schedule.chains
    visits = np.bincount(visited.indices, minlength=visited.shape[1])
    terms = np.argsort(-visits, kind="stable")[:_MOST_ROWS]
    width = record.length // _STRETCHES
    stretch = np.arange(visited.shape[0]) // width
    shares = (grouping(stretch, np.ones(len(stretch))) @ visited[:, terms]).toarray() / width
    names = [record.schedule.terms[term] for term in terms]
    figure = blank_figure(
        "Draws, one chain after another", "Term", max(_HEIGHT, 90 + 18 * len(terms))
    )
    figure.add_heatmap(
        z=shares.T,
        x=(np.arange(len(shares)) + 0.5) / _STRETCHES,
        y=[literal(name) for name in names],
        zmin=0,
        zmax=1,
        ygap=2,
        colorscale=[[0, faded(BLUE, 0.03)], [1, faded(BLUE, 1)]],
        colorbar={"tickformat": ".0%", "thickness": 10},
        hovertemplate="%{y}: in %{z:.0%} of these draws<extra></extra>",
    )
    figure.update_xaxes(
        tickvals=np.arange(chains) + 0.5, ticktext=[f"Chain {c + 1}" for c in range(chains)]
    )
    names_down(figure)
    reading = (
        f"How often each term is in the model, in stretches of {width:,} draws. Rows should look "
        "even; long blocks mean that a chain got stuck."
    )
    reading += only_leading(len(terms), visited.shape[1], "terms")
    numbers = pd.DataFrame(shares, columns=names)
    numbers.insert(0, "chain", np.arange(len(shares)) // _STRETCHES + 1, allow_duplicates=True)
    return Chart(figure, reading, numbers)


def coverage_plot(record: Record) -> Chart:
    marks = fingerprints(record.draws.models).reshape(record.schedule.chains, -1)
    lengths = np.unique(np.geomspace(10, record.length, 80).round().astype(int))
    table = pd.DataFrame({"draws": lengths})
    figure = blank_figure("Draws per chain", "Share that found a new model", _HEIGHT)
    for chain, own in enumerate(marks):
        firsts = np.sort(np.unique(own, return_index=True)[1])
        name = f"Chain {chain + 1}"
        table[name] = np.searchsorted(firsts, lengths) / lengths
        figure.add_scatter(
            x=lengths, y=table[name], mode="lines", name=name, line=series_line(chain)
        )
    figure.update_yaxes(tickformat="~%", rangemode="tozero")
    reading = (
        "A line that falls towards zero means the chain keeps returning to models it knows. With "
        "many terms it stays high, even when each variable's probability is well known."
    )
    return Chart(figure, reading, table)


def acceptance(record: Record) -> pd.DataFrame:
    """Moves tried and accepted after the warm-up, for each kind that was used."""
    tried, accepted = record.draws.tally
    table = pd.DataFrame({"Move": MOVES, "Tried": tried, "Accepted": accepted})[tried > 0]
    return table.assign(**{"Accepted (%)": 100 * table["Accepted"] / table["Tried"]})


def acceptance_plot(record: Record) -> Chart:
    table = acceptance(record)
    figure = blank_figure("Share of moves that changed the model", "Move", _HEIGHT)
    figure.add_bar(
        x=table["Accepted (%)"] / 100,
        y=table["Move"],
        orientation="h",
        marker_color=BLUE,
        texttemplate="%{x:.2~p}",
        hoverinfo="skip",
    )
    figure.update_xaxes(tickformat="~%", range=[0, 1])
    figure.update_yaxes(autorange="reversed")
    reading = "When every kind of move is seldom accepted, the chains need to be long."
    return Chart(figure, reading, table)
