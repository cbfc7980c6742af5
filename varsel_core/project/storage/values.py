"""Results as JSON and one block of plain arrays. Nothing in a file can name code to run."""

import math
from collections.abc import Mapping
from dataclasses import fields
from importlib import import_module
from typing import Any

import numpy as np
from scipy import sparse

from varsel_core.data.families import Family, described, from_description
from varsel_core.notes import Note
from varsel_core.project.storage.kinds import KINDS

_TAGS = {place: tag for tag, place in KINDS.items()}


def pack(value: Any) -> tuple[Any, bytes]:
    """A value as a JSON tree, and the bytes of the arrays that the tree points into."""
    packer = _Packer()
    return packer.tree(value), bytes(packer.block)


class _Packer:
    def __init__(self) -> None:
        self.block = bytearray()

    def tree(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if isinstance(value, Note):
            return {"note": value.to_json()}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list):
            return [self.tree(item) for item in value]
        if type(value) is tuple:
            return {"tuple": [self.tree(item) for item in value]}
        if isinstance(value, Mapping):
            return {"map": [[self.tree(key), self.tree(item)] for key, item in value.items()]}
        if isinstance(value, np.ndarray):
            return {"array": self._array(value)}
        if isinstance(value, sparse.csr_array):
            parts = [self._array(part) for part in (value.data, value.indices, value.indptr)]
            return {"sparse": [*parts, [int(size) for size in value.shape]]}
        if isinstance(value, Family):
            return {"family": described(value)}
        return {"record": self._record(value)}

    def _array(self, array: np.ndarray) -> list[Any]:
        if array.dtype.kind not in "biuf":
            raise TypeError(f"An array of {array.dtype} cannot be saved.")
        order: Any = "F" if array.flags.f_contiguous and not array.flags.c_contiguous else "C"
        start, dtype = len(self.block), array.dtype.newbyteorder("<")
        self.block += array.astype(dtype, copy=False).tobytes(order)
        return [dtype.str, list(array.shape), order, start]

    def _record(self, value: Any) -> list[Any]:
        place = f"{type(value).__module__.removeprefix('varsel_core.')}.{type(value).__name__}"
        if place not in _TAGS:
            raise TypeError(f"{place} cannot be saved: add it to project/storage/kinds.py.")
        named = {f.name: self.tree(getattr(value, f.name)) for f in fields(value) if f.init}
        return [_TAGS[place], named]


def unpack(tree: Any, block: bytes) -> Any:
    """The reverse of ``pack``. A senseless tree raises ValueError, TypeError or KeyError."""
    left = len(block)

    def array(dtype: str, shape: list[int], order: Any, start: int) -> np.ndarray:
        nonlocal left
        if np.dtype(dtype).kind not in "biuf" or min(shape, default=0) < 0:
            raise ValueError("not a plain array")
        flat = np.frombuffer(block, dtype, math.prod(shape), start)
        if (left := left - flat.nbytes) < 0:  # or a small file could unpack without limit
            raise ValueError("arrays overlap")
        return flat.reshape(shape, order=order).copy(order)

    def value(node: Any) -> Any:
        if isinstance(node, list):
            return [value(item) for item in node]
        if not isinstance(node, dict):
            return node
        ((kind, content),) = node.items()
        match kind:
            case "float":
                return float(content)
            case "tuple":
                return tuple(map(value, content))
            case "map":
                return {value(key): value(item) for key, item in content}
            case "array":
                return array(*content)
            case "sparse":
                matrix = sparse.csr_array(
                    tuple(array(*part) for part in content[:3]), tuple(content[3])
                )
                matrix.check_format(full_check=True)
                return matrix
            case "note":
                return Note.from_json(content)
            case "family":
                return from_description(content)
            case "record":
                module, _, name = KINDS[content[0]].rpartition(".")
                cls = getattr(import_module(f"varsel_core.{module}"), name)
                return cls(**{key: value(item) for key, item in content[1].items()})
        raise ValueError(f"unknown kind of value: {kind}")

    return value(tree)
