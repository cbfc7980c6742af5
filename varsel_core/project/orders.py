"""The computations a study calls for, each keyed by just the parts of the study that it reads."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from varsel_core.data.families import GAUSSIAN
from varsel_core.errors import InputError
from varsel_core.evaluation import break_even, run, yardsticks
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.trial import Trial
from varsel_core.graph import among
from varsel_core.jobs import Plan, Results
from varsel_core.project.dataset import Rows
from varsel_core.project.study import Study, Validation
from varsel_core.selectors.base import Selector
from varsel_core.selectors.registry import SELECTORS, selector

T = TypeVar("T")

MOST_BREAK_EVENS = 30
_trials: WeakKeyDictionary[Rows, tuple[Validation, Trial]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Order(Generic[T]):
    """A plan of tasks, and how to read their results.

    ``name`` says which computation this is, and ``key`` holds all that it depends on. A result
    under the same name and another key is out of date. ``read`` gives None while there is too
    little to show.
    """

    name: str
    title: str
    key: Hashable
    data: Any
    plan: Plan
    read: Callable[[Results], T | None]


def trial_of(study: Study) -> Trial:
    rows, validation = study.data.rows, study.validation
    if rows not in _trials or _trials[rows][0] != validation:
        holdout = validation.holdout if rows.aside is None else rows.aside
        trial = Trial.of(rows.sample, validation.folds, validation.seed, validation.scheme, holdout)
        _trials[rows] = validation, trial
    return _trials[rows][1]


def is_small(study: Study) -> bool:
    """Whether results come so fast that they may be recomputed without being asked for."""
    sample = study.data.rows.sample
    terms = (
        len(sample.schema.names)
        + len(sample.derived)
        + sum(map(len, sample.schema.levels.values()))
    )
    return terms <= 50 and len(sample) * terms <= 200_000


def selector_of(study: Study, name: str) -> Selector:
    """The selector as the study sets it up. It gets no budget: that is applied to its curve."""
    given: dict[str, Any] = {"costs": study.costs_in_force, "refit": study.refit}
    given.update(study.settings.get(name, {}))
    chosen = selector(name, random_state=study.validation.seed, **given)
    if "graph" in {field.name for field in fields(chosen)}:
        chosen.set_params(graph=among(study.graph, study.data.predictors))
    return chosen


def obstacle(study: Study, name: str) -> str | None:
    """Why a selector cannot run on this study, if it cannot."""
    try:
        selector_of(study, name)._check(trial_of(study).sample)
    except InputError as error:
        return str(error)
    return None


def ticked(study: Study) -> tuple[str, ...]:
    """The selectors that the person chose, or else a few that suit the data."""
    if study.selectors is not None:
        return study.selectors
    priced = np.ptp(study.pricing.own) > 0 or len(study.pricing.fees) > 0
    numeric = study.data.rows.sample.family is GAUSSIAN
    wanted = ["best_subset", *(["clars"] if priced and numeric else []), "lasso"]
    if study.graph.edges:
        wanted = [*wanted[:1], "lasso", "flexible_dantzig"]
    return tuple(name for name in wanted if name in SELECTORS and not obstacle(study, name))


def basis(study: Study, chosen: Selector) -> Hashable:
    """All that a selector's results depend on."""
    return study.data, study.validation, chosen.about.name, tuple(chosen.get_params().items())


def run_order(study: Study, name: str) -> Order[run.Run]:
    chosen, trial = selector_of(study, name), trial_of(study)
    return Order(
        name,
        chosen.about.title,
        basis(study, chosen),
        trial,
        run.plan(chosen, trial),
        lambda results: run.Run.of(name, chosen, trial, results),
    )


def run_orders(study: Study) -> list[Order[run.Run]]:
    """One order for each ticked selector that can run."""
    return [run_order(study, name) for name in ticked(study) if not obstacle(study, name)]


def yardstick_order(study: Study, name: str) -> Order[yardsticks.Yardstick]:
    trial = trial_of(study)
    return Order(
        name,
        yardsticks.YARDSTICKS[name][0],
        (study.data, study.validation, name),
        trial,
        yardsticks.plan(name, trial, study.validation.seed),
        lambda results: yardsticks.Yardstick.of(name, trial, results),
    )


def yardstick_orders(study: Study) -> list[Order[yardsticks.Yardstick]]:
    return [yardstick_order(study, name) for name in (yardsticks.EVERYTHING, *study.yardsticks)]


def curve_orders(study: Study) -> list[Order[Any]]:
    """Everything that is drawn on the curve."""
    return [*run_orders(study), *yardstick_orders(study)]


def break_even_order(study: Study) -> Order[dict[str, break_even.BreakEven]]:
    """For every variable that is not required; with very many, for the most promising."""
    trial, costs = trial_of(study), study.costs_in_force
    return Order(
        "break-even",
        "Break-even prices",
        (study.data, study.validation, costs, "break-even"),
        trial,
        break_even.plan(costs, MOST_BREAK_EVENS),
        break_even.by_variable,
    )


def curve_of(
    study: Study,
    runs: Sequence[run.Run | None],
    sticks: Sequence[yardsticks.Yardstick | None],
    aside: run.Run | None = None,
) -> Curve | None:
    """The curve of whichever results are in."""
    if not (present := tuple(filter(None, runs))):
        return None
    curve = Curve(present, study.pricing, tuple(filter(None, sticks)), aside=aside)
    return replace(curve, measure=study.measure) if study.measure in curve.metrics else curve
