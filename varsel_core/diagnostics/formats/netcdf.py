"""ArviZ's netCDF-4 files, which are HDF5 with the draws in the group ``posterior``."""

import json
import math
from dataclasses import asdict
from pathlib import Path

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.data.reading.isolation import ReaderError, run_reader
from varsel_core.diagnostics.formats.cells import note_divergences
from varsel_core.errors import InputError, counted, listing
from varsel_core.limits import check_limit, limits

_WORKER = Path(__file__).with_name("netcdf_worker.py")
_SAVE_AGAIN = "Save it again with ArviZ's to_netcdf, or export the draws as CSV."


def is_netcdf(data: bytes) -> bool:
    """Whether a file begins as HDF5 or as classic netCDF does."""
    return data.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def read_netcdf(data: bytes, name: str, notes: list[str]) -> dict[str, Floats]:
    """Read every posterior variable, one quantity for each element, named as ArviZ does."""
    if data.startswith(b"CDF"):
        raise InputError(f"'{name}' is in the old netCDF-3 format. {_SAVE_AGAIN}")
    try:
        output = run_reader(_WORKER, asdict(limits()), data, name)
    except ReaderError as error:
        raise InputError(f"'{name}' is damaged or cut off. {_SAVE_AGAIN}") from error
    offset = output.index(b"\n") + 1
    report = json.loads(output[:offset])
    if "limit" in report:
        check_limit(report["limit"], report["amount"], f"'{name}'")
    if "problem" in report:
        raise InputError(f"'{name}' {report['problem']}. {_SAVE_AGAIN}")
    quantities = {}
    for key, shape in report["shapes"].items():
        quantities[key] = np.frombuffer(output, float, math.prod(shape), offset).reshape(shape)
        offset += quantities[key].nbytes
    if report["skipped"]:
        notes.append(f"Left out {listing(report['skipped'])}: not numbers by chain and draw.")
    if report["warm_up"]:
        notes.append(f"Dropped {counted(report['warm_up'], 'warm-up draw')} from each chain.")
    note_divergences(report["divergent"], notes)
    return quantities
