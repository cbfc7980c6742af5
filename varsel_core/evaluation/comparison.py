"""Running several selectors on the same rows and folds."""

import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from varsel_core.costs import Costs, as_costs
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError
from varsel_core.evaluation import run, yardsticks
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.trial import Trial
from varsel_core.jobs import Plan, part, run_to_end, together
from varsel_core.seeds import root_seed
from varsel_core.selectors.base import Selector
from varsel_core.selectors.registry import selector as by_name


def compare(
    X: Any,
    y: Any,
    selectors: Sequence[str | Selector],
    *,
    costs: Any = None,
    folds: int = 10,
    random_state: Any = 0,
    executor: Executor | None = None,
    family: str = "auto",
    sample_weight: Any = None,
    groups: Any = None,
    scheme: str = "auto",
    holdout: Any = 0.0,
) -> Curve:
    """Error against cost for several selectors, with the selection repeated in every fold.

    Parameters
    ----------
    X : DataFrame or array
    y : array-like
    selectors : list of names or selectors
    costs : Costs, optional
        The prices for all the selectors; by default, those that the selectors carry.
    folds : int
    random_state : int or None
        Seeds the folds, and the selectors that are given by name.
    executor : concurrent.futures.Executor, optional
        Runs the folds; by default they run in this process. It does not change the result.
    family : {"auto", "gaussian", "binomial", "poisson"}
    sample_weight : array-like, optional
    groups : array-like, optional
        Rows with the same value stay in one fold.
    scheme : {"auto", "stratified", "time"}
    holdout : float or boolean array
        A share of the rows, or a mask of them, to set aside and score on.
    """
    seed = root_seed(random_state)
    labelled = _labelled(selectors, seed)
    costs = _agreed(
        "costs", as_costs(costs), Costs(), [as_costs(s.costs) for s in labelled.values()]
    )
    family = _agreed("family", family, "auto", [s.family for s in labelled.values()])
    sample = Sample.of(X, y, family=family, weights=sample_weight, groups=groups)
    trial = Trial.of(sample, folds, seed, scheme, holdout)
    priced = {label: replace(chosen, costs=costs) for label, chosen in labelled.items()}
    curve = evaluate(trial, priced, executor=executor)
    for result in curve.runs:
        for message in result.warnings:
            warnings.warn(f"{result.label}: {message}", stacklevel=2)
    return curve


def evaluate(
    trial: Trial,
    selectors: Mapping[str, Selector],
    against: Sequence[str] = (),
    seed: int = 0,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Curve:
    """Run selectors that share their costs, and the yardsticks named, to the end."""
    for chosen in selectors.values():
        chosen._check(trial.sample)
        pricing = chosen._pricing(trial.sample)
    plans: dict[Hashable, Plan] = {label: run.plan(s, trial) for label, s in selectors.items()}
    plans |= {name: yardsticks.plan(name, trial, seed) for name in against}
    results = run_to_end(trial, together(plans), executor, progress)
    runs = (run.Run.of(label, s, trial, part(results, label)) for label, s in selectors.items())
    sticks = (yardsticks.Yardstick.of(name, trial, part(results, name)) for name in against)
    return Curve(tuple(filter(None, runs)), pricing, tuple(filter(None, sticks)))


def _labelled(selectors: Sequence[str | Selector], seed: int) -> dict[str, Selector]:
    """Each selector under its name; a second of the same kind is ``name (2)``."""
    labelled = {}
    seen: Counter[str] = Counter()
    for item in [selectors] if isinstance(selectors, str | Selector) else selectors:
        chosen = item if isinstance(item, Selector) else by_name(item, random_state=seed)
        seen[name := chosen.about.name] += 1
        labelled[name if seen[name] == 1 else f"{name} ({seen[name]})"] = chosen
    if not labelled:
        raise InputError("There is nothing to compare. Name at least one selector.")
    return labelled


def _agreed(what: str, given: Any, default: Any, carried: list[Any]) -> Any:
    """The one value, other than the default, among the caller's and the selectors' own."""
    stated = [value for value in [given, *carried] if value != default]
    if any(value != stated[0] for value in stated):
        raise InputError(f"The selectors do not agree on the {what}. Give it once, to compare.")
    return stated[0] if stated else default
