"""Whether a right graph helps, and a wrong one hurts."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from varsel_core._util.frozen import FrozenMap
from varsel_core.data.examples.graphs import state_tiles
from varsel_core.data.examples.simulation import Simulation, pileggi_states
from varsel_core.evaluation.truth import Score, clear_gap, score_candidate
from varsel_core.graph.adjacency import Graph
from varsel_core.graph.generators import random_graph
from varsel_core.jobs.plans import Results, Task, listed
from varsel_core.plots.lessons import errors_by_graph
from varsel_core.plots.network import network_chart
from varsel_core.project.lessons.lesson import Control, Lesson, Slide, Work, study_of
from varsel_core.project.study import Study
from varsel_core.selectors.registry import selector

RIGHT, WRONG, NONE = "True map", "Random map", "No map"
_SELECTOR, _SAMPLES, _PENALTIES = "flexible_dantzig", 20, 25
_DESIGN = pileggi_states()


@dataclass(frozen=True, eq=False)
class Fitted:
    score: Score
    coef: pd.Series


@cache
def _graph(which: str, sample: int = 0) -> Graph:
    """Each sample has a random map of its own, so that no lucky one decides the average."""
    if which == WRONG:
        return random_graph(_DESIGN.names, [1.0] * len(_DESIGN.graph.edges), sample)
    return _DESIGN.graph if which == RIGHT else Graph()


def _fit(design: Simulation, which: str, adaptive: bool, sample: int) -> Fitted:
    """As in Pileggi (2016), the penalty is tuned on as many new rows again."""
    data = design.draw(run=sample)
    tuning = data.fresh(design.rows)
    method = selector(
        _SELECTOR, graph=_graph(which, sample), adaptive=adaptive, n_lambdas=_PENALTIES
    )
    path = method.path(data.X, data.y)
    misses = path.predict(tuning.X) - tuning.y.to_numpy()[:, None]
    best = int(np.argmin((misses**2).sum(axis=0)))
    return Fitted(score_candidate(data, path, best), path.coefficients(best))


def _work(adaptive: bool) -> Work:
    tasks = [
        Task((which, sample), _fit, (which, adaptive, sample))
        for sample in range(_SAMPLES)
        for which in (RIGHT, WRONG, NONE)
    ]
    return Work(_DESIGN, listed(tasks), dict)


def _against_none(errors: pd.DataFrame, which: str) -> str:
    change = errors[which].mean() / errors[NONE].mean() - 1
    if not clear_gap(errors[which].to_numpy(), errors[NONE].to_numpy()):
        return "makes no clear difference"
    return f"{'raises' if change > 0 else 'cuts'} avoidable error by {abs(change):.0%}"


def _slide(fits: Results, adaptive: bool, which: str) -> Slide:
    errors = pd.DataFrame(
        {
            name: [fits[name, sample].score.prediction_error for sample in range(_SAMPLES)]
            for name in (RIGHT, NONE, WRONG)
        }
    ).sub(_DESIGN.noise**2)
    first = fits[which, 0]
    answer = (
        f"Over {_SAMPLES} samples the true map {_against_none(errors, RIGHT)} and a random map "
        f"{_against_none(errors, WRONG)}; the model drawn has "
        f"{first.score.size - first.score.false} of the 4 right states and {first.score.false} "
        "wrong."
    )
    network = network_chart(_graph(which), state_tiles(), first.coef, "Coefficient", limits=(-4, 4))
    # The map is wider than it is tall, and the colour bar beneath it would halve its size.
    upright = {"orientation": "v", "y": 0.5, "yanchor": "middle", "len": 0.9}
    network.figure.update_traces({"marker": {"colorbar": upright}}, {"name": "variables"})
    network.figure.update_yaxes(scaleanchor=False)
    return Slide(answer, (network, errors_by_graph(errors, which)))


def _study(adaptive: bool, which: str) -> Study:
    study = study_of(_DESIGN.draw(), "lasso", _SELECTOR)
    study = study.but(graph=_graph(which), layout=FrozenMap(state_tiles()))
    study = study.with_setting(_SELECTOR, "n_lambdas", _PENALTIES)
    return study.with_setting(_SELECTOR, "adaptive", adaptive)


LESSON = Lesson(
    "Graphs",
    "Does a right graph help, and a wrong one hurt?",
    "Simulated: AL, FL, GA and SC each have a coefficient of 3. The Flexible Dantzig selector "
    "pulls neighbours towards the same value.",
    Control(
        "map",
        "Neighbours",
        "States that share a border, as many pairs drawn at random, or none.",
        {name: name for name in (RIGHT, NONE, WRONG)},
        RIGHT,
        ordered=False,
    ),
    Control(
        "adaptive",
        "Pull",
        "An adaptive pull is weaker between neighbours that a first fit finds very different, and "
        "spares coefficients that it finds large.",
        {True: "Adaptive", False: "The same for all"},
        True,
        ordered=False,
    ),
    _work,
    _slide,
    _study,
    "compare",
)
