"""Cutting a number into a few bands, at round values, where its effect changes most."""

import math
from itertools import pairwise

import numpy as np
from scipy.optimize import isotonic_regression

from varsel_core._util.arrays import Floats, Ints

_MOST_BANDS = 7
_QUANTILES = np.array([0.005, 0.02, *np.linspace(0.05, 0.95, 16), 0.98, 0.995])
# An effect is taken as rising or falling if that leaves out no more than this share of it.
_WIGGLE = 0.05


def possible_cuts(values: Floats) -> Floats:
    """The roundest numbers between nearby quantiles. A cut starts a band."""
    marks = np.unique(values)
    if len(marks) > len(_QUANTILES):
        marks = np.unique(np.quantile(values, _QUANTILES, method="lower"))
        if len(marks) < 3:  # nearly all the values are the same
            others = values[~np.isin(values, marks)]
            marks = np.union1d(marks, np.quantile(others, [0, 0.5, 1], method="lower"))
    # Wider stretches hold rounder numbers, and a number of many values can spare the precision.
    reach = 2 if len(marks) > len(_QUANTILES) / 2 else 1
    stretches = [*pairwise(marks[:2]), *zip(marks[:-reach], marks[reach:], strict=True)]
    return np.unique([roundest(low, high) for low, high in stretches])


def roundest(low: float, high: float) -> float:
    """The number with the fewest digits that is above ``low`` and no more than ``high``."""
    top = math.ceil(math.log10(max(abs(low), abs(high))))
    for power in range(top, top - 15, -1):
        for step in (10.0**power, 10.0**power / 2):
            cut = float(f"{math.floor(high / step + 1e-9) * step:.15g}")
            if low < cut <= high:
                return cut + 0.0  # never minus zero
    return high


def straightened(effects: Floats, weights: Floats) -> Floats:
    """The effects without their wiggles, if they all but rise or all but fall."""
    spread = weights @ (effects - np.average(effects, weights=weights)) ** 2
    for rising in (True, False):
        monotone = isotonic_regression(effects, weights=weights, increasing=rising).x
        if weights @ (effects - monotone) ** 2 <= _WIGGLE * spread:
            return np.asarray(monotone)
    return effects


def merged(effects: Floats, weights: Floats, penalty: float) -> Ints:
    """Where each band starts, for the least squared error plus a penalty on each band."""
    mass = np.append(0, np.cumsum(weights))
    total = np.append(0, np.cumsum(weights * (effects - np.average(effects, weights=weights))))
    while True:
        lowest = np.zeros(len(mass))
        previous = np.zeros(len(mass), dtype=int)
        for end in range(1, len(mass)):
            explained = (total[end] - total[:end]) ** 2 / np.maximum(mass[end] - mass[:end], 1e-300)
            options = lowest[:end] - explained + penalty
            previous[end] = np.argmin(options)
            lowest[end] = options[previous[end]]
        starts = [previous[-1]]
        while starts[-1]:
            starts.append(previous[starts[-1]])
        if len(starts) <= _MOST_BANDS:
            return np.array(starts[::-1])
        penalty *= 1.5


def band_names(cuts: Floats, values: Floats) -> tuple[str, ...]:
    """Words for the bands that these cuts make of a number, which leave no value in doubt."""
    seen = np.unique(values)
    if len(seen) == 2:
        return tuple(map(_plain, seen))
    whole = bool((seen % 1 == 0).all() and (cuts % 1 == 0).all())
    names = [f"under {_plain(cuts[0])}"]
    if whole and seen[0] == 0 and cuts[0] == 1:
        names = ["0"]
    for low, high in pairwise(cuts):
        if not whole:
            names.append(f"{_plain(low)} to under {_plain(high)}")
        elif high - low == 1:
            names.append(_plain(low))
        else:
            names.append(f"{_plain(low)} to {_plain(high - 1)}")
    return (*names, f"{_plain(cuts[-1])} or more")


def _plain(value: float) -> str:
    return f"{value:.15g}"
