"""A study that is open: its history, its jobs, and whether it has been saved."""

import time
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from varsel_core.errors import InputError
from varsel_core.jobs.plans import explained
from varsel_core.project.contents import Contents
from varsel_ui.studies.cards import Card, brief_answer
from varsel_ui.studies.history import History

if TYPE_CHECKING:
    from varsel_ui.job_cache import JobCache

NEW = ".new"  # ends the name of a study's folder until its first save is whole
_RETRY_SECONDS = 3.0  # also how often the results of a running job are saved
_MOMENT_SECONDS = 0.6


class Document:
    """One named study in memory, shared by every tab that shows it.

    Attributes
    ----------
    shown : mapping
        The contents that each tab last drew.
    actions : mapping
        What the controls that were drawn for it do; see ``widgets.messages.action``.
    extras : dict
        Uploads that go with the study but are not saved, such as new cases.
    unsaved : str
        Why the last save failed, if it did.
    """

    def __init__(self, key: str, owner: str, card: Card, contents: Contents) -> None:
        self.key = key
        self.owner = owner
        self.card = card
        self.history = History(contents)
        self.shown: WeakKeyDictionary[Any, Contents] = WeakKeyDictionary()
        self.actions: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()
        self.extras: dict[str, Any] = {}
        self.unsaved = ""
        self.deleted = False
        self.used = time.time()
        self._saved: tuple[Any, ...] = (None, None, None)
        self._answer = ""
        self._answered: tuple[Any, ...] = (None, None)
        self._tried = -_RETRY_SECONDS

    @property
    def contents(self) -> Contents:
        return self.history.now

    @cached_property
    def job_cache(self) -> "JobCache":
        # The first page must not wait for the selectors to load.
        from varsel_ui.job_cache import JobCache

        return JobCache(self.owner)

    @property
    def busy(self) -> bool:
        return "job_cache" in vars(self) and self.job_cache.busy

    @property
    def dirty(self) -> bool:
        return self._state() != self._saved

    def mark_saved(self) -> None:
        """It is as it was read from the disk."""
        self._saved = self._state()

    def answer(self) -> str:
        """For the list of studies, from the contents and the results as they are now."""
        contents, stamps, _ = self._state()
        if (contents, stamps) != self._answered:
            self._answer = brief_answer(contents.study, self.job_cache)
            self._answered = (contents, stamps)
        return self._answer

    def due(self) -> bool:
        """A failed save is tried again, and a running job saved, only now and then."""
        if not self.dirty:
            return False
        # A small study's job ends in a moment, and saving now would only hold it up.
        if self.busy and 0 <= time.time() - self.card.changed < _MOMENT_SECONDS:
            return False
        unhurried = self.unsaved or (self.contents is self._saved[0] and self.busy)
        return not unhurried or time.monotonic() - self._tried >= _RETRY_SECONDS

    def save(self, folder: Path, most_mb: float, used_mb: float) -> None:
        """A failure is noted in ``unsaved``, and leaves the last good save in place."""
        self._tried = time.monotonic()
        state = self._state()
        try:
            self._write(state[0], folder, most_mb, used_mb)
        except OSError as error:
            self.unsaved = f"The server's disk refused it ({error.strerror})."
        except Exception as failure:  # noqa: BLE001 - shown to the person, and logged
            self.unsaved = explained(failure)
            if not isinstance(failure, InputError):  # trying again would only fill the log
                self._saved = state
        else:
            self._saved = state
            self.unsaved = ""

    def erase(self) -> None:
        """Let go of everything, though some idle tab may hold on to this object."""
        self.deleted = True
        self.history = History(Contents())
        self.shown.clear()
        self.actions.clear()
        self.extras.clear()
        self._saved = self._answered = (None, None, None)
        if "job_cache" in vars(self):
            self.job_cache.clear()

    def _state(self) -> tuple[Contents, set[str], str]:
        stamps = self.job_cache.stamps() if "job_cache" in vars(self) else set()
        return self.contents, stamps, self.card.name

    def _write(self, contents: Contents, folder: Path, most_mb: float, used_mb: float) -> None:
        from varsel_core.project.storage.folder import save_folder

        results: Any = {}
        stamps: dict[str, str] = {}
        # First, so that a job which ends just now cannot leave an answer without its results.
        answer = brief_answer(contents.study, self.job_cache)
        if contents.study is not None:
            snapshot, stamps = self.job_cache.snapshot(contents.study)
            results = snapshot.results
        card = asdict(replace(self.card.describing(contents), answer=answer))
        place = folder if folder.is_dir() else folder.with_name(folder.name + NEW)
        save_folder(place, contents, results, stamps, most_mb, used_mb, card)
        if place != folder:
            place.rename(folder)
