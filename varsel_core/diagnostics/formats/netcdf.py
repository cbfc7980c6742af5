"""ArviZ's netCDF-4 files, which are HDF5 with the draws in the group ``posterior``."""

import io
from itertools import product
from typing import Any

import numpy as np

from varsel_core.arrays import Floats
from varsel_core.diagnostics.formats.cells import note_divergences
from varsel_core.errors import InputError, counted, listing
from varsel_core.limits import MEGABYTE, check_limit

_SAVE_AGAIN = "Save it again with ArviZ's to_netcdf, or export the draws as CSV."


def is_netcdf(data: bytes) -> bool:
    """Whether a file begins as HDF5 or as classic netCDF does."""
    return data.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def read_netcdf(data: bytes, name: str, notes: list[str]) -> dict[str, Floats]:
    """Read every posterior variable, one quantity for each element, named as ArviZ does."""
    import h5py

    if data.startswith(b"CDF"):
        raise InputError(f"'{name}' is in the old netCDF-3 format. {_SAVE_AGAIN}")
    try:
        with h5py.File(io.BytesIO(data), "r") as file:
            groups = _members(file, h5py.Group)
            if "posterior" not in groups:
                raise InputError(f"'{name}' has no group named 'posterior'. {_SAVE_AGAIN}")
            quantities = _posterior(groups["posterior"], name, notes)
            _note_sampling(groups, notes)
    except InputError:
        raise
    # h5py reports damage under all of these, depending on where it lies.
    except (OSError, RuntimeError, KeyError, ValueError, TypeError, OverflowError) as error:
        raise InputError(f"'{name}' is damaged or cut off. {_SAVE_AGAIN}") from error
    return quantities


def _members(group: Any, kind: type) -> dict[str, Any]:
    """Members stored in the file itself: HDF5 can also point at other files on the host."""
    import h5py

    inside = [key for key in group if isinstance(group.get(key, getlink=True), h5py.HardLink)]
    members = {key: group[key] for key in inside}
    arrays = [member for member in members.values() if isinstance(member, h5py.Dataset)]
    if len(inside) < len(group) or any(array.external or array.is_virtual for array in arrays):
        raise InputError(f"The netCDF file refers to data kept elsewhere. {_SAVE_AGAIN}")
    check_limit("unpacked_mb", sum(array.nbytes for array in arrays) / MEGABYTE, "The netCDF file")
    return {key: member for key, member in members.items() if isinstance(member, kind)}


def _posterior(group: Any, name: str, notes: list[str]) -> dict[str, Floats]:
    import h5py

    arrays = _members(group, h5py.Dataset)
    variables = {key: array for key, array in arrays.items() if not array.is_scale}
    check_limit("cells", sum(array.size or 0 for array in variables.values()), f"'{name}'")
    quantities: dict[str, Floats] = {}
    skipped = []
    for key, array in variables.items():
        axes = [_axis_name(dimension, arrays) for dimension in array.dims]
        if not {"chain", "draw"} <= set(axes) or array.dtype.kind not in "fiub" or not array.size:
            skipped.append(key)
            continue
        values = np.moveaxis(_values(array), [axes.index("chain"), axes.index("draw")], [-2, -1])
        elements = values.reshape(-1, *values.shape[-2:])
        check_limit("columns", len(quantities) + len(elements), f"'{name}'")
        others = [axis for axis in axes if axis not in ("chain", "draw")]
        labels = [_labels(arrays.get(a), n) for a, n in zip(others, values.shape, strict=False)]
        for label, draws in zip(product(*labels), elements, strict=True):
            quantities[f"{key}[{', '.join(label)}]" if label else key] = draws
    if not quantities:
        raise InputError(f"'{name}' has no numbers arranged by chain and draw. {_SAVE_AGAIN}")
    if skipped:
        notes.append(f"Left out {listing(skipped)}: not numbers arranged by chain and draw.")
    return quantities


def _axis_name(dimension: Any, arrays: dict[str, Any]) -> str:
    scales = dimension.values()
    return next((key for key, array in arrays.items() if array in scales), "")


def _values(array: Any) -> Floats:
    """Apply netCDF's conventions for missing and packed values."""
    stored = array[()]
    with np.errstate(invalid="ignore"):  # A signalling nan is still just a nan.
        values = stored.astype(float)
    for key in ("_FillValue", "missing_value"):
        if key in array.attrs:
            values[np.isin(stored, array.attrs[key])] = np.nan
    if "scale_factor" in array.attrs or "add_offset" in array.attrs:
        return values * array.attrs.get("scale_factor", 1) + array.attrs.get("add_offset", 0)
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


def _note_sampling(groups: dict[str, Any], notes: list[str]) -> None:
    import h5py

    def find(group: str, key: str) -> Any:
        return _members(groups[group], h5py.Dataset).get(key) if group in groups else None

    if (warm_up := find("warmup_posterior", "draw")) is not None:
        notes.append(f"Dropped {counted(warm_up.size, 'warm-up draw')} from each chain.")
    if (diverging := find("sample_stats", "diverging")) is not None:
        note_divergences(int(np.count_nonzero(diverging[()])), notes)
