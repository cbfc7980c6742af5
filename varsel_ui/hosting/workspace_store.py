"""Every person's workspace: in memory while it is used, and on disk as it changes."""

import atexit
import gc
import logging
import shutil
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

from varsel_core.errors import InputError
from varsel_core.project.source import Source
from varsel_core.project.study import Study
from varsel_ui.hosting.config import Config, config
from varsel_ui.workspace import Workspace

if TYPE_CHECKING:
    from varsel_core.project.snapshot import Snapshot

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.25
_RETRY_SECONDS = 3.0  # also how often the results of a running job are saved
_IDLE_SECONDS = 1800
_SWEEP_SECONDS = 3600
_COLLECT_SECONDS = 30
_OWN = ".own"  # ends the name of the folder that keeps a study while an example is in its place


@dataclass(eq=False)
class _Kept:
    space: Workspace
    used: float = 0.0
    saved: tuple[Any, Any] = (None, set())  # the study, and the stamps of its results
    own: Study | None = None  # the study that is in the folder ending in _OWN
    tried: float = -_RETRY_SECONDS
    lock: threading.Lock = field(default_factory=threading.Lock)


class WorkspaceStore:
    """Workspaces by the name that ``identity.identify`` gives."""

    def __init__(self, settings: Config) -> None:
        self._settings, self._root = settings, settings.home / "workspaces"
        self._kept: dict[str, _Kept] = {}
        # An idle workspace leaves memory only when no open tab holds it, or its next edit is lost.
        self._resting: WeakValueDictionary[str, Workspace] = WeakValueDictionary()
        self._lock = threading.Lock()

    def workspace(self, name: str) -> Workspace:
        with self._lock:
            if (resting := self._resting.pop(name, None)) is not None:
                self._kept[name] = _Kept(resting, used=1.0)
            kept = self._kept.setdefault(name, _Kept(Workspace(name)))
        if not kept.used:
            with kept.lock:
                if not kept.used:
                    self._restore(kept)
                    kept.used = time.time()
        if time.time() - kept.used > 60:
            for folder in filter(Path.is_dir, self._folders(name)):
                folder.touch()
        kept.used = time.time()
        return kept.space

    def delete(self, name: str) -> None:
        """Stop the person's jobs, and remove all that is theirs from memory and disk."""
        kept = self._kept.get(name) or _Kept(Workspace(name))
        with kept.lock:
            kept.space.clear()
            kept.saved, kept.own = (None, set()), None
            for folder in self._root.glob(f"{name}*"):
                shutil.rmtree(folder)

    def save_all(self, at_once: bool = False) -> None:
        for name, kept in list(self._kept.items()):
            with kept.lock:
                self._save(kept, at_once)
            space = kept.space
            idle = kept.used and time.time() - kept.used > _IDLE_SECONDS
            if idle and not space.unsaved and not (space.loaded and space.job_cache.busy):
                with self._lock:
                    self._resting[name] = self._kept.pop(name).space

    def expire(self) -> None:
        """Delete the workspaces that nobody has opened for the set number of days."""
        if self._settings.expiry_days and self._root.is_dir():
            limit = time.time() - self._settings.expiry_days * 86400
            for folder in self._root.iterdir():
                if (
                    folder.name.removesuffix(_OWN) not in self._kept
                    and folder.stat().st_mtime < limit
                ):
                    shutil.rmtree(folder)

    def run(self) -> None:
        swept, collected = 0.0, time.time()
        while True:
            # Python counts objects, not bytes, so it would leave a table in a cycle for long.
            last_use = max((kept.used for kept in list(self._kept.values())), default=0.0)
            if collected < last_use and time.time() - collected > _COLLECT_SECONDS:
                gc.collect()
                collected = time.time()
            try:
                self.save_all()
                if time.time() - swept > _SWEEP_SECONDS:
                    swept = time.time()
                    self.expire()
            except OSError as error:
                log.error("Could not clear expired workspaces: %s", error.strerror)
            time.sleep(_TICK_SECONDS)

    def _save(self, kept: _Kept, at_once: bool) -> None:
        space = kept.space
        if (study := space.loaded) is None:
            return
        from varsel_core.jobs.plans import explained

        state = study, space.job_cache.stamps()
        if state[0] is kept.saved[0] and state[1] == kept.saved[1]:
            return
        unhurried = space.unsaved or (study is kept.saved[0] and space.job_cache.busy)
        if unhurried and not at_once and time.monotonic() - kept.tried < _RETRY_SECONDS:
            return
        kept.tried = time.monotonic()
        try:
            self._write(kept, study)
        except OSError as error:
            space.unsaved = f"The server's disk refused it ({error.strerror})."
        except Exception as failure:  # noqa: BLE001 - shown to the person, and logged
            space.unsaved = explained(failure)
            if not isinstance(failure, InputError):  # trying again would only fill the log
                kept.saved = state
        else:
            kept.saved, space.unsaved = state, ""

    def _folders(self, name: str) -> tuple[Path, Path]:
        return self._root / name, self._root / f"{name}{_OWN}"

    def _write(self, kept: _Kept, study: Study) -> None:
        """In an order that leaves the person's own study on disk wherever it is cut off."""
        from varsel_core.project.storage.folder import save_folder

        space, cap = kept.space, self._settings.workspace_mb
        folder, aside = self._folders(space.name)
        displaced = space.replaced if space.borrowed else None
        if displaced and displaced[0] is not kept.own:
            save_folder(aside, *space.job_cache.snapshot(displaced[0]), displaced[1], cap)
            kept.own = displaced[0]
        save_folder(folder, *space.job_cache.snapshot(study), space.source, cap)
        if not displaced and aside.is_dir() and study is space.loaded:
            kept.own = None
            shutil.rmtree(aside)

    def _restore(self, kept: _Kept) -> None:
        space = kept.space
        found, own = (_read(space, folder) for folder in self._folders(space.name))
        if own is not None:
            space.open(*own)
            kept.own = space.study
        if found is not None and found[0].study != space.loaded:
            space.open(*found, borrowed=own is not None)
            kept.saved = space.study, space.job_cache.stamps()


def _read(space: Workspace, folder: Path) -> "tuple[Snapshot, Source | None] | None":
    if not folder.is_dir():
        return None
    from varsel_core.project.storage.folder import load_folder
    from varsel_core.project.storage.members import DAMAGE

    try:
        found = load_folder(folder)
    except DAMAGE as error:
        # The next save would overwrite it, and a newer varsel or a backup may yet read it.
        folder.rename(folder.with_name(f"{folder.name}.unreadable-{int(time.time())}"))
        why = str(error) if isinstance(error, InputError) else "Its files are damaged."
        space.tell("error", f"Your saved work could not be opened, and was set aside. {why}")
        return None
    folder.touch()
    return found


_lock = threading.Lock()
_store: WorkspaceStore | None = None


def workspace_store() -> WorkspaceStore:
    """The server's one store, which saves in the background and once more at exit."""
    global _store
    with _lock:
        if _store is None:
            _store = WorkspaceStore(config())
            threading.Thread(target=_store.run, daemon=True, name="varsel-store").start()
            atexit.register(_store.save_all, at_once=True)
        return _store
