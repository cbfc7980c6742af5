"""Taking over a workspace of the first release, which held one study and at most one set aside."""

from pathlib import Path
from uuid import uuid4

from varsel_core.project.storage.files import MANIFEST

_MOVING = ".moving"


def new_key() -> str:
    """The name of a study's folder."""
    return uuid4().hex[:16]


def migrate(workspace: Path) -> str | None:
    """Make each old folder a study of the workspace, and return the one that was open.

    The old folders are the workspace's own, ``NAME.own`` and ``NAME.unreadable-TIME``. They are
    only renamed, and if that is cut off at any point the next visit completes it.
    """
    if (workspace / MANIFEST).exists():
        workspace.rename(workspace.with_name(workspace.name + _MOVING))
    was_open = None
    for folder in sorted(workspace.parent.glob(f"{workspace.name}.*")):
        if (folder / MANIFEST).exists():
            key = new_key()
            workspace.mkdir(mode=0o700, exist_ok=True)
            # The first release, started again on a newer home, saves beside the studies.
            for study in filter(Path.is_dir, list(folder.iterdir())):
                study.rename(workspace / study.name)
            folder.rename(workspace / key)
            if folder.suffix == _MOVING or (folder.suffix == ".own" and not was_open):
                was_open = key
    return was_open
