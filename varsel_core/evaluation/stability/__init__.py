"""How much a selection depends on the rows that happened to be measured."""

import warnings
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from varsel_core._util.seeds import root_seed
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
    scheme: str = "bootstrap",
    picks: int | None = None,
    offered: float = 0.5,
    noise: bool = False,
    sample_weight: Any = None,
    groups: Any = None,
) -> Stability:
    """Repeat a selection on resamples of the rows (Dey 2013; Pileggi 2016).

    Parameters
    ----------
    X : DataFrame or array
    y : array-like
    selector : name or selector
    resamples : int
    random_state : int or None
        Seeds the resamples and the selector's search in each. A longer run with the same seed
        starts with the resamples of a shorter one.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Runs the resamples; by default they run in this process. It does not change the result.
    costs : Costs, optional
        Takes the place of the selector's own.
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
    groups : array-like, optional
        Rows with the same value are drawn together.
    """
    RESAMPLES.check("resamples", resamples)
    chosen = selector if isinstance(selector, Selector) else by_name(selector)
    if costs is not None:
        chosen = replace(chosen, costs=costs)
    sample = Procedure(chosen).sample(X, y, sample_weight, groups)
    recipe = Recipe(scheme, picks, offered, noise, root_seed(random_state))
    recipe.check(sample)
    Procedure(chosen).check(sample)
    results = run_to_end(sample, plan(chosen, recipe, resamples), executor)
    if (result := Reader(sample, chosen, recipe)(results)) is None:
        raise all_failed(results)
    for message in result.warnings:
        warnings.warn(message, stacklevel=2)
    return result
