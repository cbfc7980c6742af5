"""A compile cache that notices everything a kernel was compiled from.

numba builds the kernels that a kernel calls, and the constants that it reads, into its machine
code, but discards that code only when the kernel's own file changes.
"""

import hashlib
import inspect
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import types
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher


class KernelCache(FunctionCache):
    """numba's cache of one kernel, with a digest of its ingredients added to each key."""

    def __init__(self, kernel: Dispatcher) -> None:
        super().__init__(kernel.py_func)
        self._kernel = kernel

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # Only now, at the first call, are the names that come later in a file defined.
        package = self._kernel.py_func.__module__.partition(".")[0]
        parts = [*_ingredients(self._kernel, (), package, set()), *_field_names(sig)]
        digest = hashlib.sha256("\n".join(parts).encode()).hexdigest()
        return (*super()._index_key(sig, codegen), digest)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The index is a pickle, which may name a class that has since been moved or renamed.
        with suppress(ImportError, AttributeError):
            return super().load_overload(sig, target_context)
        self.flush()
        return None


def _ingredients(
    value: Any, attributes: tuple[str, ...], package: str, seen: set[Any]
) -> Iterator[str]:
    """Text that changes when a value does, or anything of the package that it refers to.

    ``attributes`` are the names that the code in hand may look up on a module.
    """
    if isinstance(value, Dispatcher):
        yield from _ingredients(sorted(value.targetoptions.items()), (), package, seen)
        value = value.py_func
    if isinstance(value, FunctionType | ModuleType):
        home = value.__name__ if isinstance(value, ModuleType) else value.__module__
        yield f"{home} {value.__name__}"
        visit = (value, attributes if isinstance(value, ModuleType) else ())
        if home.partition(".")[0] == package and visit not in seen:
            seen.add(visit)
            yield from _contents(value, attributes, package, seen)
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
        yield from _ingredients(value.co_consts, (), package, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple | list):
        yield f"{len(value)} items {getattr(value, '_fields', '')}"
        for item in value:
            yield from _ingredients(item, attributes, package, seen)
    elif isinstance(value, set | frozenset):  # their order differs between processes
        yield str(sorted(map(repr, value)))
    elif inspect.isclass(value):  # a named tuple or an enumeration
        yield str([value.__name__, *(getattr(value, part, None) for part in _CLASS_PARTS)])
    else:
        yield repr(value).partition(" at 0x")[0]


_CLASS_PARTS = ("_fields", "_field_defaults", "__members__")


def _contents(
    value: FunctionType | ModuleType, attributes: tuple[str, ...], package: str, seen: set[Any]
) -> Iterator[str]:
    if isinstance(value, ModuleType):
        scope = vars(value)
    else:
        scope = value.__globals__
        attributes = tuple(sorted(set(_names(value.__code__))))
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        own = [value.__code__, value.__defaults__, enclosed]
        yield from _ingredients(own, attributes, package, seen)
    for name in attributes:
        if name in scope:
            yield from _ingredients(scope[name], attributes, package, seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _field_names(kinds: Any) -> Iterator[str]:
    """To numba, a named tuple whose fields have changed places is still of the same type."""
    for kind in getattr(kinds, "args", kinds):
        if isinstance(kind, types.BaseTuple):
            yield str(getattr(kind, "fields", ""))
            yield from _field_names(kind.types)  # type: ignore[attr-defined]
