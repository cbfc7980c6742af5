"""A short check of the data, in plain words."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from varsel_core.data.checks.prepared import Prepared
from varsel_core.data.checks.relations import (
    copies_of,
    correlation,
    dependencies,
    leaks_of,
    strong_pairs,
)
from varsel_core.data.families.cox import STATUS
from varsel_core.data.reading.suspects import missing_code_warning, mostly_unique, numeric_label
from varsel_core.data.sample import Sample
from varsel_core.errors import counted, listing
from varsel_core.notes import Note, Severity

INFO, SERIOUS = Severity.INFO, Severity.SERIOUS
_RARE = 5
_MOST_OF_A_KIND = 3
_COPIES = "{} are the same; one of them is enough."
_LEAK = (
    "'{}' gives the response '{}' away. If it is worked out from the response, or only known "
    "afterwards, leave it out."
)


def check_data(
    frame: pd.DataFrame, predictors: Sequence[str], response: str | None, impute: bool = False
) -> list[Note]:
    """Look for what would spoil or confuse a selection; serious findings come first.

    Parameters
    ----------
    frame : DataFrame
        Numbers as floats and categories as ``category``, with missing values still in.
    predictors : sequence of str
    response : str or None
    impute : bool
        Whether gaps will be filled, so that they cost no rows.
    """
    predictors = [name for name in predictors if name != response]
    responses = [] if response is None else [response]
    everything = Prepared.of(frame[[*predictors, *responses]])
    complete = everything.complete_in(everything.columns)
    data = everything.complete_in(responses) if impute else complete
    findings = [*_lost_rows(complete, len(frame), response, impute), *_odd_columns(data, response)]
    findings += _few_rows(data, predictors)
    if len(data.rows) >= 3:
        flat = {name for name in data.columns if _is_constant(data.present(name))}
        varying = [name for name in predictors if name not in flat]
        findings += _constants([name for name in predictors if name in flat], response, flat)
        findings += _rare_levels(data, response)
        copies = copies_of(data, varying)
        findings += _some([Note(_COPIES.format(listing(g)), "copies", INFO, g) for g in copies])
        repeated = {name for group in copies for name in group[1:]}
        distinct = [name for name in varying if name not in repeated]
        target = None if response in flat else response
        leaks = [] if target is None else leaks_of(data, distinct, target)
        findings += _some([Note(_LEAK.format(n, response), "leak", SERIOUS, [n]) for n in leaks])
        findings += _relations(complete, [name for name in distinct if name not in leaks], target)
    return sorted(findings, key=lambda finding: -finding.severity)


def check_sample(sample: Sample) -> list[Note]:
    """The same check on rows that are already coded."""
    schema = sample.schema
    frame = pd.DataFrame(sample.values, columns=list(schema.names), copy=False)
    for index, levels in schema.levels.items():
        codes = np.nan_to_num(sample.values[:, index], nan=-1).astype(int)
        frame[schema.names[index]] = pd.Categorical.from_codes(codes, levels or [""])
    # Row labels make no term, and an unnamed response may share its name with a column.
    predictors = [name for j, name in enumerate(schema.names) if schema.levels.get(j, True)]
    response = sample.response.name + " (response)" * (sample.response.name in schema.names)
    family = sample.family
    frame[response] = family.observed(sample.y)
    if family.by_class and not family.is_ordered:
        frame[response] = pd.Categorical.from_codes(sample.y.astype(int), family.labels)
    findings = check_data(frame, predictors, response, impute=True)
    if sample.y.ndim > 1:  # it may vary in its other column
        findings = [
            note for note in findings if (note.kind, note.columns) != ("constant", (response,))
        ]
    if family.is_timed:
        status = str(sample.response.status)
        status += " (response)" * (status in frame)
        frame[status] = sample.y[:, STATUS]
        findings = [*status_leaks(frame, predictors, status), *findings]
    return findings


def status_leaks(frame: pd.DataFrame, predictors: Sequence[str], status: str) -> list[Note]:
    """The predictors that give away how a follow-up ended, which the time alone does not show."""
    data = Prepared.of(frame[[*predictors, status]]).complete_in([status])
    varying = [name for name in predictors if not _is_constant(data.present(name))]
    leaks = leaks_of(data, varying, status)
    return _some([Note(_LEAK.format(name, status), "leak", SERIOUS, [name]) for name in leaks])


def _some(notes: list[Note]) -> list[Note]:
    """The first few findings of a kind, so that the check stays short."""
    shown = notes[:_MOST_OF_A_KIND]
    if more := len(notes) - len(shown):
        shown[-1] = shown[-1].reworded(f"{shown[-1]} ({more:,} more like this.)")
    return shown


def _serious_if(condition: bool) -> Severity:
    return SERIOUS if condition else INFO


def _lost_rows(data: Prepared, total: int, response: str | None, impute: bool) -> Iterator[Note]:
    lost = total - len(data.rows)
    if not lost:
        return
    gaps = {n: gap for n, column in data.columns.items() if (gap := ~np.isfinite(column)).any()}
    counts = {name: int(gap.sum()) for name, gap in gaps.items()}
    worst = sorted(counts, key=lambda name: -counts[name])
    where = ", ".join(f"'{name}' ({counts[name]:,})" for name in worst[:4])
    where += f" and {counted(len(worst) - 4, 'more column')}" * (len(worst) > 4)
    text = f"{lost:,} of {counted(total, 'row')} are incomplete, with values missing in {where}."
    alone = sum(gaps.values(), np.zeros(total, dtype=np.int32)) == 1
    regained = {name: int((gap & alone).sum()) for name, gap in gaps.items() if name != response}
    costly = max(regained, key=lambda name: regained[name], default=None)
    if not impute and costly is not None and 3 * regained[costly] >= lost:
        text += f" Leaving out '{costly}' would bring back {counted(regained[costly], 'row')}."
    yield Note(text, "incomplete-rows", _serious_if(lost > total / 4 and not impute), worst)
    if infinite := [name for name in gaps if np.isinf(data.columns[name]).any()]:
        text = f"There are infinite values in {listing(infinite)}. Set 'inf' as a missing code."
        yield Note(text, "infinite", SERIOUS, infinite)


def _odd_columns(data: Prepared, response: str | None) -> list[Note]:
    codes, ids = [], []
    for name, column in data.columns.items():
        if name in data.levels:
            is_id = mostly_unique(len(data.levels[name]), int(np.isfinite(column).sum()))
        else:
            is_id = bool(numeric_label(name, column))
            if len(column) and (warning := missing_code_warning(name, column)):
                codes.append(Note(warning, "missing-code", SERIOUS, [name]))
        if is_id and name != response:
            ids.append(name)
    text = f"Likely an id or a date, and not a measurement: {listing(ids)}. If so, leave it out."
    return _some(codes) + ([Note(text, "id", SERIOUS, ids)] if ids else [])


def _few_rows(data: Prepared, predictors: list[str]) -> Iterator[Note]:
    rows = len(data.rows)
    terms = data.count_terms(predictors)
    have = f"{counted(rows, 'usable row')} for {counted(len(predictors), 'predictor')}"
    if rows < 20:
        yield Note(f"Too few rows to trust any choice: {have}. Collect more.", "few-rows", SERIOUS)
    elif rows < 5 * terms:
        advice = "Only a small set can be chosen with confidence; check how stable it is."
        yield Note(f"There are few rows: {have}. {advice}", "few-rows")


def _is_constant(values: np.ndarray) -> bool:
    return bool((values == values[:1]).all())


def _constants(names: list[str], response: str | None, flat: set[str]) -> Iterator[Note]:
    if response in flat:
        text = f"The response '{response}' is constant, so there is nothing to predict."
        yield Note(text, "constant", SERIOUS, [str(response)])
    if names:
        text = f"Constant in the usable rows, and so of no use: {listing(names)}."
        yield Note(text, "constant", INFO, names)


def _rare_levels(data: Prepared, response: str | None) -> list[Note]:
    findings, rare = [], []
    for name, levels in data.levels.items():
        if name != response and not mostly_unique(len(levels), len(data.rows)):
            counts = np.bincount(data.present(name).astype(int), minlength=len(levels))
            few = [level for level, count in zip(levels, counts, strict=True) if 0 < count < _RARE]
            if few and len(data.rows) >= 20:
                text = f"Rare in '{name}', with fewer than {_RARE} rows: {listing(few)}."
                rare.append(Note(f"{text} Consider merging levels.", "rare-level", INFO, [name]))
    if response is not None:
        values, counts = np.unique(data.present(response), return_counts=True)
        value, count = values[counts.argmin()], int(counts.min())
        classes = len(values) == 2 or (response in data.levels and len(values) > 2)
        if classes and (count < 10 or count < 0.05 * len(data.rows)):
            level = data.levels[response][int(value)] if response in data.levels else f"{value:g}"
            text = (
                f"The class '{level}' of '{response}' is rare: {count:,} of {len(data.rows):,} "
                "rows. How well it is predicted will be uncertain."
            )
            findings.append(Note(text, "rare-class", _serious_if(count < 10), [response]))
    return findings + _some(rare)


def _relations(data: Prepared, names: list[str], response: str | None) -> list[Note]:
    """Sums and correlations, which are sought in complete rows alone."""
    findings = []
    sums, paired = [], set()
    terms = names if response is None else [*names, response]
    for name, parts in islice(dependencies(data, terms), 10):
        if name == response:
            text = f"The response '{name}' follows exactly from {listing(parts)}, which gives it"
            text += " away. Check that it is not worked out so."
            findings.append(Note(text, "leak", SERIOUS, parts))
        else:
            text = f"'{name}' follows exactly from {listing(parts)}, so it adds nothing."
            sums.append(Note(text, "dependent", INFO, [name, *parts]))
            paired |= {name} if len(parts) == 1 else set()
    numbers = [name for name in names if name not in data.levels and name not in paired]
    return findings + _some(sums) + list(_correlations(data, numbers))


def _correlations(data: Prepared, names: list[str]) -> Iterator[Note]:
    pairs = strong_pairs(data, names)
    measured = {pair: correlation(data, *pair) for pair in pairs[:_MOST_OF_A_KIND]}
    if shown := [f"{listing(pair)} ({r:.3f})" for pair, r in measured.items() if abs(r) >= 0.9]:
        more = len(pairs) - len(measured)
        shown += [f"and at least {counted(more, 'more pair')}"] * (more > 0)
        advice = "One can stand in for the other, so the choice between them is uncertain."
        yield Note(f"Strongly correlated: {'; '.join(shown)}. {advice}", "correlated")
