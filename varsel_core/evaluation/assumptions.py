"""Cautions about what models of survival, classes and grades take for granted."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.special import chdtrc

from varsel_core._util.arrays import Bools, Floats
from varsel_core.data.families.cox import STATUS, TIME
from varsel_core.errors import counted, listing
from varsel_core.evaluation.run import Run
from varsel_core.evaluation.split import Split
from varsel_core.notes import Note, Severity
from varsel_core.numerics import cholesky
from varsel_core.numerics.losses import Loss
from varsel_core.numerics.newton import Predictors, newton
from varsel_core.selectors.survival_curves import timed

# How often a model that meets the assumption is said not to, over all its variables together.
_LEVEL = 0.01
# With very many rows any departure shows, so it must also be this share of what the model gains.
_NEGLIGIBLE = 0.02
_MOST_PARAMETERS = 150
_OUTCOMES_PER_TERM = 3
# A score test is unreliable with fewer rows than this in a grade.
_FEWEST_IN_A_GRADE = 10
_FEWEST_FOLLOWED = 10
_HEAVIEST_WEIGHT = 10
_EARLIER = "Choose an earlier horizon"


class Departure(NamedTuple):
    """A score test of whether one variable's effect is the same throughout."""

    statistic: float
    degrees: int
    share: float  # of the model's own likelihood ratio


def of_model(run: Run, candidate: int) -> Iterator[Note]:
    family = run.split.sample.family
    if family.is_timed:
        yield from censoring(run.split)
    if family.by_class:
        yield from _unseen_classes(run)
    if not (run.path.linear and (family.is_timed or family.is_ordered)):
        return
    if not (names := _clear(run, departures(run, candidate))):
        return
    if family.is_timed:
        remedy = "Rely on the risk by the horizon, whose error is checked, and try other horizons"
        text = (
            f"The effect of {listing(names)} changes over time: the hazards are not proportional. "
            f"A hazard ratio is then an average, and survival curves may mislead. {remedy}."
        )
        yield Note(text, "not-proportional", Severity.DOUBT, names, remedy)
    else:
        remedy = "See whether treating the grades as classes predicts better"
        text = (
            f"The effect of {listing(names)} differs from one grade to the next: the odds are not "
            f"proportional, and the model gives it one effect for all. {remedy}."
        )
        yield Note(text, "not-proportional", Severity.DOUBT, names, remedy)


def departures(run: Run, candidate: int) -> dict[str, Departure]:
    """By variable, from the unpenalised fit of a candidate's terms; none if that is unsteady.

    For survival an effect may follow the share of rows that have had the event (Grambsch and
    Therneau 1994). For grades it may differ at each step.
    """
    path = run.path
    sample = run.split.sample
    family, y = sample.family.among(sample.y)
    terms = path.found.models.uses()[[candidate]].indices
    if family.is_timed:
        scarce = int(y[:, STATUS].sum())
    else:
        scarce = int(np.bincount(y.astype(int)).min())
        if scarce < _FEWEST_IN_A_GRADE or family.intercepts < 2:
            return {}
    most = min(scarce / _OUTCOMES_PER_TERM, _MOST_PARAMETERS / max(family.intercepts, 1))
    if not 0 < len(terms) <= most:
        return {}
    weights = sample.weights / sample.weights.mean()
    Z = path.scaling.standardised(sample.values, path.kept[terms])
    independent, _ = cholesky.independent((Z.T * weights) @ Z / len(Z))
    Z = Z[:, independent]
    fit = newton(Z, y, weights, family)
    if fit.separated:
        return {}
    eta = Predictors(Z, family).eta(np.append(fit.intercept, fit.coef))
    if family.is_timed:
        gradient, hessian = timed(path).risk_sets(y, weights).with_trends(Z, eta)
    else:
        gradient, hessian = _with_steps(Z, family.loss(y, eta, weights), family.intercepts)
    gain = max(newton(Z[:, :0], y, weights, family).loss - fit.loss, 1.0)
    sources = path.sources[terms[independent]]
    shared = family.intercepts + Z.shape[1]
    each = (len(gradient) - shared) // Z.shape[1]
    found = {}
    for variable in np.flatnonzero(sources.used()):
        own = (sources.first == variable) | (sources.second == variable)
        free = np.append(np.ones(shared, dtype=bool), own.repeat(each))
        statistic = _score_test(gradient, hessian, free)
        found[path.schema.names[variable]] = Departure(
            statistic, int(own.sum()) * each, statistic / gain
        )
    return found


def _with_steps(Z: Floats, loss: Loss, steps: int) -> tuple[Floats, Floats]:
    """Derivatives in the model's parameters, then in each term's further effects at later steps."""
    apart = Predictors(Z, SimpleNamespace(outputs=steps, intercepts=steps))
    each_term = np.eye(Z.shape[1])
    effects = [np.kron(each_term, part) for part in (np.ones((steps, 1)), np.eye(steps)[:, 1:])]
    mixes = block_diag(np.eye(steps), np.hstack(effects))
    return apart.gradient(loss) @ mixes, mixes.T @ apart.hessian(loss) @ mixes


def _score_test(gradient: Floats, hessian: Floats, free: Bools) -> float:
    return float(gradient[free] @ np.linalg.lstsq(hessian[np.ix_(free, free)], gradient[free])[0])


def _clear(run: Run, found: dict[str, Departure]) -> list[str]:
    """The variables that depart beyond chance, counting a fold group as no more than one row."""
    sample = run.split.sample
    by_unit = np.bincount(sample.units, sample.weights)
    independent = by_unit.sum() ** 2 / (by_unit @ by_unit) / len(sample)
    return [
        name
        for name, test in found.items()
        if len(found) * chdtrc(test.degrees, independent * test.statistic) < _LEVEL
        and test.share > _NEGLIGIBLE
    ]


def censoring(split: Split) -> Iterator[Note]:
    """The doubts that the follow-up casts on any risk by the horizon, whatever model gives it."""
    sample = split.sample
    notes = map(Note.of, sample.notes)
    yield from (note for note in notes if note.kind == "censoring" and note.severity)
    horizon = sample.family.horizon
    if unfinished := _unfinished(split):
        text = (
            f"Nobody in {unfinished} was followed up to the horizon, {horizon:g}, so the error "
            f"there rests on the events alone and cannot be trusted. {_EARLIER}."
        )
        yield Note(text, "thin-follow-up", Severity.SERIOUS, remedy=_EARLIER)
        return
    followed = int(np.count_nonzero(sample.y[:, TIME] >= horizon))
    heaviest = sample.family.outcomes(sample.y)[1].max()
    if heaviest > _HEAVIEST_WEIGHT or (followed < _FEWEST_FOLLOWED and heaviest > 1):
        yield Note(
            f"Only {followed:,} of {counted(len(sample), 'row')} were followed up to the horizon, "
            f"{horizon:g}, and each stands for {heaviest:.1f}. The risks and their error are "
            f"rough. {_EARLIER}.",
            "thin-follow-up",
            Severity.DOUBT,
            remedy=_EARLIER,
        )


def _unfinished(split: Split) -> str:
    """Which rows, of those scored by themselves, were censored before any reached the horizon."""

    def falls_short(y: Floats) -> bool:
        return bool(y[:, TIME].max() < split.sample.family.horizon and not y[:, STATUS].all())

    if split.holdout is not None and falls_short(split.holdout.y):
        return "the rows set aside"
    folds = split.folds
    tested = (folds.split(fold)[1] for fold in range(len(folds)) if folds.in_time_order)
    count = sum(falls_short(split.sample.y[rows]) for rows in tested)
    return counted(count, "fold") if count else ""


def _unseen_classes(run: Run) -> Iterator[Note]:
    split = run.split
    classes = np.array(split.sample.family.labels)
    codes = split.sample.y.astype(int)
    never = np.bincount(codes, minlength=len(classes)) == 0
    remedy = "Collect more such cases, or merge that class with another"
    if never.any():
        text = (
            f"No row that the model learned from is {listing(classes[never])}, so it never "
            f"predicts that. {remedy}."
        )
        yield Note(text, "unseen-class", Severity.SERIOUS, remedy=remedy)
    trained = (codes[split.folds.split(fold)[0]] for fold in range(len(split.folds)))
    lacking = np.array([np.bincount(own, minlength=len(classes)) == 0 for own in trained]) & ~never
    if lacking.any():
        text = (
            f"In {counted(int(lacking.any(axis=1).sum()), 'fold')} there was no row of "
            f"{listing(classes[lacking.any(axis=0)])} to learn from, so every model got those "
            f"cases wrong there. {remedy}."
        )
        yield Note(text, "unseen-class", Severity.DOUBT, remedy=remedy)
