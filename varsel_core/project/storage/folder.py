"""A study kept in a folder, saved a little at a time.

The members are those of a project file, named after their content. New ones are written first
and the manifest last, so a save that is cut off at any point leaves the one before it whole.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from varsel_core.errors import InputError
from varsel_core.jobs.plans import Results
from varsel_core.limits import MEGABYTE
from varsel_core.project.contents import Contents
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.source import Source
from varsel_core.project.storage.archive import checked
from varsel_core.project.storage.files import MANIFEST, as_json, write_atomically
from varsel_core.project.storage.members import (
    Members,
    chains_from,
    check_format,
    members_of,
    members_without_study,
    snapshot_from,
)
from varsel_core.project.storage.study_json import study_from_json, study_to_json
from varsel_core.project.study import Study


def save_folder(
    folder: Path,
    contents: Contents,
    results: Mapping[str, Results],
    stamps: Mapping[str, str],
    most_mb: float,
    used_mb: float = 0,
    card: Mapping[str, Any] | None = None,
) -> None:
    """Save the contents, with their results and the ``card`` that describes them in a list.

    Raises ``OSError`` if the disk refuses, and ``InputError`` if the folder would grow past
    ``most_mb``, of which other studies take ``used_mb``.
    """
    manifest, members = _members(contents, results, stamps)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    present = {path.name: path.stat().st_size for path in folder.iterdir()}
    size = used_mb * MEGABYTE + sum(present.get(name, 0) for name in members)
    added = []
    try:
        for name in [name for name in members if name not in present]:
            content = members[name]()
            size += len(content)
            if size > most_mb * MEGABYTE:
                raise InputError(
                    f"Your studies would be larger than the {most_mb:,g} MB that a workspace may "
                    "hold. Delete one on the Data page."
                )
            write_atomically(folder / name, content)
            added.append(folder / name)
        write_atomically(folder / MANIFEST, as_json(manifest | {"card": card}))
    except (OSError, InputError):
        for path in added:  # on a full disk, half a save must not keep the space
            path.unlink()
        raise
    for name in present.keys() - members.keys() - {MANIFEST}:
        (folder / name).unlink(missing_ok=True)


def load_folder(folder: Path) -> tuple[Snapshot | None, Contents]:
    """The study with its results, unless there are only chains; and the contents."""

    def read(name: str) -> bytes:
        return (folder / Path(name).name).read_bytes()

    manifest = json.loads(read(MANIFEST))
    check_format(manifest)
    if manifest["study"] is None:
        return None, Contents(chains=chains_from(manifest, read))
    snapshot = checked(snapshot_from(manifest, read, _own_table))
    kept = manifest.get("source")
    source = kept and Source(kept["name"], read(kept["member"]), kept["choices"])
    earlier = tuple(
        _on_the_same_table(tree, snapshot.study) for tree in manifest.get("earlier", ())
    )
    return snapshot, Contents(snapshot.study, source, snapshot.chains, earlier)


def _members(
    contents: Contents, results: Mapping[str, Results], stamps: Mapping[str, str]
) -> tuple[dict[str, Any], Members]:
    if contents.study is None:
        return members_without_study(contents.chains)
    manifest, members = members_of(Snapshot(contents.study, results, contents.chains), stamps)
    manifest["earlier"] = [study_to_json(study) for study in contents.earlier]
    if (source := contents.source) is not None:
        member = f"source-{source.digest}.bin"
        manifest["source"] = {"member": member, "name": source.name, "choices": source.choices}
        members[member] = lambda: source.content
    return manifest, members


def _own_table(content: bytes) -> Any:
    """varsel wrote this file itself, from a table that had passed the limits."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    return pq.ParquetFile(pa.BufferReader(content)).read()


def _on_the_same_table(tree: dict[str, Any], study: Study) -> Study:
    """With the very table of ``study``, whose digest is known by now."""
    table = study.data.table
    earlier = study_from_json(tree, table.frame)
    return replace(earlier, data=replace(earlier.data, table=table), new_cases=study.new_cases)
