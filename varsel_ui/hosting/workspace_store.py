"""Every person's studies: in memory while they are used, and on disk as they change."""

import atexit
import gc
import logging
import os
import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path
from weakref import WeakValueDictionary

from varsel_core.errors import InputError
from varsel_core.jobs.plans import explained
from varsel_core.project.storage.files import MANIFEST
from varsel_ui.hosting import home_lock
from varsel_ui.hosting.config import Config, config
from varsel_ui.hosting.owner import OWNER
from varsel_ui.studies.cards import Card
from varsel_ui.studies.library import IDLE_SECONDS, Library
from varsel_ui.studies.shelf import study_keys

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.25
_SWEEP_SECONDS = 3600
_COLLECT_SECONDS = 30
_VISIT_SECONDS = 60  # how often a person's visit is noted


class WorkspaceStore:
    """Libraries by the name that ``identity.identify`` gives."""

    def __init__(self, settings: Config) -> None:
        self._settings = settings
        self._root = settings.home / "workspaces"
        # An idle library leaves memory only when no open tab holds it, or its next edit is lost.
        self._live: WeakValueDictionary[str, Library] = WeakValueDictionary()
        self._visits: dict[Library, float] = {}
        self._lock = threading.RLock()

    def library(self, name: str) -> Library:
        """A person's studies. Asking counts as a visit, which puts off their expiry."""
        with self._lock:
            library = self._loaded(name)
            if time.time() - self._visits.get(library, 0) > _VISIT_SECONDS:
                self._visits[library] = time.time()
                with suppress(OSError):  # nothing is saved yet, or the next save will report it
                    os.utime(self._root / name)
            return library

    def hand_to_owner(self, name: str) -> None:
        """Move a browser's studies into the owner's workspace."""
        with self._lock:
            library = self._loaded(name)
            self.library(OWNER).absorb(library)
            del self._live[name]
            self._visits.pop(library, None)

    def holds_studies(self) -> bool:
        return any(any(self._root.glob(f"{depth}/{MANIFEST}")) for depth in ("*", "*/*"))

    def recoverable(self) -> list[str]:
        """The other workspaces that hold a study of which the owner has no copy."""
        owned = self.library(OWNER).cards().keys()
        return [
            name
            for name, folders in self._folders().items()
            if name != OWNER
            and (
                any((folder / MANIFEST).exists() for folder in folders)  # of the first release
                or set(study_keys(self._root / name)) - owned
            )
        ]

    def lacking(self, name: str) -> dict[str, Card]:
        """The studies of a workspace of which the owner has no copy."""
        owned = self.library(OWNER).cards()
        with self._lock:
            cards = self._loaded(name).cards()
        return {key: card for key, card in cards.items() if key not in owned}

    def recover(self, name: str) -> list[str]:
        """Copy those studies to the owner, and return their names."""
        with self._lock:
            other = self._loaded(name)
        return self.library(OWNER).copy_from(other, list(self.lacking(name)))

    def expiry_days(self, name: str) -> int:
        """0 for never. Hosting a home for a while must not cost its owner their own studies."""
        return 0 if name == OWNER and self._settings.hosted else self._settings.expiry_days

    def save_all(self, at_once: bool = False) -> None:
        with self._lock:
            libraries = list(self._live.values())
        for library in libraries:
            try:
                library.save(at_once)
            except Exception as failure:  # noqa: BLE001 - logged; the others must still be saved
                explained(failure)
            with self._lock:
                visited = self._visits.setdefault(library, 0)
                if time.time() - visited > IDLE_SECONDS and not library.in_use:
                    del self._visits[library]

    def expire(self) -> None:
        """Delete the workspaces that nobody has opened for the set number of days."""
        for name, folders in self._folders().items():
            if not (days := self.expiry_days(name)):
                continue
            limit = time.time() - days * 86400
            with self._lock:
                last_visit = max(folder.stat().st_mtime for folder in folders)
                if last_visit >= limit or self._live.get(name) in self._visits:
                    continue
                if (library := self._live.get(name)) is not None:  # in a forgotten tab
                    library.clear()
                for folder in filter(Path.is_dir, folders):
                    shutil.rmtree(folder)

    def run(self) -> None:
        swept = 0.0
        collected = time.time()
        while True:
            # Python counts objects, not bytes, so it would leave a table in a cycle for long.
            last_visit = max(self._visits.copy().values(), default=0.0)
            used_since = collected < last_visit + _VISIT_SECONDS
            if used_since and time.time() - collected > _COLLECT_SECONDS:
                gc.collect()
                collected = time.time()
            self.save_all()
            if time.time() - swept > _SWEEP_SECONDS:
                swept = time.time()
                try:
                    self.expire()
                except OSError as error:
                    log.error("Could not clear expired workspaces: %s", error.strerror)
            time.sleep(_TICK_SECONDS)

    def _folders(self) -> dict[str, list[Path]]:
        """By workspace. The first release kept up to a few folders for each."""
        found: dict[str, list[Path]] = {}
        for folder in filter(Path.is_dir, self._root.glob("*")):
            found.setdefault(folder.name.partition(".")[0], []).append(folder)
        return found

    def _loaded(self, name: str) -> Library:
        library = self._live.get(name)
        if library is None:
            try:
                library = Library(self._root / name, self._settings.workspace_mb)
            except OSError as error:
                raise InputError(
                    f"Your studies could not be read from the server's disk ({error.strerror})."
                ) from error
            self._live[name] = library
        return library


_lock = threading.Lock()
_store: WorkspaceStore | None = None


def workspace_store() -> WorkspaceStore:
    """The server's one store, which saves in the background and once more at exit."""
    global _store
    with _lock:
        if _store is None:
            settings = config()
            home_lock.claim(settings.home)
            _store = WorkspaceStore(settings)
            threading.Thread(target=_store.run, daemon=True, name="varsel-store").start()
            atexit.register(_store.save_all, at_once=True)
        return _store
