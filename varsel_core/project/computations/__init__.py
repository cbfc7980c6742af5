"""The computations a study calls for, each keyed by just the parts of the study that it reads."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, fields, replace
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from varsel_core.errors import InputError
from varsel_core.evaluation import break_even, reference_models, run
from varsel_core.evaluation.split import Split
from varsel_core.graph.adjacency import among
from varsel_core.jobs.plans import Plan, Results
from varsel_core.project.dataset import Rows
from varsel_core.project.study import Study, Validation
from varsel_core.selectors.base import Selector
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.registry import SELECTORS, selector

T = TypeVar("T")

MOST_BREAK_EVENS = 30
# The latest split of some rows, and any others that results still use.
_splits: WeakKeyDictionary[Rows, tuple[Split, WeakValueDictionary[Validation, Split]]] = (
    WeakKeyDictionary()
)


@dataclass(frozen=True, eq=False)
class Computation(Generic[T]):
    """A plan of tasks, and how to read their results.

    ``name`` says which computation this is, and ``key`` holds all that it depends on. A result
    under the same name and another key is out of date. ``read`` gives None while there is too
    little to show. Computations with the same ``kin``, if they have one, can take over each other's
    results: ``inherit`` gives those that still hold. One that is ``built_in`` reads nothing of any
    person's.
    """

    name: str
    title: str
    key: Hashable
    data: Any
    plan: Plan
    read: Callable[[Results], T | None]
    kin: Hashable = None
    inherit: Callable[[Results], Results] = dict
    built_in: bool = False


def split_of(study: Study) -> Split:
    rows, validation = study.data.rows, study.validation
    _, known = _splits.get(rows, (None, WeakValueDictionary()))
    if (split := known.get(validation)) is None:
        holdout = validation.holdout if rows.aside is None else rows.aside
        split = Split.of(rows.sample, validation.folds, validation.seed, validation.scheme, holdout)
        split = known[validation] = replace(split, findings=tuple(study.data.cautions))
    _splits[rows] = split, known
    return split


def is_small(study: Study) -> bool:
    """Whether results come so fast that they may be recomputed without being asked for."""
    sample = study.data.rows.sample
    terms = (
        len(sample.schema.names)
        + len(sample.derived)
        + sum(map(len, sample.schema.levels.values()))
    )
    coefficients = terms * sample.family.outputs
    return coefficients <= 50 and len(sample) * coefficients <= 200_000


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
        Procedure(selector_of(study, name)).check(split_of(study).sample)
    except InputError as error:
        return str(error)
    return None


def ticked(study: Study) -> tuple[str, ...]:
    """The selectors that the person chose, or else a few that suit the data."""
    if study.selectors is not None:
        return study.selectors
    priced = np.ptp(study.pricing.own) > 0 or len(study.pricing.fees) > 0
    numeric = study.data.rows.sample.family.quadratic
    wanted = ["best_subset", *(["clars"] if priced and numeric else []), "lasso"]
    if study.graph.edges and numeric:
        wanted = [*wanted[:1], "lasso", "flexible_dantzig"]
    return tuple(name for name in wanted if name in SELECTORS and not obstacle(study, name))


def basis(study: Study, chosen: Selector) -> Hashable:
    """All that a selector's results depend on."""
    return study.data, study.validation, chosen.about.name, tuple(chosen.get_params().items())


def run_computation(study: Study, name: str) -> Computation[run.Run]:
    chosen, split = selector_of(study, name), split_of(study)
    return Computation(
        name,
        chosen.about.title,
        basis(study, chosen),
        split,
        run.plan(chosen, split),
        lambda results: run.Run.of(name, chosen, split, results),
        kin=_basis_at_any_price(study, chosen),
        inherit=lambda results: run.repriced(results, Procedure(chosen).pricing(split.sample)),
    )


def _basis_at_any_price(study: Study, chosen: Selector) -> Hashable:
    """All that a price-blind selector's models depend on; None for any other selector."""
    if not chosen.about.price_blind:
        return None
    costs = study.costs_in_force
    settings = chosen.get_params() | {"costs": (costs.required, costs.exclusive)}
    return study.data, study.validation, tuple(settings.items())


def run_computations(study: Study) -> list[Computation[run.Run]]:
    """One computation for each ticked selector that can run."""
    return [run_computation(study, name) for name in ticked(study) if not obstacle(study, name)]


def reference_computation(study: Study, name: str) -> Computation[reference_models.ReferenceModel]:
    split = split_of(study)
    return Computation(
        name,
        reference_models.REFERENCE_MODELS[name][0],
        (study.data, study.validation, name),
        split,
        reference_models.plan(name, split, study.validation.seed),
        lambda results: reference_models.ReferenceModel.of(name, split, results),
    )


def reference_computations(study: Study) -> list[Computation[reference_models.ReferenceModel]]:
    return [
        reference_computation(study, name)
        for name in (reference_models.EVERYTHING, *study.references)
    ]


def curve_computations(study: Study) -> list[Computation[Any]]:
    """Everything that is drawn on the curve."""
    return [*run_computations(study), *reference_computations(study)]


def break_even_computation(study: Study) -> Computation[dict[str, break_even.BreakEven]]:
    """For every variable that is not required; with very many, for the most promising."""
    split, costs = split_of(study), study.costs_in_force
    return Computation(
        "break-even",
        "Break-even prices",
        (study.data, study.validation, costs, "break-even"),
        split,
        break_even.plan(costs, MOST_BREAK_EVENS),
        break_even.by_variable,
    )
