"""Cross-validating a whole path, with the selection repeated inside every fold."""

from bisect import bisect_left, insort
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.costs.pricing import affordable
from varsel_core.data.sample import Sample
from varsel_core.legacy import accepts_old_fields
from varsel_core.notes import Note, Severity
from varsel_core.selectors.path import Path


@accepts_old_fields
@dataclass(frozen=True, eq=False)
class FoldScores:
    """The candidates found on one fold's training rows, and their errors on its test rows.

    With ``by_fit``, ``tuning_value`` is the share of training error left. For a curve, a fold
    also keeps what each candidate pays for, and its predictions of the sample's ``rows``.
    """

    tuning_value: Floats
    cost: Floats
    errors: dict[str, Floats]
    weight: float
    warnings: tuple[str, ...] = ()
    by_fit: bool = False
    support: sparse.csr_array | None = None
    rows: Ints | None = None
    predicted: Floats | None = None
    had_every_term: bool = False

    @classmethod
    def of(cls, path: Path, train: Sample, test: Sample, refit: bool) -> "FoldScores":
        # A refitted model jumps as a term enters, so a near penalty does not mean a like model.
        by_fit = refit and "lambda" in path.found.marks
        tuning_value, weight = tuning_value_of(path, train, by_fit), float(test.weights.sum())
        return cls(tuning_value, path.cost, path.errors(test), weight, path.found.warnings, by_fit)


@dataclass(frozen=True, eq=False)
class Estimate:
    """Cross-validated error of each candidate, and its standard error."""

    mean: Floats
    se: Floats


def tuning_value_of(path: Path, sample: Sample, by_fit: bool = False) -> Floats:
    """The selector's own, or else the share of the baseline's training error that is left."""
    if path.found.tuning_value is not None and not by_fit:
        return path.found.tuning_value
    (error,) = path.errors(sample, main_only=True).values()
    return share_left(error)


def share_left(error: Floats) -> Floats:
    """Each candidate's error as a share of the baseline's."""
    return error / error[0] if error[0] > 0 else error


def matched_models(tuning_value: Floats, cost: Floats, fold: FoldScores) -> Ints:
    """For each candidate, the fold's nearest in tuning value among those that cost no more.

    Both lists start with the baseline, which is matched with itself. It gives way to a candidate
    of the same tuning value, as a model of free terms is where that value is the cost.
    """
    arrivals = iter(np.argsort(fold.cost, kind="stable").tolist())
    waiting = next(arrivals, None)
    fold_values, fold_cost = fold.tuning_value.tolist(), fold.cost.tolist()
    offered: list[tuple[float, int]] = []
    chosen = np.zeros(len(cost), dtype=int)
    for candidate in (np.argsort(cost[1:], kind="stable") + 1).tolist():
        while waiting is not None and affordable(fold_cost[waiting], cost[candidate]):
            if fold_values[waiting] == fold_values[0] and (fold_values[0], 0) in offered:
                offered.remove((fold_values[0], 0))
            insort(offered, (fold_values[waiting], waiting))
            waiting = next(arrivals, None)
        target = float(tuning_value[candidate])
        place = bisect_left(offered, (target, -1))
        near = offered[max(place - 1, 0) : place + 1]
        chosen[candidate] = min((abs(value - target), row) for value, row in near)[1]
    return chosen


def cross_validated(tuning_value: Floats, cost: Floats, folds: Sequence[FoldScores]) -> Estimate:
    """Average each candidate's matched models over the folds, by the family's main measure."""
    main = next(iter(folds[0].errors))
    errors = [fold.errors[main][matched_models(tuning_value, cost, fold)] for fold in folds]
    return average(np.array(errors), np.array([fold.weight for fold in folds]))


def fold_warnings(folds: Sequence[FoldScores]) -> tuple[str, ...]:
    """One sentence for the folds whose search gave a reason for doubt, if any did."""
    troubled = [fold.warnings[0] for fold in folds if fold.warnings]
    if not troubled:
        return ()
    first = Note.of(troubled[0], Severity.DOUBT)
    return (first.reworded(f"In {len(troubled)} of {len(folds)} folds: {first}"),)


def average(errors: Floats, weights: Floats, independent: int | None = None) -> Estimate:
    """Mean over folds (rows) with its standard error. A fold of one class has no AUC to add.

    Repeats test the same rows again, so only the folds of one count as ``independent``.
    """
    scored = ~np.isnan(errors[:, 0])
    errors, weights = errors[scored], weights[scored]
    unknown = np.full(errors.shape[1], np.nan)
    if len(errors) < 2:
        return Estimate(errors[0] if len(errors) else unknown, unknown)
    mean = np.average(errors, axis=0, weights=weights)
    variance = np.average((errors - mean) ** 2, axis=0, weights=weights)
    return Estimate(mean, np.sqrt(variance / (min(independent or len(errors), len(errors)) - 1)))


def unbeaten(cost: Floats, error: Floats) -> Ints:
    """Candidates with a lower error than any cheaper one, by rising cost."""
    order = np.lexsort((error, cost))
    before = np.minimum.accumulate(np.append(np.inf, error[order]))[:-1]
    return order[error[order] < before]


def choose(cost: Floats, estimate: Estimate, budget: float | None, rule: str = "1se") -> int:
    """The affordable model with the lowest error, or the cheapest within one standard error."""
    rows = np.flatnonzero(affordable(cost, budget))
    if not rows.size:
        raise ValueError("No candidate is within the budget.")
    error = estimate.mean[rows]
    # Rounding error must not decide between models that predict the same.
    noise = 1e-10 * float(error[np.argmin(cost[rows])])
    best = int(np.argmin(error))
    margin = np.nan_to_num(estimate.se[rows[best]]) if rule == "1se" else 0.0
    good = error <= error[best] + margin + noise
    good &= cost[rows] == cost[rows][good].min()
    return int(rows[np.argmax(good & (error <= error[good].min() + noise))])
