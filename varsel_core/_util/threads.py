"""Keeping BLAS and OpenMP to one thread.

Searches make thousands of small products. Threads meet after each one, so when another process
holds a core they all wait for it, and the search takes many times as long as on one thread.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from threadpoolctl import ThreadpoolController

from varsel_core._util.arrays import Floats

# From this many multiplications a product takes longer than its threads are kept waiting.
_LARGE = 10**10

# The threads that a large product may have; None outside ``one_thread``.
_spare: ContextVar[int | None] = ContextVar("spare", default=None)


@contextmanager
def one_thread(strictly: bool = False) -> Iterator[None]:
    """A ``with`` block or a decorator. Unless ``strictly``, ``product`` may use more threads."""
    token = _spare.set(1 if strictly else _spare.get() or _blas_threads())
    try:
        with _libraries().limit(limits=1):
            yield
    finally:
        _spare.reset(token)


def product(left: Floats, right: Floats) -> Floats:
    """``left @ right`` for two matrices. A large one gets the caller's threads back."""
    threads = _spare.get() or 1
    if threads == 1 or left.size * right.shape[1] < _LARGE:
        return left @ right
    with _libraries().limit(limits=threads, user_api="blas"):
        return left @ right


def _blas_threads() -> int:
    pools = _libraries().select(user_api="blas").info()
    return max((pool["num_threads"] or 1 for pool in pools), default=1)


@cache
def _libraries() -> ThreadpoolController:
    # It knows only the libraries that are loaded by now. This brings SciPy's BLAS and OpenMP.
    import sklearn.base  # noqa: F401

    return ThreadpoolController()
