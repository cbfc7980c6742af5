"""Hellinger distances between the distributions of chains (Boone, Merrick and Krachey 2014)."""

import math
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from varsel_core._util.arrays import Floats
from varsel_core.diagnostics.validation import FEWEST_DRAWS, NotAvailable, moving_draws, rescaled

HELLINGER_LIMIT = 0.1
_BINS_PER_BANDWIDTH = 16
_MOST_BINS = 2**21


def hellinger_between(draws: ArrayLike) -> Floats:
    """Distances from 0 (alike) to 1 (apart) for the pairs of chains (1, 2), (1, 3), ..."""
    values = moving_draws(draws, chains=2)
    return np.array([_distance(first, second) for first, second in combinations(values, 2)])


def hellinger_within(draws: ArrayLike) -> Floats:
    """The distance between the two halves of each chain."""
    values = moving_draws(draws, length=2 * FEWEST_DRAWS)
    half = values.shape[1] // 2
    return np.array([_distance(chain[:half], chain[-half:]) for chain in values])


def _distance(first: Floats, second: Floats) -> float:
    pair = np.array([first, second])
    levels, place = np.unique(pair, return_inverse=True)
    masses: list[Floats]
    if len(levels) <= min(50, len(first) // 5):
        # Indicators and model sizes have probabilities, not densities.
        masses = [
            np.bincount(row, minlength=len(levels)) / len(row) for row in place.reshape(2, -1)
        ]
    else:
        masses = _kernel_masses(rescaled(pair))
    return min(1.0, math.sqrt(((np.sqrt(masses[0]) - np.sqrt(masses[1])) ** 2).sum() / 2))


def _kernel_masses(pair: Floats) -> list[Floats]:
    """Each sample's kernel density times the step, on a common grid of one point per draw."""
    length, span = pair.shape[1], np.ptp(pair)
    widths = [_bandwidth(sample) for sample in pair]
    step = span / (length - 1)
    refine = math.ceil(_BINS_PER_BANDWIDTH * step / min(widths))
    bins = (length - 1) * refine + 1
    if bins > max(_MOST_BINS, length):
        raise NotAvailable("The draws span too wide a range for their density to be estimated.")
    # A grid coarser than the kernel would step over most of the mass.
    stride = refine if step <= min(widths) else 1
    unit = step / refine
    return [
        stride * _smoothed((sample - pair.min()) / unit, width / unit, bins)[::stride]
        for sample, width in zip(pair, widths, strict=True)
    ]


def _bandwidth(sample: Floats) -> float:
    """Silverman's rule; the standard deviation alone when the middle half is tied."""
    if sample.min() == sample.max():
        raise NotAvailable("Part of a chain never moved, so it has no density to compare.")
    low, high = np.quantile(sample, [0.25, 0.75])
    deviation = sample.std(ddof=1)
    return float(0.9 * min(deviation, (high - low) / 1.34 or deviation) * len(sample) ** -0.2)


def _smoothed(positions: Floats, width: float, bins: int) -> Floats:
    """Share each draw between its two nearest bins, then convolve with the normal kernel."""
    from scipy import fft

    left = np.minimum(positions.astype(np.intp), bins - 2)
    rest = positions - left
    mass = np.bincount(left, 1 - rest, bins) + np.bincount(left + 1, rest, bins)
    size = fft.next_fast_len(bins + math.ceil(8 * width), real=True)
    kernel = np.exp(-2 * (np.pi * width * fft.rfftfreq(size)) ** 2)
    return np.maximum(fft.irfft(fft.rfft(mass, size) * kernel, size)[:bins], 0) / len(positions)
