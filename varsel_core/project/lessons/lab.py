"""The simulation lab: any selectors, scored against a known truth over many data sets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from varsel_core._util.frozen import FrozenMap
from varsel_core._util.seeds import Stream, generator, root_seed
from varsel_core._util.wording import joined, number
from varsel_core.costs.prices import Costs
from varsel_core.data.examples.simulation import Simulation, designs
from varsel_core.errors import InputError, counted
from varsel_core.evaluation.truth import (
    Score,
    averages,
    clear_gap,
    score_candidate,
    score_oracle,
)
from varsel_core.graph.generators import chain
from varsel_core.jobs.plans import Results, Task, listed
from varsel_core.plots.truth import MEASURES, ORACLE, title_of
from varsel_core.project.computations import Computation
from varsel_core.project.lessons.lesson import study_of
from varsel_core.project.study import Settings, Study
from varsel_core.selectors.base import Selector
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.registry import SELECTORS, selector

OWN = "Your own"
PRICES = {
    "equal": "All cost 1",
    "dear": "Those that matter cost 5, the rest 1",
    "mixed": "1 to 5 in turn",
}


@dataclass(frozen=True)
class Lab:
    """What the person set. The fields from ``rows`` to ``prices`` describe their own design.

    ``settings`` holds what was changed from its default, by the name of the selector.
    """

    design: str = OWN
    rows: int = 100
    variables: int = 20
    active: int = 5
    signal: float = 1.0
    noise: float = 2.0
    correlation: float = 0.5
    structure: str = "autoregressive"
    prices: str = "equal"
    selectors: tuple[str, ...] = ("best_subset", "lasso", "pic")
    runs: int = 20
    tuning: str = "auto"
    budget: float | None = None
    seed: int = 0
    settings: FrozenMap[str, Settings] = field(default_factory=FrozenMap)

    def __post_init__(self) -> None:
        if self.active > self.variables:
            raise InputError(
                f"{self.active:,} variables cannot matter when there are only {self.variables:,}. "
                "Let fewer matter, or use more variables."
            )

    @property
    def simulation(self) -> Simulation:
        if self.design != OWN:
            return designs()[self.design]
        coef = (self.signal,) * self.active + (0.0,) * (self.variables - self.active)
        plain = Simulation(self.rows, coef, self.noise, self.correlation, self.structure)
        return _with_graph_and_prices(plain, self.prices)

    def settings_for(self, owner: str) -> Settings:
        return self.settings.get(owner, FrozenMap())

    def study(self) -> Study:
        """The first data set of the experiment."""
        data = self.simulation.draw(self.seed)
        return study_of(data, *self.selectors).but(budget=self.budget, settings=self.settings)


@dataclass(frozen=True)
class Outcome:
    """One selector on one data set."""

    score: Score
    warnings: tuple[str, ...] = ()


# By selector or ``ORACLE``, then by the number of the data set.
Outcomes = Mapping[str, Mapping[int, Outcome]]


# The job cache keeps earlier results only while their data are the very same object.
@lru_cache(maxsize=32)
def _with_graph_and_prices(design: Simulation, prices: str) -> Simulation:
    amounts = {
        "equal": [],
        "dear": [5 if value else 1 for value in design.coef],
        "mixed": [1 + j % 5 for j in range(len(design.coef))],
    }[prices]
    costs = Costs(dict(zip(design.names, amounts, strict=False)))
    return replace(design, graph=chain(design.names), costs=costs)


def computations(lab: Lab) -> dict[str, Computation[Results]]:
    """A computation for each selector, all on the same data; then the oracle, if it can fit."""
    design, runs = lab.simulation, range(lab.runs)
    made = {}
    for name in lab.selectors:
        own = lab.settings_for(name)
        method = selector(name, costs=design.costs, budget=lab.budget, tuning=lab.tuning, **own)
        if "graph" in {argument.name for argument in fields(method)}:
            method.set_params(graph=design.graph)
        tasks = [Task(run, _selected, (method, lab.seed, run)) for run in runs]
        made[name] = _computation(lab, name, tasks, lab.budget, lab.tuning, own)
    if np.count_nonzero(design.coef) + 2 < design.rows:
        made[ORACLE] = _computation(
            lab, ORACLE, [Task(run, _told, (lab.seed, run)) for run in runs]
        )
    return made


def order_names(selectors: Sequence[str]) -> list[str]:
    return [f"lab: {name}" for name in selectors]


def _computation(lab: Lab, name: str, tasks: list[Task], *settings: object) -> Computation[Results]:
    design, (own,) = lab.simulation, order_names([name])
    key = own, design, lab.seed, lab.runs, *settings
    return Computation(
        own, title_of(name), key, design, listed(tasks), lambda results: results or None
    )


def _selected(design: Simulation, method: Selector, seed: int, run: int) -> Outcome:
    """``fit``, with its warnings handed back instead of raised."""
    data = design.draw(seed, run)
    method = replace(method, random_state=root_seed(generator(seed, Stream.RESAMPLE, run)))
    sample = Procedure(method).sample(data.X, data.y, None)
    path = Procedure(method).path(sample)
    return Outcome(
        score_candidate(data, path, Procedure(method).choice(path, sample)[0]), path.found.warnings
    )


def _told(design: Simulation, seed: int, run: int) -> Outcome:
    return Outcome(score_oracle(design.draw(seed, run)))


def description(design: Simulation) -> str:
    coef = np.array(design.coef, dtype=float)
    related = "unrelated to each other"
    if design.correlation:
        which = "any two" if design.structure == "compound" else "next-door ones"
        related = f"{which} correlated at {design.correlation:g}"
    text = (
        f"Each data set has {design.rows:,} rows of {counted(len(coef), 'variable')}, {related}. "
        f"Variables that matter: {np.count_nonzero(coef):,}"
    )
    if design.random_coef:
        text += ", with coefficients drawn afresh each time"
    elif signal := design.variance_of(coef):
        text += f", explaining {signal / (signal + design.noise**2):.0%} of the variance"
    return f"{text}. Noise alone gives a prediction error of {number(design.noise**2, 3)}."


def summary(outcomes: Outcomes) -> pd.DataFrame:
    """By selector: the data sets done, and each measure's mean and Monte Carlo error."""
    rows = {}
    for name, runs in outcomes.items():
        found = averages([runs[run].score for run in sorted(runs)])
        rows[name] = {"runs": len(runs)}
        for measure in MEASURES:
            rows[name][measure], rows[name][f"{measure}_se"] = found.loc[measure]
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("selector")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """The summary with ``mean ± error`` in each cell."""
    columns = {"Selector": list(map(title_of, table.index)), "Data sets": table.runs.tolist()}
    for measure, label in MEASURES.items():
        columns[label] = list(map(_plus_minus, table[measure], table[f"{measure}_se"]))
    return pd.DataFrame(columns)


def _plus_minus(mean: float, error: float) -> str:
    if np.isnan(mean):
        return "no coefficients"
    if not error > 1e-9 * abs(mean):
        return number(mean, 3)
    decimals = max(1 - int(np.floor(np.log10(error))), 0)
    return f"{mean:,.{decimals}f} ± {error:,.{decimals}f}"


def verdict(outcomes: Outcomes) -> str:
    """Who predicts best and who gets the fewest variables wrong, among finished selectors."""
    scores = {
        title_of(name): [runs[run].score for run in sorted(runs)]
        for name, runs in outcomes.items()
        if name in SELECTORS
    }
    errors = {name: [one.prediction_error for one in own] for name, own in scores.items()}
    wrong = {name: [float(one.missed + one.false) for one in own] for name, own in scores.items()}
    if len(scores) == 1:
        (name,) = scores
        return (
            f"{name} has a prediction error of {number(float(np.mean(errors[name])), 3)}, and on "
            f"average gets {np.mean(wrong[name]):.2f} variables wrong."
        )
    return (
        f"Lowest prediction error: {_leader(errors)}. "
        f"Fewest missed or false variables: {_leader(wrong)}."
    )


def _leader(values: Mapping[str, list[float]]) -> str:
    best, *others = sorted(values, key=lambda name: float(np.mean(values[name])))
    close = [n for n in others if not clear_gap(np.array(values[n]), np.array(values[best]))]
    lead = f"not clearly ahead of {joined(close, 4)}" if close else "clearly ahead"
    return f"{best}, {lead}"


def cautions(outcomes: Outcomes) -> list[str]:
    sentences = []
    for name, runs in outcomes.items():
        if troubled := [runs[run].warnings[0] for run in sorted(runs) if runs[run].warnings]:
            where = f"{title_of(name)}, in {len(troubled):,} of {counted(len(runs), 'data set')}"
            sentences.append(f"{where}: {troubled[0]}")
    return sentences
