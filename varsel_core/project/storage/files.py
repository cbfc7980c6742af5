"""Writing files safely. Listing saved studies needs only this, and so loads no selector."""

import json
import os
import zlib
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

MANIFEST = "project.json"

# What reading a damaged zip, JSON, Parquet file or array can raise.
DAMAGE = (
    ArithmeticError,
    AttributeError,
    BadZipFile,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
    zlib.error,
)


def as_json(tree: Any, indent: int | None = None) -> bytes:
    return json.dumps(tree, allow_nan=False, indent=indent).encode()


def write_atomically(path: Path, content: bytes) -> None:
    """Whatever happens, the file holds either its old content or all of the new."""
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
