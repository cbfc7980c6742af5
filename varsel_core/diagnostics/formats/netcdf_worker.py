"""A script that unpacks one ArviZ file; `netcdf.read_netcdf` runs it in its own process.

The file arrives on standard input and the limits as JSON in the one argument. Out go a line of
JSON and then each quantity's float64 draws. Importing nothing of varsel keeps its start quick.
"""

import io
import json
import sys
from itertools import product
from typing import Any

import h5py
import numpy as np


class Refusal(Exception):
    """Its one argument is the report: a ``problem``, or a ``limit`` and the ``amount`` found."""


def main() -> None:
    """Answer one request. Damage ends the process with an error, which the caller explains."""
    limits = json.loads(sys.argv[1])
    quantities: dict[str, np.ndarray] = {}
    try:
        with h5py.File(io.BytesIO(sys.stdin.buffer.read()), "r") as file:
            posterior = _arrays(file, "posterior", limits)
            if not posterior:
                raise Refusal({"problem": "has no group named 'posterior'"})
            quantities, skipped = _quantities(posterior, limits)
            warm_up = _arrays(file, "warmup_posterior", limits).get("draw")
            diverging = _arrays(file, "sample_stats", limits).get("diverging")
            report = {
                "shapes": {name: draws.shape for name, draws in quantities.items()},
                "skipped": skipped,
                "warm_up": 0 if warm_up is None else int(warm_up.size),
                "divergent": 0 if diverging is None else int(np.count_nonzero(diverging[()])),
            }
    except Refusal as refusal:
        report, quantities = refusal.args[0], {}
    sys.stdout.buffer.write(json.dumps(report).encode() + b"\n")
    for draws in quantities.values():
        sys.stdout.buffer.write(draws.tobytes())


def _check(limits: dict[str, int], kind: str, amount: float) -> None:
    if amount > limits[kind]:
        raise Refusal({"limit": kind, "amount": float(amount)})


def _member(group: Any, key: str) -> Any:
    """Open only what is stored in the file itself: HDF5 can also point at files on the host."""
    if isinstance(group.get(key, getlink=True), h5py.HardLink):
        member = group[key]
        if not isinstance(member, h5py.Dataset) or not (member.external or member.is_virtual):
            return member
    raise Refusal({"problem": "refers to data kept elsewhere"})


def _arrays(file: Any, name: str, limits: dict[str, int]) -> dict[str, Any]:
    if name not in list(file):
        return {}
    group = _member(file, name)
    members = {key: _member(group, key) for key in group}
    arrays = {key: member for key, member in members.items() if isinstance(member, h5py.Dataset)}
    _check(limits, "unpacked_mb", sum(array.nbytes for array in arrays.values()) / 2**20)
    return arrays


def _quantities(
    arrays: dict[str, Any], limits: dict[str, int]
) -> tuple[dict[str, np.ndarray], list[str]]:
    """One quantity for each element of each variable, and the variables that are not draws."""
    variables = {key: array for key, array in arrays.items() if not array.is_scale}
    _check(limits, "cells", sum(array.size or 0 for array in variables.values()))
    quantities: dict[str, np.ndarray] = {}
    skipped = []
    for key, array in variables.items():
        axes = [_axis_name(dimension, arrays) for dimension in array.dims]
        if not {"chain", "draw"} <= set(axes) or array.dtype.kind not in "fiub" or not array.size:
            skipped.append(key)
            continue
        values = np.moveaxis(_values(array), [axes.index("chain"), axes.index("draw")], [-2, -1])
        elements = values.reshape(-1, *values.shape[-2:])
        _check(limits, "columns", len(quantities) + len(elements))
        others = [axis for axis in axes if axis not in ("chain", "draw")]
        labels = [_labels(arrays.get(a), n) for a, n in zip(others, values.shape, strict=False)]
        for label, draws in zip(product(*labels), elements, strict=True):
            quantities[f"{key}[{', '.join(label)}]" if label else key] = draws
    if not quantities:
        raise Refusal({"problem": "has no numbers arranged by chain and draw"})
    return quantities, skipped


def _axis_name(dimension: Any, arrays: dict[str, Any]) -> str:
    scales = dimension.values()
    return next((key for key, array in arrays.items() if array in scales), "")


def _values(array: Any) -> np.ndarray:
    """Apply netCDF's conventions for missing and packed values."""
    stored = array[()]
    with np.errstate(invalid="ignore"):  # A signalling nan is still just a nan.
        values = stored.astype(float)
    for key in ("_FillValue", "missing_value"):
        if key in array.attrs:
            values[np.isin(stored, array.attrs[key])] = np.nan
    if "scale_factor" in array.attrs or "add_offset" in array.attrs:
        values *= array.attrs.get("scale_factor", 1)
        values += array.attrs.get("add_offset", 0)
    return values


def _labels(coordinate: Any, length: int) -> list[str]:
    """The coordinate's labels, or positions where it has no distinct ones."""
    if coordinate is not None and coordinate.shape == (length,):
        labels = [
            label.decode(errors="replace") if isinstance(label, bytes) else str(label)
            for label in coordinate[()].tolist()
        ]
        if len(set(labels)) == length:
            return labels
    return [str(position) for position in range(length)]


if __name__ == "__main__":
    main()
