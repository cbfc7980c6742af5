"""A chosen model's performance: out of fold on its own rows, or frozen on new ones."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.data.response import Response
from varsel_core.data.sample import Sample, checked_groups, checked_weights, outcomes_in
from varsel_core.data.schema import as_categories
from varsel_core.errors import InputError, counted, listing
from varsel_core.evaluation.contest import Contest
from varsel_core.evaluation.decisions.aims import Aim, CheapestOverall, ReachingTargets
from varsel_core.evaluation.decisions.evidence import (
    Evidence,
    Rivals,
    event_share,
    in_use,
)
from varsel_core.evaluation.decisions.outcomes import Figure, Outcomes
from varsel_core.evaluation.decisions.performance import Performance
from varsel_core.evaluation.decisions.stakes import check_limits
from varsel_core.evaluation.run import Run


def cross_validated(
    contest: Contest,
    row: int,
    prevalence: float | None,
    aim: Aim | None,
    error: Callable[[], Figure],
) -> Performance:
    """``error`` gives the model's error in the contest's own measure, as the answer states it."""
    evidence = Evidence.of(contest, prevalence)

    def make() -> Performance:
        rivals: list[Rivals] = []
        if contest.entry(row)[1]:  # the baseline is not chosen for doing well
            rivals.append(evidence.rivals_by_rule)
            rivals += [aim.rivals] if isinstance(aim, CheapestOverall) else []
        return Performance(
            evidence.rows,
            evidence.predicted(np.array([row])),
            evidence.levelled(row) if evidence.rows.family.predicts_risk else None,
            tuple(rivals),
            {contest.metric: error} if prevalence is None else {},
            (aim.cutoff, aim.shifts) if isinstance(aim, ReachingTargets) else None,
            evidence.final(row) if evidence.rows.family.predicts_risk else None,
        )

    return evidence.memo.recall((row, contest.metric, aim), make)


def on_holdout(run: Run, candidate: int, prevalence: float | None) -> Performance | None:
    """The rows that were set aside were sampled as the others were, so a prevalence applies."""
    if (aside := run.split.holdout) is None:
        return None

    def make() -> Performance:
        family = aside.family
        rows = Outcomes.of(family, aside.y, aside.weights, aside.groups).at_prevalence(prevalence)
        predicted = run.path.predict_values(aside.values, np.array([candidate]))[None]
        return Performance(rows, in_use(predicted, rows, run.split.sample, prevalence))

    return run.memo.recall(("hold-out", candidate, prevalence), make)


def on_new_cases(
    response: Response, predicted: Floats, y: Any, weights: Any = None, groups: Any = None
) -> Performance:
    """A frozen model's predictions beside outcomes that a caller gave, which are checked."""
    family = response.family
    count = len(predicted)
    if not count:
        raise InputError("There are no new cases to score.")
    if not hasattr(y, "__len__") or len(y) != count:
        raise InputError(f"The outcomes must have {counted(count, 'row')}, one for each new case.")
    weights = checked_weights(weights, count)
    # The predictions are counts already, so their exposures play no further part.
    coded = response.code(y, weights, 1 if family.has_exposure else None)
    rows = Outcomes.of(family, coded, weights, checked_groups(groups, count))
    if family.predicts_risk:
        _check_events(response, y, coded, weights)
    return Performance(rows, predicted[None, :, None])


def check_coding(sample: Sample, y: Any) -> None:
    """An unknown outcome is refused, since it would otherwise pass for a no."""
    known = sample.outcomes
    if set(known) <= set(sample.response.events):  # no row was censored, so any word for it is new
        return
    if unknown := [level for level in outcomes_in(y, sample.response) if level not in known]:
        raise InputError(
            f"The new outcomes hold {listing(unknown)}, but the model knows only {listing(known)}. "
            "Code them as the study's own were."
        )


def _check_events(response: Response, y: Any, coded: Floats, weights: Floats) -> None:
    family = response.family
    column = pd.DataFrame(y).iloc[:, -1].infer_objects()
    levels = as_categories(column)[1]
    if len(levels) > 1 and not set(levels) & set(response.events):
        raise InputError(
            f"The event is {listing(response.events)}, but the new outcomes are {listing(levels)}. "
            "Code them as the study's own were."
        )
    yes, known = family.outcomes(coded)
    if (known == 0).any() and not (weights * known) @ (1 - yes) > 0:
        raise InputError(
            f"No new case was followed to the horizon {family.horizon:g} without the event, so the "
            f"risk by then cannot be checked. Is '{response.name}' in the same unit?"
        )


def usual_cutoff(sample: Sample, prevalence: float | None) -> float:
    """The share of events, at which sensitivity and specificity count the same."""
    return float(np.clip(float(f"{prevalence or event_share(sample):.2g}"), 1e-9, 0.99))


def usual_tolerance(sample: Sample) -> float:
    """Half the response's standard deviation, as a round number."""
    observed = sample.family.observed(sample.y)
    deviations = observed - np.average(observed, weights=sample.weights)
    return float(f"{np.sqrt(np.average(deviations**2, weights=sample.weights)) / 2:.1g}") or 1.0


def reported(
    scored: Performance, sample: Sample, cutoff: Any, tolerance: Any, intervals: bool
) -> pd.Series | pd.DataFrame:
    """The figures as Python's users get them."""
    check_limits(sample.family, cutoff, tolerance)
    figures = scored.figures(cutoff, tolerance or usual_tolerance(sample))
    frame = pd.DataFrame(list(figures.values()), list(figures), Figure._fields, dtype=float)
    return frame if intervals else frame["value"].rename(None)
