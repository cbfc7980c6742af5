"""Copies, sums, correlations and leaks among columns.

Each is sought in a sample of rows, and all but leaks are then confirmed in every row. That keeps
the search to seconds for long and for wide tables.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.data.checks.prepared import Prepared

_MOST_TERMS = 1000  # searched for exact sums, at a cost that grows with their square
_SKETCH_ROWS = 96
_STRONG = 0.95
_EXACT = 1e-6


def copies_of(data: Prepared, names: list[str]) -> list[list[str]]:
    """Groups of equal columns; categories count as equal whatever their levels are called."""

    def key(name: str, rows: Ints) -> int:
        values = data.columns[name][rows]
        return hash((pd.factorize(values)[0] if name in data.levels else values + 0.0).tobytes())

    groups = [names]
    for rows in (data.sample[:200], data.rows):
        found = defaultdict(list)
        for name in (name for group in groups for name in group):
            found[key(name, rows)].append(name)
        groups = [group for group in found.values() if len(group) > 1]
    return groups


def leaks_of(data: Prepared, names: list[str], response: str) -> list[str]:
    """Predictors that fix the response, or its order, more closely than chance could."""
    order = data.sample[np.argsort(data.columns[response][data.sample], kind="stable")]
    y = data.columns[response][order]
    needed, leaks = math.log(200 * max(1, len(names))), []
    whole = _ranked(y)
    for name in names:
        x = data.columns[name][order]
        present = np.isfinite(x)
        ranked, x = (whole, x) if present.all() else (_ranked(y[present]), x[present])
        if ranked is None:
            continue
        unit, starts = ranked
        ordered = response not in data.levels or len(starts) == 2
        if name in data.levels:
            leak = _level_fixes(x.astype(int), unit) or (
                ordered and len(data.levels[name]) == 2 and _orderings(x, starts) > needed
            )
        else:
            close = len(x) >= 6 and abs(_standard([x])[0] @ unit) > 0.999
            leak = ordered and (close or _orderings(x, starts) > needed)
            leak = leak or (not ordered and _recodes(x, starts))
        leaks += [name] * bool(leak)
    return leaks


def _ranked(y: Floats) -> tuple[Floats, Ints] | None:
    """A sorted response standardised, and where each of its values starts; None if it has one."""
    starts = np.flatnonzero(np.diff(y, prepend=-np.inf))
    return (_standard([y])[0], starts) if len(starts) > 1 else None


def _level_fixes(levels: Ints, unit: Floats) -> bool:
    counts = np.bincount(levels)
    used = np.count_nonzero(counts)
    within = unit - (np.bincount(levels, unit) / np.maximum(counts, 1))[levels]
    return bool(len(unit) >= 8 and 3 * used <= len(unit) and within @ within < 0.002)


def _recodes(x: Floats, starts: Ints) -> bool:
    """Whether a number is another code for the classes, which begin at ``starts``."""
    lowest = np.minimum.reduceat(x, starts)
    alike = (lowest == np.maximum.reduceat(x, starts)).all()
    return bool(alike and len(np.unique(lowest)) == len(starts) and 3 * len(starts) <= len(x))


def _orderings(x: Floats, starts: Ints) -> float:
    """The log of the odds against chance if x never falls as y rises, or never rises; else 0."""
    x = x if x[-1] > x[0] else -x
    highest, lowest = np.maximum.reduceat(x, starts)[:-1], np.minimum.reduceat(x, starts)[1:]
    clean: Bools = highest < lowest
    if (highest > lowest).any() or not clean.any():
        return 0
    sizes = np.diff([0, *starts[1:][clean], len(x)])
    return math.lgamma(len(x) + 1) - sum(math.lgamma(size + 1) for size in sizes)


def dependencies(data: Prepared, names: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Columns that are a weighted sum of earlier ones: the zeros on the diagonal of a QR."""
    names = [name for name in names if len(data.levels.get(name, ())) <= 30]
    # With about as many terms as rows, every column is a sum of others and that says nothing.
    if not 1 < data.count_terms(names) <= min(_MOST_TERMS, len(data.sample) - 2):
        return
    owners, matrix = _terms(data, names, data.sample)
    triangle = np.asarray(np.linalg.qr(matrix.T, mode="r"))
    free = np.abs(np.diag(triangle)) > _EXACT
    told = set()
    for term in islice(np.flatnonzero(~free & matrix.any(axis=1)), 30):
        earlier = np.flatnonzero(free[:term])
        weights = _solve(triangle[:, earlier], triangle[:, term])
        name = owners[term]
        parts = dict.fromkeys(owners[i] for i in earlier[np.abs(weights) > 10 * _EXACT])
        others = [other for other in parts if other != name]
        if others and name not in told and _holds_everywhere(data, name, others):
            told.add(name)
            yield name, others


def _terms(data: Prepared, names: list[str], rows: Ints) -> tuple[list[str], Floats]:
    """Standardised numbers and dummies, and the column that each comes from."""
    owners: list[str] = []
    terms = []
    for name in names:
        values = data.columns[name][rows]
        if name in data.levels:
            terms += [(values == level) * 1.0 for level in range(1, len(data.levels[name]))]
        else:
            terms.append(values)
        owners += [name] * (len(terms) - len(owners))
    return owners, _standard(terms)


def _solve(columns: Floats, target: Floats) -> Floats:
    from scipy.linalg import lstsq

    return np.asarray(lstsq(columns, target, lapack_driver="gelsy")[0])


def _holds_everywhere(data: Prepared, name: str, others: list[str]) -> bool:
    """Whether the other columns give all of this one, in the rows outside the sample too."""
    owners, matrix = _terms(data, [name, *others], data.rows)
    own = owners.count(name)
    gram = matrix @ matrix.T
    residual = matrix[:own] - _solve(gram[own:, own:], gram[own:, :own]).T @ matrix[own:]
    return bool(np.linalg.norm(residual, axis=1).max() < 10 * _EXACT)


def strong_pairs(data: Prepared, names: list[str]) -> list[tuple[str, str]]:
    """Each column with its closest later partner if that is close, strongest first."""
    if len(names) < 2 or len(data.sample) < 10:
        return []
    matrix = _standard([data.columns[name][data.sample] for name in names])
    sketch = matrix
    if len(names) > 1000 and len(data.sample) > _SKETCH_ROWS:
        # A random projection keeps the angles between columns nearly as they are.
        sketch = matrix @ np.random.default_rng(0).standard_normal((len(data.sample), _SKETCH_ROWS))
        sketch /= np.maximum(np.linalg.norm(sketch, axis=1, keepdims=True), 1e-300)
    sketch = sketch.astype(np.float32)
    pairs = {}
    for start in range(0, len(names) - 1, 256):
        block = sketch[start : start + 256] @ sketch[start:].T
        np.abs(block, out=block)
        block[np.tril_indices(len(block))] = -1
        for row, partner in enumerate(block.argmax(axis=1)):
            one, other = start + row, start + partner
            if one < other and abs(r := matrix[one] @ matrix[other]) >= _STRONG:
                pairs[names[one], names[other]] = r
    return sorted(pairs, key=lambda pair: -abs(pairs[pair]))


def correlation(data: Prepared, one: str, other: str) -> float:
    """The correlation of two columns in all complete rows."""
    first, second = _standard([data.present(one), data.present(other)])
    return float(first @ second)


def _standard(columns: Sequence[Floats]) -> Floats:
    """Columns as the rows of a matrix, centred and of length 1, or 0 if constant."""
    matrix = np.array(columns, dtype=float)
    matrix /= np.maximum(np.abs(matrix).max(axis=1, keepdims=True), 1e-300)  # squares may overflow
    matrix -= matrix[:, :1].copy()
    matrix -= matrix.mean(axis=1, keepdims=True)
    matrix /= np.maximum(np.sqrt(np.einsum("ij,ij->i", matrix, matrix)), 1e-300)[:, None]
    return matrix
