"""Staged testing: measure a little, and go on only where the decision could still change.

``panels`` fits the models, as tasks. ``search`` then chooses among them without fitting.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from varsel_core._util.seeds import root_seed
from varsel_core.costs.prices import as_costs
from varsel_core.costs.pricing import priced
from varsel_core.data.design import Derived
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError
from varsel_core.evaluation.comparison import checked_split
from varsel_core.evaluation.staging import panels
from varsel_core.evaluation.staging.demands import Demands
from varsel_core.evaluation.staging.result import StagedPlan
from varsel_core.jobs.plans import run_to_end
from varsel_core.selectors.bends import bent_variables, find_bends


def staged(
    X: Any,
    y: Any,
    *,
    costs: Any = None,
    mistakes: tuple[float, float] | None = None,
    budget: float | None = None,
    cutoff: float | None = None,
    prevalence: float | None = None,
    repeat_fees: bool = False,
    folds: int | None = None,
    random_state: Any = 0,
    executor: Executor | None = None,
    family: str = "auto",
    event: Any = None,
    horizon: float | None = None,
    sample_weight: Any = None,
    groups: Any = "auto",
    scheme: str = "auto",
    holdout: Any = 0.0,
    derived: Sequence[Sequence[str]] = (),
    bend: bool = False,
    gaps: str = "fill",
    reference_level: str = "commonest",
    measure: str | None = None,
) -> StagedPlan:
    """A plan of up to three stages of measuring, with the search repeated in every fold.

    Parameters
    ----------
    X : DataFrame or array
        The predictors. Text columns are categories.
    y : array-like
        A yes/no response; or for ``family="cox"``, a frame of the time and the status.
    costs : Costs, optional
        Without costs every variable costs 1.
    mistakes : (float, float), optional
        What a false alarm and a miss cost, in the unit of the prices. The plan then has the lowest
        total of measuring and mistakes. Without them it makes the fewest mistakes that it can.
    budget : float, optional
        The most that measuring a case may cost on average.
    cutoff : float, optional
        Without ``mistakes``, the risk from which a case is a yes; by default the share of events.
    prevalence : float, optional
        The true share of events, if the sample's is not that.
    repeat_fees : bool
        Whether a shared fee is due again at each stage that needs it, and not just once.
    folds, random_state, executor, family, event, horizon, sample_weight, groups, scheme, holdout
        As for ``compare``, except that hold-out rows are only set aside, and not scored.
    derived, bend, gaps, reference_level, measure
        As for ``compare``.

    Returns
    -------
    StagedPlan

    Examples
    --------
    >>> import varsel_core as vs
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> plan = vs.staged(X, y > 140, mistakes=(100, 100), budget=2, folds=3)
    >>> len(plan.table) > 1
    True
    """
    if mistakes is not None and cutoff is not None:
        raise InputError("The cut-off follows from the cost of mistakes. Give one or the other.")
    seed = root_seed(random_state)
    costs = as_costs(costs)
    terms = tuple(map(Derived.parse, derived))
    code = partial(
        Sample.of,
        y=y,
        family=family,
        event=event,
        horizon=horizon,
        weights=sample_weight,
        derived=terms,
        bend=bend,
        gaps=gaps,
        reference_level=reference_level,
    )
    split = checked_split(code, X, groups, costs, terms, folds, seed, scheme, holdout, measure)
    pricing = priced(costs, split.sample.schema.names)
    demands = Demands.of(split.sample, pricing, mistakes, cutoff, budget, repeat_fees, prevalence)
    results = run_to_end(split, panels.plan(split, costs, seed), executor)
    fits = panels.Fits.of(split, pricing, results)
    assert fits is not None
    return replace(StagedPlan.of(fits, demands, measure), bends=_missed_bends(split.sample))


def _missed_bends(sample: Sample) -> tuple[str, ...]:
    """A study has its own check of straight lines; a plan made from Python has only this."""
    return () if sample.bend else tuple(bent_variables(find_bends(sample)))
