"""How inner loops are compiled. Every kernel takes one of these decorators."""

from collections.abc import Callable
from typing import Any

from numba import config, njit
from numba.extending import register_jitable

from varsel_core._util.arrays import Floats
from varsel_core.numerics.kernel_cache import KernelCache


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """``numba.njit`` with these options, releasing the GIL, and cached on disk."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher: Any = njit(nogil=True, **options)(function)
        if not config.DISABLE_JIT:  # type: ignore[attr-defined]
            dispatcher._cache = KernelCache(dispatcher)
        return dispatcher

    return decorate


allocating = compiled(error_model="numpy")
# For functions that create no array. They pass dozens of arrays to each other at every step, and
# counting the references to those would take longer than the arithmetic.
kernel = compiled(error_model="numpy", _nrt=False)
# The same, where nothing needs its address. With so many arrays that would be slow to compile.
entry = compiled(error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
# Pasted into each caller. numba compiles a kernel again for every level of callers above it.
inlined = compiled(error_model="numpy", inline="always")


def internal(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """For a part of kernels. To Python it stays a plain function, which spares much compiling."""
    return register_jitable(error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options)


part = internal()
# For a part so short that even passing it its arrays would show.
hot = internal(forceinline=True)
# For sums over rows, which are several times quicker if they may be taken in any order.
summing = internal(fastmath={"reassoc", "contract"})


@compiled(fastmath={"reassoc", "contract"})
def inner(columns: Floats, first: int, second: int) -> float:
    """The inner product of two rows."""
    total = 0.0
    for index in range(columns.shape[1]):
        total += columns[first, index] * columns[second, index]
    return total
