"""Finding rows that belong together. A fold that parts them tests on what it has learned."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from varsel_core._util.arrays import Ints
from varsel_core.data.reading.identifiers import names_a_subject, words_of
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError, counted, listing
from varsel_core.notes import Note, Severity

COPIED_ROWS = "copied-rows"
_BEINGS = {"subject", "subj", "patient", "pat", "participant", "respondent", "person", "individual"}
_BEINGS |= {"animal", "mouse", "rat", "student", "customer", "client", "user", "donor"}
_CODES = {"pid", "sid", "uid", "subjid", "usubjid", "patid", "ptid", "personid", "userid"}
_SUFFIXES = {"id", "no", "nr", "num", "number", "code", "name", "identifier", "key"}
_SERIAL = re.compile(r"[^\W\d]{0,12}[-_ #]?\d{2,}")
# An id of something else than a person, such as a site, is a group only if there are this many.
_FEWEST_GROUPS = 10
_FEWEST_PEOPLE = 4
_FEWEST_UNNAMED = 20
_PROBED_ROWS = 2000


def repeating_id(frame: pd.DataFrame) -> str | None:
    """The column that says whose each row is, if some cases have several rows."""
    found = {}
    for name, column in frame.items():
        person = _names_a_person(str(name))
        named = person or names_a_subject(str(name))
        if (named or column.dtype.kind == "O") and (groups := _groups_in(column, named, person)):
            found[name] = person, groups
    return max(found, key=found.__getitem__, default=None)


def grouping_note(name: str, groups: int) -> Note:
    return Note(
        f"'{name}' looks like an id that repeats, so it is the fold group: each of the {groups:,} "
        "is predicted without its own rows, as a new case would be.",
        "fold-group",
        columns=[name],
    )


def ungrouped_note(name: str) -> Note:
    remedy = "Make it the fold group"
    return Note(
        f"'{name}' looks like an id that repeats, but its rows are not kept together, so the error "
        f"may be far too low for new cases. {remedy}.",
        "ungrouped",
        Severity.SERIOUS,
        [name],
        remedy,
    )


def grouped_sample(
    code: Callable[..., Sample], X: Any, groups: Any, predictors: Collection[str] = ()
) -> Sample:
    """``code(X, groups=...)``, with a caller's ``groups`` argument made into fold groups.

    The caller's rules or derived terms name the ``predictors``, so none is taken for an id.
    """
    if groups is not None and not isinstance(groups, str):
        return code(X, groups=groups)
    if groups not in (None, "auto", "copies"):
        raise InputError(
            f"groups is '{groups}'; give a value for each row, 'auto', 'copies' or None."
        )
    named = isinstance(X, pd.DataFrame) and X.shape[1] > 1 and X.columns.is_unique
    name = repeating_id(X) if groups == "auto" and named else None
    if name is not None and str(name) not in predictors:
        sample = code(X.drop(columns=name), groups=codes_of(X[name]))
        return replace(sample, notes=(*sample.notes, grouping_note(name, X[name].nunique())))
    return with_copies(code(X, groups=None), together=groups is not None)


def codes_of(column: pd.Series) -> Ints:
    """A number for each value. A row without one is a group of its own."""
    codes, values = pd.factorize(column)
    return pd.factorize(np.where(codes < 0, len(values) + np.arange(len(codes)), codes))[0]


def with_copies(sample: Sample, together: bool) -> Sample:
    """With a note on rows that agree more than chance would have it, and fold groups if wanted.

    Such rows are copies, or have the same predictors, or share the values that describe a person.
    """
    if sample.groups is not None:
        return sample
    found = {
        "are copies of others": _alike([*sample.values.T, sample.family.observed(sample.y)]),
        "repeat the predictors of others": _alike(list(sample.values.T)),
    }
    if shared := _shared_columns(sample):
        names = listing(sample.schema.names[column] for column in shared)
        found[f"repeat the {names} of others"] = pd.factorize(sample.values[:, shared[0]])[0]
    labels = {how: codes for how, codes in found.items() if codes is not None}
    if not labels:
        return sample
    groups = _joined(list(labels.values()))
    distinct = int(groups.max()) + 1
    if distinct < min(_FEWEST_GROUPS, len(sample) / 2):
        return sample
    how = min(labels, key=lambda how: len(np.unique(labels[how])))
    text = f"{len(sample) - distinct:,} of {counted(len(sample), 'row')} {how}."
    if together:
        note = Note(f"{text} They stay together in the folds.", COPIED_ROWS)
        return replace(sample, groups=groups, notes=(*sample.notes, note))
    text += " They are not kept together in the folds, so the error may be too low."
    note = Note(
        text, COPIED_ROWS, Severity.SERIOUS if distinct < 0.98 * len(sample) else Severity.INFO
    )
    return replace(sample, notes=(*sample.notes, note))


def _names_a_person(name: str) -> bool:
    words = words_of(name)
    if words and words[-1] in _SUFFIXES:
        words = words[:-1]
    return bool(words) and (words[-1] in _CODES or words[-1].removesuffix("id") in _BEINGS)


def _groups_in(column: pd.Series, named: bool, person: bool) -> int:
    """How many different ids the column holds; 0 unless they are ids, and some repeat."""
    if not named and not all(_SERIAL.fullmatch(str(cell)) for cell in column.iloc[:50].dropna()):
        return 0
    counts = column.value_counts()
    counts = counts[counts > 0]
    if column.dtype.kind == "f" and (counts.index % 1 != 0).any():
        return 0
    # "Subject" may also be Maths or History, and "patient" a yes or a no.
    numbered = all(any(map(str.isdigit, str(value))) for value in counts.index[:50])
    fewest = _FEWEST_GROUPS if named and numbered else _FEWEST_UNNAMED
    if person and numbered:
        fewest = _FEWEST_PEOPLE
    enough = len(counts) >= fewest and 2 * counts.sum() > len(column)
    # A row number that was entered twice is a slip, and no sign of groups.
    enough &= person or counts.sum() - len(counts) > 1
    return len(counts) if enough and 1 < counts.max() <= counts.sum() / 3 else 0


def _alike(columns: list[Any]) -> Ints | None:
    """Codes of rows that are equal in all these columns, where chance would not make them so."""
    codes = np.zeros(len(columns[0]), dtype=int)
    for column in columns:
        own = pd.factorize(column, use_na_sentinel=False)[0]
        codes = pd.factorize(codes * (own.max() + 1) + own)[0]
        if codes.max() + 1 == len(codes):
            return None
    _, firsts, sizes = np.unique(codes, return_index=True, return_counts=True)
    # How many rows like each would be expected if the columns were independent, on the log scale.
    expected = np.full(len(firsts), np.log(len(codes)))
    for column in columns:
        own = pd.factorize(column[firsts], use_na_sentinel=False)[0]
        expected += np.log(np.bincount(own)[own] / len(firsts))
    unlikely = (expected < np.log(0.05)) & (sizes > 1) & (sizes <= max(len(codes) / 10, 2))
    if not unlikely.any():
        return None
    return np.where(unlikely[codes], firsts[codes], np.arange(len(codes)))


def _shared_columns(sample: Sample) -> list[int]:
    """Numbers that part the rows into the same many sets, though none is another in other units."""
    by_partition: dict[bytes, list[int]] = {}
    for index, column in enumerate(sample.values.T):
        probed = column[:_PROBED_ROWS]
        if index not in sample.schema.levels and len(np.unique(probed)) < 0.9 * len(probed):
            codes, values = pd.factorize(column)
            if _FEWEST_UNNAMED <= len(values) <= len(column) / 1.5 and codes.min() == 0:
                by_partition.setdefault(codes.tobytes(), []).append(index)
    for columns in by_partition.values():
        for one, other in combinations(columns[:5], 2):
            pairs = np.unique(sample.values[:, [one, other]], axis=0)
            turns = np.count_nonzero(np.diff(np.sign(np.diff(pairs[:, 1]))))
            if turns > len(pairs) / 3:  # a square or another smooth function turns seldom
                return columns
    return []


def _joined(partitions: list[Ints]) -> Ints:
    """The finest groups that keep whole the sets of every partition."""
    rows = np.arange(len(partitions[0]))
    firsts = []
    for codes in partitions:
        _, first, place = np.unique(codes, return_index=True, return_inverse=True)
        firsts.append(first[place])
    ends = np.tile(rows, len(partitions)), np.concatenate(firsts)
    links = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(len(rows), len(rows)))
    return connected_components(links, directed=False)[1]
