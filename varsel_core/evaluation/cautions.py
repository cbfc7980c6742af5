"""The reasons to doubt a chosen model. The page, the command, the report and Python share them."""

from collections.abc import Iterator, Sequence, Sized

import numpy as np

from varsel_core._util.wording import joined, number
from varsel_core.data.folds import LOOKS_AHEAD
from varsel_core.data.sample import Sample
from varsel_core.errors import counted, listing
from varsel_core.evaluation import assumptions, overstated
from varsel_core.evaluation.contest import Contest
from varsel_core.evaluation.linearity import verdict
from varsel_core.evaluation.run import Run
from varsel_core.notes import Fix, Note, Severity

# A gain may be luck if the best of so many columns of noise would make it this often.
_LUCK = 0.005
# The share of the baseline's error that real measurements seldom get below.
_TOO_GOOD = 0.01
_ROWS_PER_TERM = 10
_FEWEST_ROWS, _FEWEST_EVENTS = 30, 10
_SHRINKAGE = 0.9  # what Riley and others (2020) aim for
_OFTEN_MISSING = 0.1
# Normal errors have a kurtosis of 3, and those of a Laplace law 6.
_HEAVY_KURTOSIS = 7
_ROUGH = 0.1  # a standard error, as a share of the error


def of_model(contest: Contest, row: int) -> list[Note]:
    """All the cautions, worst first."""
    run, candidate = contest.entry(row)
    # How many rows and events would do is said below, now that a model shows it.
    found = [note for note in run.split.cautions if note.kind not in ("few-rows", "rare-class")]
    found += of_runs(contest.runs)
    if not any(note.kind == "leak" for note in found):
        found += _too_good(contest)
    if contest.check is not None:
        found += verdict.cautions(contest.check.findings, contest, row)
    found += _estimate(contest, row)
    found += _few_rows(contest, row)
    found += _heavy_tails(contest, row)
    found += assumptions.of_model(run, candidate)
    found += _often_missing(run.split.sample, run.path.variables[candidate])
    return sorted(dict.fromkeys(found), key=lambda note: -note.severity)


def of_runs(runs: Sequence[Run]) -> list[Note]:
    """Each warning of these runs once, after the titles of those that gave it unless all did."""
    owners: dict[Note, list[str]] = {}
    # The warning of an overstated error only advises such a search, so beside one it is needless.
    covered = any(run.searches_each_price for run in runs)
    for run in runs:
        for warning in (Note.of(text, Severity.DOUBT) for text in run.warnings):
            if not (covered and warning.kind == overstated.KIND):
                owners.setdefault(warning, []).append(run.title)
    return [
        note if len(titles) == len(runs) > 1 else note.reworded(f"{', '.join(titles)}: {note}")
        for note, titles in owners.items()
    ]


def baseline_name(required: Sized) -> str:
    """What to call the model that every other is measured against."""
    return "the required variables alone" if len(required) else "measuring nothing"


def _estimate(contest: Contest, row: int) -> Iterator[Note]:
    """Reasons not to take the model's estimated error at face value."""
    run, candidate = contest.entry(row)
    if candidate in run.overstated:
        covered = any(other.selector.about.name == "best_subset" for other in contest.runs)
        yield Note(
            "This error is probably too high: some folds paid more for such a fit, so a poorer "
            "model was scored there. The selector 'Best at every price' gives a fairer figure.",
            overstated.KIND,
            Severity.DOUBT,
            fix=None if covered else Fix("Add that selector", "selector", "best_subset"),
        )
    elif candidate and contest.chance_of_luck(row) > _LUCK:
        yield Note(
            f"The gain over {baseline_name(run.path.variables[0])} may be luck: among this many "
            "variables, some can look as useful by chance. Check it on new cases.",
            "luck",
            Severity.SERIOUS,
        )
    if run.split.folds.looks_ahead:
        yield Note(LOOKS_AHEAD, "looks-ahead", Severity.SERIOUS)
    elif run.estimate == "time-ordered":
        yield Note(
            "Each fold is predicted from earlier rows, but the variables were ranked with later "
            "rows too, which flatters this model.",
            "looks-ahead",
            Severity.DOUBT,
        )


def _too_good(contest: Contest) -> Iterator[Note]:
    """Looks past the budget, since a leak that is merely too dear today is still a leak."""
    error = contest.errors(next(iter(contest.runs[0].cv)))
    if len(rows := np.flatnonzero(error < _TOO_GOOD * error[0])):
        row = int(rows[np.argmin(contest.cost[rows])])
        run, candidate = contest.entry(row)
        names = run.path.variables[candidate]
        remedy = "If it is worked out from them, or they from it, leave them out"
        yield Note(
            f"Too good to be true? '{run.path.response.name}' follows almost exactly from "
            f"{listing(names)}. {remedy}.",
            "leak",
            Severity.SERIOUS,
            names,
            remedy,
        )


def _few_rows(contest: Contest, row: int) -> Iterator[Note]:
    """The rows that keep shrinkage to a tenth (Riley and others 2020), if there are clearly fewer.

    Where terms are many, a model of k of them counts as 2 k log p, as in the risk inflation
    criterion.
    """
    run, candidate = contest.entry(row)
    sample = run.split.sample
    offered = len(run.path.kept)
    used = max(len(run.path.variables[candidate]), 2)
    terms = min(offered, 2 * used * np.log(max(offered, 3))) * sample.family.outputs
    have = int(sample.units.max()) + 1
    scarce, events = _scarcest(sample) if sample.family.has_strata else (have, "")
    by_riley = terms / ((_SHRINKAGE - 1) * np.log(1 - _explained(contest) / _SHRINKAGE))
    least = max(_FEWEST_ROWS, _FEWEST_EVENTS * have / scarce)
    if have >= least and (have >= by_riley or min(have, scarce) >= _ROWS_PER_TERM * terms):
        return
    needed = max(by_riley, least, 1.2 * have)
    unit = "row" if sample.groups is None else "separate case"
    have_text = counted(have, unit)
    need_text = f"{number(float(f'{needed:.2g}'))} {unit}s"
    if events and 3 * scarce < len(sample):
        have_text = f"only {scarce:,} {events} in {have_text}"
        need_text += f", with {number(float(f'{needed * scarce / have:.2g}'))} {events},"
    remedy = f"About {need_text} would do, or fewer variables to choose from"
    yield Note(
        f"With {have_text}, the choice is unsure and real effects can be missed. {remedy}.",
        "few-rows",
        Severity.DOUBT,
        remedy=remedy,
    )


def _scarcest(sample: Sample) -> tuple[int, str]:
    """How many rows have the rarest outcome, and what to call them."""
    family = sample.family
    outcomes, known = family.outcomes(sample.y)
    values, counts = np.unique(outcomes[known > 0], return_counts=True)
    rarest = int(values[counts.argmin()])
    if family.is_ordered and len(counts) > 1:
        # Grades share their coefficients, so it is the most even split of them that counts.
        below = np.cumsum(counts)[:-1]
        step = int(np.abs(2 * below - len(sample)).argmin())
        side = "up to" if 2 * below[step] < len(sample) else "above"
        fewer = min(below[step], len(sample) - below[step])
        return int(fewer), f"cases {side} '{family.labels[int(values[step])]}'"
    if family.by_class:
        return int(counts.min()), f"cases of '{family.labels[rarest]}'"
    events = "events" if rarest else "non-events"
    return int(counts.min()), events + " by the horizon" * family.is_timed


def _explained(contest: Contest) -> float:
    """Cox and Snell's R squared of the best model, or 15% of the most possible if that is more."""
    loss = contest.errors(contest.likelihood_metric)
    if not loss[0] > 0:
        return 0.15
    best = np.nanmin(loss)
    if contest.runs[0].path.response.family.has_strata:
        found = 1 - np.exp(best - loss[0])
        most = 1 - np.exp(-loss[0])
    else:
        found = 1 - best / loss[0]
        most = 1.0
    return float(np.clip(found, 0.15 * most, 0.85))


def _heavy_tails(contest: Contest, row: int) -> Iterator[Note]:
    run, candidate = contest.entry(row)
    if run.path.response.family.has_strata or not contest.estimate.mean[row] > 0:
        return
    alone = contest.among(np.array([row]))
    deviations = alone.by_unit[:, 0] if alone.by_row is None else alone.by_row[:, 0]
    relative = deviations / alone.mean[0]
    remedy = "Look for mistyped values, or predict the logarithm of a skewed response"
    if alone.by_row is None:
        share = (1 + relative.max() * np.sqrt(len(relative) * (alone.units - 1))) / len(relative)
        if alone.units < 5 or share < 0.5:
            return
        cause = f"One fold makes {share:.0%} of the error"
    else:
        variance = relative @ relative
        tested = np.count_nonzero(run.split.folds.labels >= 0)
        if 1 + tested * variance < _HEAVY_KURTOSIS or variance < _ROUGH**2:
            return
        worst = np.sort(relative)[-max(len(relative) // 50, 1) :]
        share = worst.sum() * np.sqrt(tested / len(relative)) + len(worst) / len(relative)
        cause = f"The worst {len(worst) / len(relative):.0%} of rows make {share:.0%} of the error"
        if run.out_of_fold is not None and run.path.response.family.quadratic:
            rows = run.out_of_fold.rows
            predicted = run.out_of_fold.predictions(rows, np.array([candidate]))[:, :, 0]
            median = np.median(np.abs(run.split.sample.y[rows] - predicted))
            cause += f", while half are missed by under {number(median, 2)}"
    yield Note(
        f"{cause}. The figure is rough, and its interval may be too narrow. {remedy}.",
        "heavy-tails",
        Severity.DOUBT,
        remedy=remedy,
    )


def _often_missing(sample: Sample, variables: list[str]) -> Iterator[Note]:
    columns = {name: sample.schema.names.index(name) for name in variables}
    shares = {name: np.isnan(sample.values[:, index]).mean() for name, index in columns.items()}
    if often := {name: share for name, share in shares.items() if share >= _OFTEN_MISSING}:
        named = joined([f"'{name}' ({share:.0%} of rows)" for name, share in often.items()], 5)
        yield Note(
            f"Often missing: {named}. The error is that of cases with as many gaps, so check that "
            "you can really measure this.",
            "often-missing",
            Severity.DOUBT,
            often,
        )
