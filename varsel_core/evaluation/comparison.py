"""Running several selectors on the same rows and folds."""

import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from varsel_core._util.seeds import root_seed
from varsel_core.costs.prices import Costs, as_costs, in_rules
from varsel_core.data.design import Derived
from varsel_core.data.folds import LOOKS_AHEAD
from varsel_core.data.groups import grouped_sample
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError, listing
from varsel_core.evaluation import run
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import part, run_to_end, together
from varsel_core.selectors.base import Selector
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.registry import selector as by_name


def compare(
    X: Any,
    y: Any,
    selectors: Sequence[str | Selector],
    *,
    costs: Any = None,
    folds: int | None = None,
    random_state: Any = 0,
    executor: Executor | None = None,
    family: str = "auto",
    event: Any = None,
    horizon: float | None = None,
    exposure: Any = None,
    sample_weight: Any = None,
    groups: Any = "auto",
    scheme: str = "auto",
    holdout: Any = 0.0,
    derived: Sequence[Sequence[str]] = (),
    bend: bool = False,
    gaps: str = "fill",
    reference_level: str = "commonest",
    measure: str | None = None,
) -> Curve:
    """Error against cost for several selectors, with the selection repeated in every fold.

    Parameters
    ----------
    X : DataFrame or array
        The predictors. Text columns are categories.
    y : array-like
        The response.
    selectors : list of names or selectors
        The methods to compare.
    costs : Costs, optional
        The prices for all the selectors; by default, those that the selectors carry.
    folds : int, optional
        By default ten, dealt twice where the data are small. A number is dealt once.
    random_state : int or None
        Seeds the folds, and the selectors that are given by name.
    executor : concurrent.futures.Executor, optional
        Runs the folds; by default they run in this process. It does not change the result.
    family : {"auto", "gaussian", "binomial", "poisson", "multinomial", "ordinal", "cox"}
        "auto" is binomial for a response with two values, else gaussian. For "cox", ``y`` has two
        columns, time then status.
    event : value or list of values, optional
        What counts as yes, which makes the response a yes/no one. For survival, the status that
        is the event.
    horizon : float, optional
        For survival, the time by which risk is predicted; by default about the median follow-up.
    exposure : str or array-like, optional
        For counts, the time or size that each was counted over: a column of ``X``, or its values.
    sample_weight : array-like, optional
        How much each row counts.
    groups : array-like, "auto", "copies" or None
        Rows with the same value stay in one fold. "auto" takes them from an id that repeats in
        ``X``, or else keeps copied rows together; "copies" does only that, and None neither.
    scheme : {"auto", "stratified", "time"}
        Folds at random, spanning the response's range, or predicted from earlier rows only.
    holdout : float or boolean array
        A share of the rows, or a mask of them, to set aside and score on.
    derived : list of tuples, optional
        Extra terms, each ``("smooth", a)``, ``("square", a)``, ``("log", a)`` or
        ``("interaction", a, b)``.
    bend : bool
        Let any number bend, where the training rows clearly call for it.
    gaps : {"fill", "mean", "drop"}
        Fill a missing predictor by regression on the others, or with its mean, or drop the row.
    reference_level : {"commonest", "first"}
        The level that the searches set a category's others against.
    measure : {"mspe", "brier", "rps", "deviance", "auc", "concordance", "misclassified"}, optional
        The error; by default the family's own. "auc" and "concordance" give 1 minus that figure.

    Returns
    -------
    Curve

    Examples
    --------
    >>> import varsel_core as vs
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> vs.compare(X, y, ["best_subset", "lasso"]).choose(budget=3).variables
    ['bmi', 'bp', 's5']
    """
    seed = root_seed(random_state)
    labelled = _labelled(selectors, seed)
    costs = _agreed(
        "costs", as_costs(costs), Costs(), [as_costs(s.costs) for s in labelled.values()]
    )
    family = _agreed("family", family, "auto", [s.family for s in labelled.values()])
    event = _agreed("event", event, None, [s.event for s in labelled.values()])
    carried = [tuple(map(Derived.parse, s.derived)) for s in labelled.values()]
    terms = _agreed("derived terms", tuple(map(Derived.parse, derived)), (), carried)
    gaps = _agreed("gaps", gaps, "fill", [s.gaps for s in labelled.values()])
    levels = [s.reference_level for s in labelled.values()]
    code = partial(
        Sample.of,
        y=y,
        family=family,
        event=event,
        horizon=_agreed("horizon", horizon, None, [s.horizon for s in labelled.values()]),
        exposure=_agreed("exposure", exposure, None, [s.exposure for s in labelled.values()]),
        weights=sample_weight,
        derived=terms,
        bend=_agreed("bending", bend, False, [s.bend for s in labelled.values()]),
        gaps=gaps,
        reference_level=_agreed("reference level", reference_level, "commonest", levels),
    )
    split = checked_split(code, X, groups, costs, terms, folds, seed, scheme, holdout, measure)
    priced = {label: replace(chosen, costs=costs) for label, chosen in labelled.items()}
    curve = _evaluate(split, priced, measure, executor)
    for result in curve.runs:
        for message in result.warnings:
            warnings.warn(f"{result.label}: {message}", stacklevel=2)
    return curve


def checked_split(
    code: Callable[..., Sample],
    X: Any,
    groups: Any,
    costs: Costs,
    terms: tuple[Derived, ...],
    folds: int | None,
    seed: int,
    scheme: str,
    holdout: Any,
    measure: str | None,
) -> Split:
    """The rows and folds that a caller's arguments describe. ``code`` makes a sample of ``X``."""
    if scheme == "time" and isinstance(groups, str):
        groups = None  # groups that are kept whole would break the order
    named = [*in_rules(costs), *(name for term in terms for name in term.columns)]
    sample = grouped_sample(code, X, groups, named)
    if sample.complete is not None and np.shape(holdout) == sample.complete.shape:
        holdout = np.asarray(holdout)[sample.complete]
    if measure is not None and measure not in sample.family.metrics:
        raise InputError(
            f"The measure is '{measure}'; this response has {listing(sample.family.metrics)}."
        )
    split = Split.of(sample, folds, seed, scheme, holdout)
    if split.folds.looks_ahead:
        warnings.warn(LOOKS_AHEAD, stacklevel=3)
    return split


def _evaluate(
    split: Split, selectors: Mapping[str, Selector], measure: str | None, executor: Executor | None
) -> Curve:
    for chosen in selectors.values():
        Procedure(chosen).check(split.sample)
        pricing = Procedure(chosen).pricing(split.sample)
    plan = together({label: run.plan(chosen, split) for label, chosen in selectors.items()})
    results = run_to_end(split, plan, executor)
    runs = (run.Run.of(label, s, split, part(results, label)) for label, s in selectors.items())
    curve = Curve.of(runs, pricing, measure=measure)
    assert curve is not None
    return curve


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
    stated = [value for value in [given, *carried] if _differ(value, default)]
    if any(_differ(value, stated[0]) for value in stated):
        raise InputError(f"The selectors do not agree on the {what}. Give it once, to compare.")
    return stated[0] if stated else default


def _differ(one: Any, other: Any) -> bool:
    if hasattr(one, "shape") or hasattr(other, "shape"):
        return one is not other and not np.array_equal(one, other)
    return one is not other and bool(one != other)
