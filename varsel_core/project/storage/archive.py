"""A ``.varsel`` project file: a zip of a study and its results."""

import io
import json
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from varsel_core.data.reading import read_bytes
from varsel_core.errors import InputError
from varsel_core.project.snapshot import Snapshot, computations_named
from varsel_core.project.storage.files import DAMAGE, MANIFEST, as_json
from varsel_core.project.storage.members import members_of, snapshot_from
from varsel_core.project.storage.unpacking import Unpacked


def project_bytes(snapshot: Snapshot) -> bytes:
    manifest, members = members_of(snapshot)
    sink = io.BytesIO()
    with ZipFile(sink, "w", ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, as_json(manifest, indent=1))
        for name, content in members.items():
            archive.writestr(name, content(), ZIP_STORED if name.endswith(".parquet") else None)
    return sink.getvalue()


def open_project(source: Any, name: str | None = None) -> Snapshot:
    """Read a project from a path or bytes."""
    content, name = read_bytes(source, name)
    try:
        members = Unpacked(content, name)
        manifest = json.loads(members.take(MANIFEST))
        return checked(snapshot_from(manifest, members.take, members.table))
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(
            f"'{name}' is damaged, or is not a varsel project. Try another copy of it."
        ) from error


def checked(snapshot: Snapshot) -> Snapshot:
    """Read every result once, so that a damaged one fails now and not on some page."""
    for computation in computations_named(snapshot.study, snapshot.results, snapshot.read):
        snapshot.read(computation)
    return snapshot
