"""A workspace on disk: a folder for each study, and a note of the one that was last in view."""

import shutil
from contextlib import suppress
from pathlib import Path

from varsel_core.limits import MEGABYTE
from varsel_core.project.storage.files import write_atomically
from varsel_ui.studies.cards import Card, read_card
from varsel_ui.studies.document import NEW
from varsel_ui.studies.migration import migrate

_LATEST = "latest"
_DELETED = ".deleted"  # a study is renamed first, so that none is ever found half deleted


class Shelf:
    """The folder of one person's studies. It is made by the first save."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.latest: str | None = None
        was_open = migrate(folder)
        for leftover in [*folder.glob(f"*{NEW}"), *folder.glob(f"*{_DELETED}")]:
            shutil.rmtree(leftover)
        if (folder / _LATEST).exists():
            noted = (folder / _LATEST).read_text(encoding="ascii", errors="replace")
            self.latest = noted if noted in study_keys(folder) else None
        if was_open:
            self.note_latest(was_open)

    def place(self, key: str) -> Path:
        return self._folder / key

    def cards(self) -> dict[str, Card]:
        return {key: read_card(self.place(key)) for key in study_keys(self._folder)}

    def size_mb(self, without: str) -> float:
        """The room that the other studies take."""
        others = [key for key in study_keys(self._folder) if key != without]
        files = (file for key in others for file in self.place(key).iterdir())
        return sum(file.stat().st_size for file in files) / MEGABYTE

    def note_latest(self, key: str | None) -> None:
        if key != self.latest and self._folder.is_dir():
            # On a full disk the studies say so themselves, and this is only a convenience.
            with suppress(OSError):
                write_atomically(self._folder / _LATEST, (key or "").encode())
                self.latest = key

    def copy_from(self, other: "Shelf", key: str) -> None:
        self._folder.mkdir(mode=0o700, exist_ok=True)
        shutil.copytree(other.place(key), self.place(key + NEW), dirs_exist_ok=True)
        self.place(key + NEW).rename(self.place(key))

    def take(self, other: "Shelf", key: str, own_key: str) -> None:
        if other.place(key).is_dir():
            self._folder.mkdir(mode=0o700, exist_ok=True)
            other.place(key).rename(self.place(own_key))

    def remove(self, key: str) -> None:
        if self.place(key).is_dir():
            shutil.rmtree(self.place(key).rename(self.place(key + _DELETED)))
        if self.place(key + NEW).is_dir():
            shutil.rmtree(self.place(key + NEW))

    def clear(self) -> None:
        self.latest = None
        for folder in [self._folder, *self._folder.parent.glob(f"{self._folder.name}.*")]:
            if folder.is_dir():
                shutil.rmtree(folder)


def study_keys(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.glob("*") if path.is_dir() and not path.suffix)
