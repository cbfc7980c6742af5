"""How much a selection depends on the rows that happened to be measured."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from varsel_core._util.seeds import root_seed
from varsel_core.costs.prices import as_costs, in_rules
from varsel_core.data.design import Derived
from varsel_core.data.groups import grouped_sample
from varsel_core.evaluation.stability.resample_fit import plan
from varsel_core.evaluation.stability.resampling import RESAMPLES, Recipe
from varsel_core.evaluation.stability.result import Reader, Stability, all_failed
from varsel_core.jobs.plans import run_to_end
from varsel_core.selectors.base import Selector
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.registry import selector as by_name

__all__ = ["Stability", "stability"]


def stability(
    X: Any,
    y: Any,
    selector: str | Selector,
    resamples: int = 100,
    random_state: Any = 0,
    executor: Executor | None = None,
    *,
    costs: Any = None,
    family: str = "auto",
    event: Any = None,
    horizon: float | None = None,
    exposure: Any = None,
    derived: Sequence[Sequence[str]] = (),
    bend: bool = False,
    gaps: str = "fill",
    reference_level: str = "commonest",
    scheme: str = "bootstrap",
    picks: int | None = None,
    offered: float = 0.5,
    noise: bool = False,
    sample_weight: Any = None,
    groups: Any = "auto",
) -> Stability:
    """Repeat a selection on resamples of the rows (Dey 2013; Pileggi 2016).

    Parameters
    ----------
    X : DataFrame or array
        The predictors. Text columns are categories.
    y : array-like
        The response.
    selector : name or selector
        An estimator's own costs, budget and family apply.
    resamples : int
        How many times the selection is repeated.
    random_state : int or None
        Seeds the resamples and the selector's search in each. A longer run with the same seed
        starts with the resamples of a shorter one.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Runs the resamples; by default they run in this process. It does not change the result.
    costs : Costs, optional
        Takes the place of the selector's own, as do the next eight where they are given.
    family : str
        The kind of response, as for ``compare``.
    event : value or list of values, optional
        What counts as yes, which makes the response a yes/no one. For survival, the status that
        is the event.
    horizon : float, optional
        For survival, the time by which risk is predicted; by default about the median follow-up.
    exposure : str or array-like, optional
        For counts, the time or size that each was counted over: a column of ``X``, or its values.
    derived : list of tuples, optional
        Extra terms, each ``("smooth", a)``, ``("square", a)``, ``("log", a)`` or
        ``("interaction", a, b)``.
    bend : bool
        Let any number bend, where the training rows clearly call for it.
    gaps : {"fill", "mean", "drop"}
        Fill a missing predictor by regression on the others, or with its mean, or drop the row.
    reference_level : {"commonest", "first"}
        The level that the search sets a category's others against.
    scheme : {"bootstrap", "halves", "subsets"}
        Rows drawn with replacement; half of the rows; or the bootstrap with a random subset of
        the variables.
    picks : int, optional
        For "halves": how many variables each half-sample chooses.
    offered : float
        For "subsets": the share of the variables that each resample is offered.
    noise : bool
        Plant a variable of pure noise, called "(noise)", whose frequency is the level of chance.
    sample_weight : array-like, optional
        How much each row counts.
    groups : array-like, "auto", "copies" or None
        Rows with the same value are drawn together. The words are as for ``compare``.

    Returns
    -------
    Stability
        How often each variable is chosen, the error at each size, and the stable model.

    Examples
    --------
    >>> import varsel_core as vs
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> boot = vs.stability(X, y, "lasso", resamples=20)
    >>> float(boot.frequency["bmi"])
    1.0
    """
    RESAMPLES.check("resamples", resamples)
    chosen = selector if isinstance(selector, Selector) else by_name(selector)
    chosen = replace(
        chosen,
        costs=chosen.costs if costs is None else costs,
        family=chosen.family if family == "auto" else family,
        event=chosen.event if event is None else event,
        horizon=chosen.horizon if horizon is None else horizon,
        exposure=chosen.exposure if exposure is None else exposure,
        derived=derived or chosen.derived,
        bend=bend or chosen.bend,
        gaps=chosen.gaps if gaps == "fill" else gaps,
        reference_level=(
            chosen.reference_level if reference_level == "commonest" else reference_level
        ),
    )
    named = [name for term in map(Derived.parse, chosen.derived) for name in term.columns]
    code = partial(Procedure(chosen).sample, y=y, weights=sample_weight)
    sample = grouped_sample(code, X, groups, [*named, *in_rules(as_costs(chosen.costs))])
    recipe = Recipe(scheme, picks, offered, noise, root_seed(random_state))
    recipe.check(sample)
    Procedure(chosen).check(sample)
    results = run_to_end(sample, plan(chosen, recipe, resamples), executor)
    if (result := Reader(sample, chosen, recipe)(results)) is None:
        raise all_failed(results)
    for message in result.warnings:
        warnings.warn(message, stacklevel=2)
    return result
