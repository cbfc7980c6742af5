"""The exponential and the logarithm in plain arithmetic, to within a few units of rounding.

A loop that calls the C library's takes one row at a time. With these it takes four or eight.
"""

import math
from typing import Any

import numpy as np

from varsel_core.numerics.compiling import internal

_exact = internal(forceinline=True, fastmath={"contract"})

# log 2 in two parts, the first so short that its multiples are exact (Cody and Waite 1980).
_LOG_2 = (0.693359375, -2.1219444005469058e-4)
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(21, 0, -2))


@_exact
def exp(x: float) -> float:
    """Arguments beyond 700 either way count as 700."""
    x = -700.0 if x < -700 else x
    x = 700.0 if x > 700 else x
    twos = np.floor(x * (1 / math.log(2)) + 0.5)
    rest = x - twos * _LOG_2[0] - twos * _LOG_2[1]
    total = 0.0
    for coefficient in _EXP_SERIES:
        total = total * rest + coefficient
    exponent: Any = np.int64((np.int64(np.int32(twos)) + 1023) << 52)
    return total * exponent.view(np.float64)


@_exact
def log1p(x: float) -> float:
    """For x from 0 to 1 only."""
    halved = x > 0.4142
    ratio = (x - 1 if halved else x) / (x + 3 if halved else x + 2)
    total = 0.0
    for coefficient in _ATANH_SERIES:
        total = total * (ratio * ratio) + coefficient
    return total * ratio + (math.log(2) if halved else 0.0)
