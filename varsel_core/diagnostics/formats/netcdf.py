"""ArviZ's netCDF-4 files, which are HDF5 with the draws in the group ``posterior``.

A few wrong bytes can make the HDF5 library abort the whole process. That would end everyone's
work on a shared server, so each file is opened in a process of its own.
"""

import json
import math
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np

from varsel_core.arrays import Floats
from varsel_core.diagnostics.formats.cells import note_divergences
from varsel_core.errors import InputError, counted, listing
from varsel_core.limits import MEGABYTE, check_limit, limits

_WORKER = Path(__file__).with_name("netcdf_worker.py")
_SAVE_AGAIN = "Save it again with ArviZ's to_netcdf, or export the draws as CSV."


def is_netcdf(data: bytes) -> bool:
    """Whether a file begins as HDF5 or as classic netCDF does."""
    return data.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def read_netcdf(data: bytes, name: str, notes: list[str]) -> dict[str, Floats]:
    """Read every posterior variable, one quantity for each element, named as ArviZ does."""
    if data.startswith(b"CDF"):
        raise InputError(f"'{name}' is in the old netCDF-3 format. {_SAVE_AGAIN}")
    output = _unpack(data, name)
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


def _unpack(data: bytes, name: str) -> bytes:
    # -P keeps the script's neighbours from shadowing installed modules.
    command = [sys.executable, "-P", str(_WORKER), json.dumps(asdict(limits()))]
    patience = 60 + len(data) / MEGABYTE
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=patience)
    except subprocess.TimeoutExpired as error:
        raise InputError(
            f"'{name}' took too long to open and may be damaged. {_SAVE_AGAIN}"
        ) from error
    if done.returncode:
        failure = RuntimeError(f"The netCDF reader failed:\n{done.stderr.decode(errors='replace')}")
        if b"ImportError" in done.stderr or b"ModuleNotFoundError" in done.stderr:
            raise failure
        raise InputError(f"'{name}' is damaged or cut off. {_SAVE_AGAIN}") from failure
    return done.stdout
