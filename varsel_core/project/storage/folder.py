"""A study kept in a folder, saved a little at a time.

The members are those of a project file, named after their content. New ones are written first
and the manifest last, so a save that is cut off at any point leaves the one before it whole.
"""

import json
from collections.abc import Mapping
from pathlib import Path

from varsel_core.errors import InputError
from varsel_core.limits import MEGABYTE
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.source import Source
from varsel_core.project.storage.archive import checked, write_atomically
from varsel_core.project.storage.members import MANIFEST, as_json, members_of, snapshot_from


def save_folder(
    folder: Path,
    snapshot: Snapshot,
    stamps: Mapping[str, str],
    source: Source | None,
    most_mb: float,
) -> None:
    """Raises ``OSError`` if the disk refuses, and ``InputError`` past the size cap."""
    manifest, members = members_of(snapshot, stamps)
    if source is not None:
        member = f"source-{source.digest}.bin"
        manifest["source"] = {"member": member, "name": source.name, "choices": source.choices}
        members[member] = lambda: source.content
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    size, added = 0, []
    try:
        for name, make in members.items():
            path = folder / name
            content = None if path.exists() else make()
            size += path.stat().st_size if content is None else len(content)
            if size > most_mb * MEGABYTE:
                raise InputError(
                    f"The study is larger than the {most_mb:,g} MB that a workspace may hold."
                )
            if content is not None:
                write_atomically(path, content)
                added.append(path)
        write_atomically(folder / MANIFEST, as_json(manifest))
    except (OSError, InputError):
        for path in added:  # on a full disk, half a save must not keep the space
            path.unlink()
        raise
    for path in folder.iterdir():
        if path.name != MANIFEST and path.name not in members:
            path.unlink()


def load_folder(folder: Path) -> tuple[Snapshot, Source | None] | None:
    """None if nothing was ever saved there."""
    if not (folder / MANIFEST).exists():
        return None

    def read(name: str) -> bytes:
        return (folder / Path(name).name).read_bytes()

    manifest = json.loads(read(MANIFEST))
    snapshot, kept = checked(snapshot_from(manifest, read)), manifest.get("source")
    return snapshot, kept and Source(kept["name"], read(kept["member"]), kept["choices"])
