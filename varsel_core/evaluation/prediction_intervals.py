"""95% intervals for new cases, from the misses that a model made out of fold.

The centre and the spread of the misses may both change with the prediction. What is left after
allowing for them gives the quantiles, as in locally weighted conformal prediction.
"""

import re
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from varsel_core._util.arrays import Floats
from varsel_core.data.sample import Sample
from varsel_core.evaluation.run import Run

_TAIL = 0.025
# As many imaginary rows hold the centre and the spread level, which matters for small samples.
_PRIOR_ROWS = 20
_STEPS = 12
_PERCENT = re.compile(r"%|percent|(?<![a-z])pct(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Misses:
    """The centre and the log spread of the misses, each quadratic in the prediction's normal score.

    ``knots`` are predictions and ``scores`` their normal scores. ``quantiles`` are those of the
    standardised misses.
    """

    knots: Floats
    scores: Floats
    centre: Floats
    log_spread: Floats
    quantiles: Floats

    @classmethod
    def of(cls, predicted: Floats, misses: Floats, weights: Floats, units: int) -> "Misses":
        """``weights`` sum to the number of rows, of which ``units`` are independent."""
        knots, place = np.unique(predicted, return_inverse=True)
        shares = np.bincount(place, weights) / weights.sum()
        scores = ndtri(np.clip(np.cumsum(shares) - shares / 2, 0.5 / units, 1 - 0.5 / units))
        basis = _basis(scores[place])
        centre, log_spread = _centre_and_spread(basis, misses, weights)
        standardised = (misses - basis @ centre) / np.exp(basis @ log_spread)
        return cls(knots, scores, centre, log_spread, _quantiles(standardised, weights, units))

    def around(self, predicted: Floats) -> Floats:
        """Rows x 2: the least and the most that the miss is likely to be."""
        basis = _basis(np.interp(predicted, self.knots, self.scores))
        spread = np.exp(basis @ self.log_spread)
        return (basis @ self.centre)[:, None] + spread[:, None] * self.quantiles


def prediction_intervals(run: Run, candidate: int, inflation: float, predicted: Floats) -> Floats:
    """Rows x 2. ``inflation`` is how much larger the model's error is than its folds show."""
    sample = run.split.sample
    reach = _reach(run, candidate, predicted) * np.sqrt(inflation)
    limits = predicted[:, None] + np.column_stack(
        [np.minimum(reach[:, 0], 0), np.maximum(reach[:, 1], 0)]
    )
    return np.clip(limits, *possible_range(sample))


def possible_range(sample: Sample) -> tuple[float, float]:
    """The family's bounds, narrowed by what the response is plainly limited to.

    A response that is never negative is taken to stay so, and likewise a share or a percentage.
    An extreme value at which many rows pile up is a floor or a ceiling, as on a rating scale.
    """
    low, high = sample.family.bounds
    if sample.family.has_exposure:  # a longer exposure can give any count
        return low, high
    least = float(sample.y.min())
    most = float(sample.y.max())
    if least >= 0:
        low = 0.0
        if 0.5 < most <= 1:
            high = 1.0
        elif most <= 100 and _PERCENT.search(sample.response.name):
            high = 100.0
    pile = max(0.03 * len(sample), 5)
    if np.count_nonzero(sample.y == least) >= pile:
        low = least
    if np.count_nonzero(sample.y == most) >= pile:
        high = most
    return low, high


def _reach(run: Run, candidate: int, predicted: Floats) -> Floats:
    sample = run.split.sample
    if run.out_of_fold is None:
        # Without the misses themselves, they are taken as normal and equally spread.
        spread = np.sqrt(next(iter(run.cv.values())).mean[candidate])
        scale = np.ones_like(predicted) if sample.family.quadratic else np.sqrt(predicted)
        return np.outer(scale * spread, [-1.96, 1.96])
    rows = run.out_of_fold.rows
    repeats = run.out_of_fold.predictions(rows, np.array([candidate]))[:, :, 0]
    repeats *= sample.family.exposures(sample.y[rows])
    misses = (sample.family.observed(sample.y[rows]) - repeats).ravel()
    if not np.ptp(misses):
        return np.tile(misses[0], (len(predicted), 2))
    if not (run.path.variables[candidate] or sample.family.has_exposure):
        repeats = np.zeros_like(repeats)  # the folds' means differ, but say nothing of a case
    weights = np.tile(sample.weights[rows] / sample.weights[rows].mean(), len(repeats))
    units = max(len(np.unique(sample.units[rows])), 2)
    return Misses.of(repeats.ravel(), misses, weights / len(repeats), units).around(predicted)


def _basis(scores: Floats) -> Floats:
    return np.column_stack([np.ones_like(scores), scores, (scores**2 - 1) / np.sqrt(2)])


def _centre_and_spread(basis: Floats, misses: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Weighted least squares for the centre, in turns with a gamma regression for the spread."""
    prior = np.diag([1e-6, _PRIOR_ROWS, _PRIOR_ROWS])
    information = (basis.T * weights) @ basis + prior
    typical = np.average(np.abs(misses), weights=weights)
    log_spread = np.array([np.log(typical), 0, 0])
    for _ in range(_STEPS):
        spread = np.exp(basis @ log_spread)
        precision = weights * (spread.mean() / spread) ** 2
        centre = np.linalg.solve((basis.T * precision) @ basis + prior, precision * misses @ basis)
        # One wild miss must not set the trend, and nor must rows that are fitted exactly.
        sizes = np.clip(np.abs(misses - basis @ centre), 1e-3 * typical, 5 * spread) / spread
        log_spread += np.linalg.solve(
            information, weights * (sizes - 1) @ basis - prior @ log_spread
        )
    return centre, log_spread


def _quantiles(standardised: Floats, weights: Floats, units: int) -> Floats:
    """Far enough out to allow for the sample's size; with very few, by Student's t."""
    tail = (_TAIL * (units + 1) - 0.5) / units
    levels = np.clip([tail, 1 - tail], 0, 1)
    low, high = np.quantile(standardised, levels, weights=weights, method="inverted_cdf")
    if _TAIL * (units + 1) < 1:
        sd = np.sqrt(np.average(standardised**2, weights=weights))
        reach = stdtrit(units - 1, 1 - _TAIL) * sd
        low = min(low, -reach)
        high = max(high, reach)
    # The fitted centre and spread have used up some of the misses.
    return np.array([low, high]) * np.sqrt(1 + 6 / units)
