"""How the candidates' estimated errors would vary, together, over other samples of rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import sparse
from scipy.special import stdtrit

from varsel_core._util.arrays import Floats, Ints
from varsel_core._util.threads import one_thread
from varsel_core.evaluation.run import Run

# Candidates as pairs of a run and rows of its path.
Entrants = Sequence[tuple[Run, Ints]]


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Estimated errors, and what each independent unit adds to their deviation from the truth.

    Attributes
    ----------
    mean
        The cross-validated error of each candidate.
    by_unit
        Units x candidates; ``by_unit.T @ by_unit`` is the covariance of ``mean``. A unit is a row
        or a fold group. It is a fold where rows are in time order, where the measure is no mean
        over rows, and where the predictions were not kept.
    by_row
        The same as if all rows were independent; None without the rows' own losses.
    units
        How many units there are, not counting repeats of the folds.
    """

    mean: Floats
    by_unit: Floats
    by_row: Floats | None
    units: int

    @classmethod
    @one_thread()
    def of(cls, entrants: Entrants, metric: str) -> "Uncertainty":
        mean = np.concatenate([run.cv[metric].mean[rows] for run, rows in entrants])
        split = entrants[0][0].split
        has_losses = split.sample.family.metrics[metric].by_row is not None
        kept = [run.out_of_fold.rows for run, _ in entrants if run.out_of_fold is not None]
        by_row = None
        if has_losses and len(kept) == len(entrants):
            rows = reduce(np.intersect1d, kept)
            by_row = _by_row(entrants, metric, rows)
            units = np.unique(split.sample.units[rows], return_inverse=True)[1]
            if not split.folds.in_time_order and (count := int(units.max()) + 1) > 1:
                members = sparse.csr_array((np.ones(len(rows)), (units, np.arange(len(rows)))))
                return cls(mean, members @ by_row * np.sqrt(count / (count - 1)), by_row, count)
        by_fold, count = _by_fold(entrants, metric)
        return cls(mean, by_fold, by_row, count)

    @cached_property
    @one_thread()
    def covariance(self) -> Floats:
        return self.by_unit.T @ self.by_unit

    def design_effect(self, one: int, other: int) -> float:
        """How many times as variable a difference is as it would be with independent rows."""
        if self.by_row is None:
            return 1.0
        actual = np.sum((self.by_unit[:, one] - self.by_unit[:, other]) ** 2)
        independent = np.sum((self.by_row[:, one] - self.by_row[:, other]) ** 2)
        return max(float(actual / independent), 1.0) if independent > 0 else 1.0

    @one_thread()
    def perturbations(self, count: int) -> Floats:
        """Draws x candidates from the normal law of the deviations: a multiplier bootstrap.

        They come in opposite pairs, and are the same in any order of the rows.
        """
        values, vectors = np.linalg.eigh(self.covariance)
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        half = np.random.default_rng(0).standard_normal((count // 2, len(values))) @ root
        return np.vstack([half, -half])

    def interval(self, candidate: int, error: float, doubt: float) -> tuple[float, float]:
        """A 95% interval about ``error``, with ``doubt`` as a further standard error.

        It is symmetric on the log scale, and then stretched upwards by the skewness of the losses:
        a sample that lacks the rare large misses has both a low error and a low standard error.
        """
        deviations = self.by_unit[:, candidate]
        se = float(np.sqrt(deviations @ deviations))
        if self.units < 2 or np.isnan(error):
            return np.nan, np.nan
        if se == 0 or error <= 0:
            return error, error
        quantile = float(stdtrit(self.units - 1, 0.975))
        skewness = max(float(np.sum((deviations / se) ** 3)), 0.0)
        stretch = skewness * (2 * quantile**2 + 1) / 6 if self.units > 2 else 0.0
        relative = np.hypot(se / self.mean[candidate], doubt / error)
        low = error * np.exp(-quantile * relative)
        high = error * np.exp(min((quantile + min(stretch, quantile)) * relative, 50))
        return float(low), float(high)


def _by_row(entrants: Entrants, metric: str, rows: Ints) -> Floats:
    """Each row's loss is averaged over the repeats, which are not independent of each other."""
    split = entrants[0][0].split
    sample = split.sample
    loss = sample.family.metrics[metric].by_row
    parts = []
    for run, candidates in entrants:
        assert loss is not None and run.out_of_fold is not None
        repeats = run.out_of_fold.predictions(rows, candidates)
        parts.append(np.mean([loss(sample.y[rows], predicted) for predicted in repeats], axis=0))
    losses = np.hstack(parts)
    expansion = split.expansion(rows)
    weights = sample.weights[rows] * expansion
    losses = sample.family.influence(sample.y[rows], losses, weights)
    losses -= weights @ losses / weights.sum()
    return losses * (weights / weights.sum() / np.sqrt(expansion))[:, None]


def _by_fold(entrants: Entrants, metric: str) -> tuple[Floats, int]:
    """The folds' deviations, and how many independent folds there are."""
    done = min(run.folds_done for run, _ in entrants)
    errors = np.hstack([run.by_fold[metric][:done, rows] for run, rows in entrants])
    scored = ~np.isnan(errors).any(axis=1)  # a fold of one class has no AUC
    first = entrants[0][0]
    count = min(int(scored.sum()), first.split.folds.count)
    if count < 2:
        return np.zeros((1, errors.shape[1])), count
    errors = errors[scored]
    shares = first.weights[:done][scored] / first.weights[:done][scored].sum()
    return (errors - shares @ errors) * np.sqrt(shares / (count - 1))[:, None], count
