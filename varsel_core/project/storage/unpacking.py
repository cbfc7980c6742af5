"""Unpacking a project file from anywhere, within the limits that hold for any other file."""

import io
import json
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from varsel_core.data.reading.grid import most_cells
from varsel_core.data.reading.isolation import ReaderError, run_reader
from varsel_core.limits import MEGABYTE, check_limit, limits

_WORKER = Path(__file__).with_name("table_worker.py")
_BYTES_PER_VALUE = 64  # about what Python takes for each item of parsed JSON


class Unpacked:
    """The members of a zip, each of which can be taken once. All that they become is counted.

    Raises ``InputError`` past a limit, and one of ``files.DAMAGE`` for a damaged file.
    """

    def __init__(self, content: bytes, name: str) -> None:
        self._name = name
        self._size = 0
        self._members: dict[str, bytes] = {}
        with ZipFile(io.BytesIO(content)) as archive:
            self._count(sum(member.file_size for member in archive.infolist()))
            for member in archive.infolist():
                # Only these stop at the size asked for, and only if one is asked for.
                if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                    raise ValueError("unknown compression")
                with archive.open(member) as file:
                    self._members[member.filename] = file.read(member.file_size + 1)

    def take(self, member: str) -> bytes:
        """A manifest that named one member many times would otherwise multiply its size."""
        content = self._members.pop(member)
        if member.endswith(".json"):
            self._count(_BYTES_PER_VALUE * sum(map(content.count, (b",", b":", b"[", b"{"))))
        return content

    def table(self, content: bytes) -> Any:
        """A Parquet member as an Arrow table, read by an isolated process."""
        import pyarrow as pa

        self._size -= len(content)  # the table takes its place
        allowed = {
            "columns": limits().columns,
            "cells": most_cells(),
            "unpacked": limits().unpacked_mb * MEGABYTE - self._size,
        }
        try:
            reply = run_reader(_WORKER, allowed, content, self._name)
        except ReaderError as error:
            raise ValueError("the table cannot be read") from error
        start = reply.index(b"\n") + 1
        sizes = json.loads(reply[:start])
        for kind in ("columns", "cells"):
            if sizes[kind] > allowed[kind]:
                check_limit(kind, sizes[kind], "The project's table")
        self._count(sizes["unpacked"])
        return pa.ipc.open_stream(pa.py_buffer(reply).slice(start)).read_all()

    def _count(self, size: int) -> None:
        self._size += size
        check_limit("unpacked_mb", self._size / MEGABYTE, f"The project '{self._name}'")
