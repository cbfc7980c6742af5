"""How inner loops are compiled."""

from typing import Any

from numba import njit

from varsel_core._util.arrays import Floats

allocating = njit(cache=True, nogil=True, error_model="numpy")
# For functions that create no array. They pass dozens of arrays to each other at every step, and
# counting the references to those would take longer than the arithmetic.
_UNCOUNTED: dict[str, Any] = {"_nrt": False}
kernel = njit(cache=True, nogil=True, error_model="numpy", **_UNCOUNTED)


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def inner(columns: Floats, first: int, second: int) -> float:
    """The inner product of two rows."""
    total = 0.0
    for index in range(columns.shape[1]):
        total += columns[first, index] * columns[second, index]
    return total
