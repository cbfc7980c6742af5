"""All the studies of one person. Only ``delete`` and ``clear`` ever remove one."""

import threading
import time
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary, WeakValueDictionary

from varsel_core.errors import InputError
from varsel_core.limits import limits
from varsel_core.project.contents import Contents
from varsel_core.project.storage.files import DAMAGE
from varsel_ui.studies.cards import Card, write_card
from varsel_ui.studies.document import Document
from varsel_ui.studies.migration import new_key
from varsel_ui.studies.shelf import Shelf

if TYPE_CHECKING:
    from varsel_core.project.snapshot import Snapshot
    from varsel_ui.job_cache import JobCache

IDLE_SECONDS = 1800
LONGEST_NAME = 80


class Library:
    """Studies by key, kept in ``folder``; without one they live in memory only.

    Attributes
    ----------
    latest : str or None
        The study that was last in view, which a new tab opens.
    actions, extras : mapping
        As for a ``Document``, of what belongs to no study, such as the settings of the lab.
    successor : Library or None
        The library that has absorbed this one.
    lock : RLock
        Held for every edit. It is never held while the disk is written.
    """

    def __init__(self, folder: Path | None = None, most_mb: float = float("inf")) -> None:
        self.name = folder.name if folder else "local"
        self.actions: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()
        self.extras: dict[str, Any] = {}
        self.successor: Library | None = None
        self.lock = threading.RLock()
        self._most_mb = most_mb
        self._shelf = Shelf(folder) if folder else None
        self._disk = threading.RLock()  # taken before `lock` where both are needed
        self._cards = self._shelf.cards() if self._shelf else {}
        self.latest = self._shelf.latest if self._shelf else None
        # A study leaves memory only when no tab holds it either, so there is never a second copy.
        self._open: WeakValueDictionary[str, Document] = WeakValueDictionary()
        self._held: dict[str, Document] = {}

    @cached_property
    def job_cache(self) -> "JobCache":
        """For lessons and example chains, while no study is open."""
        from varsel_ui.job_cache import JobCache

        return JobCache(self.name)

    def cards(self) -> dict[str, Card]:
        """By key, the most recently changed first. For an answer, ask ``answer``."""
        with self.lock:
            cards = self._cards | {key: held.card for key, held in self._open.items()}
        return dict(sorted(cards.items(), key=lambda item: -item[1].changed))

    def answer(self, key: str) -> str:
        """The study's answer as it stands, or nothing if it has none."""
        if (document := self._open.get(key)) is not None:
            return document.answer()
        card = self._cards.get(key)
        if card is not None and card.answer is None:  # saved by the first release
            try:
                return self.open(key).answer()
            except InputError:  # whoever opens it is told why
                self._cards[key] = replace(card, answer="")
        return (card and card.answer) or ""

    def add(self, name: str, contents: Contents, snapshot: "Snapshot | None" = None) -> Document:
        """A new study, with the results of ``snapshot``. A name in use gets a number."""
        card = Card(name, time.time(), edited=False).describing(contents)
        document = Document(new_key(), self.name, card, contents)
        if snapshot is not None:
            document.job_cache.adopt(snapshot)
        with self.lock:
            document.card = self._cards[document.key] = replace(card, name=self._free(name))
            self.hold(document)
        return document

    def open(self, key: str) -> Document:
        """Raises ``InputError``, and leaves the study as it is, if it cannot be read."""
        document = self._open.get(key)
        if document is None:
            with self._disk:
                document = self._open.get(key) or self._read(key)
        self.hold(document)
        return document

    def hold(self, document: Document) -> None:
        """Keep a study in memory, with its history, until it is saved and has been idle."""
        with self.lock:
            document.used = time.time()
            if not document.deleted:
                self._held[document.key] = self._open[document.key] = document

    def rename(self, key: str, name: str) -> None:
        name = " ".join(name.split())
        if not 0 < len(name) <= LONGEST_NAME:
            raise InputError(f"A study's name needs from 1 to {LONGEST_NAME} characters.")
        document = self.open(key)
        with self.lock:
            if name != document.card.name and name != self._free(name):
                raise InputError(f"Another of your studies is called '{name}'.")
            document.card = replace(document.card, name=name)

    def copy(self, original: Document, name: str) -> Document:
        """A copy of a study, with its results but no history."""
        contents = original.contents
        snapshot = original.job_cache.snapshot(contents.study)[0] if contents.study else None
        document = self.add(name, contents, snapshot)
        document.card = replace(document.card, edited=True)
        return document

    def delete(self, key: str) -> None:
        with self._disk:
            if self._shelf:
                self._shelf.remove(key)
            with self.lock:
                self._cards.pop(key, None)
                self._held.pop(key, None)
                if (document := self._open.pop(key, None)) is not None:
                    document.erase()
                if self.latest == key:
                    self.latest = None

    def clear(self) -> None:
        """Stop the person's jobs, and remove all that is theirs from memory and disk."""
        with self._disk:
            for key in self.cards():
                self.delete(key)
            self.actions.clear()
            self.extras.clear()
            if "job_cache" in vars(self):
                self.job_cache.clear()
            if self._shelf:
                self._shelf.clear()

    def absorb(self, other: "Library") -> None:
        """Take over every study of another library, which is left empty."""
        assert self._shelf and other._shelf
        with self._disk, other._disk, self.lock, other.lock:
            for key, card in other.cards().items():
                # If it has been recovered already, both are kept: either may have changed since.
                own_key = new_key() if key in self._cards else key
                self._shelf.take(other._shelf, key, own_key)
                self._enter(own_key, card)
                del other._cards[key]
                other._held.pop(key, None)
                if (document := other._open.pop(key, None)) is not None:
                    document.key = own_key
                    document.card = self._cards[own_key]
                    self.hold(document)
                if key == other.latest:
                    self.latest = own_key
            other.latest = None
            other.successor = self
            other._shelf.clear()

    def copy_from(self, other: "Library", keys: list[str]) -> list[str]:
        """Copy saved studies of another library, under the same keys; return their new names."""
        assert self._shelf and other._shelf
        names = []
        with self._disk, other._disk:
            other.save(at_once=True)
            for key in keys:
                card = other.cards()[key]
                if key in other._open:
                    card = replace(card, answer=other.answer(key))
                self._shelf.copy_from(other._shelf, key)
                with self.lock:
                    self._enter(key, card)
                names.append(self._cards[key].name)
        return names

    def save(self, at_once: bool = False) -> None:
        """Save what has changed, and let go of the studies that are no longer in use."""
        if self._shelf is None:
            return
        with self._disk:
            with self.lock:
                documents = list(self._open.values())
            for document in documents:
                if document.due() or (at_once and document.dirty):
                    used_mb = self._shelf.size_mb(without=document.key)
                    document.save(self._shelf.place(document.key), self._most_mb, used_mb)
            self._shelf.note_latest(self.latest)
            self._release()

    @property
    def unsaved(self) -> dict[str, str]:
        """Why the last save failed, by the name of each study for which it did."""
        with self.lock:
            return {held.card.name: held.unsaved for held in self._held.values() if held.unsaved}

    @property
    def in_use(self) -> bool:
        return bool(self._held) or ("job_cache" in vars(self) and self.job_cache.busy)

    def _enter(self, key: str, card: Card) -> None:
        """List a study whose folder has just arrived, under a name that is free."""
        assert self._shelf
        self._cards[key] = replace(card, name=self._free(card.name))
        if self._cards[key].name != card.name:
            with suppress(*DAMAGE):  # two studies would then share a name, which loses nothing
                write_card(self._shelf.place(key), replace(self._cards[key], answer=None))

    def _free(self, name: str) -> str:
        taken = {card.name for card in self.cards().values()}
        name = " ".join(name.split())[:LONGEST_NAME] or "Study"
        numbered = (f"{name[: LONGEST_NAME - 6]} ({number})" for number in count(2))
        return next(free for free in numbered if free not in taken) if name in taken else name

    def _read(self, key: str) -> Document:
        from varsel_core.project.storage.folder import load_folder

        if key not in self._cards or self._shelf is None:
            raise InputError("That study has been deleted.")
        card = self._cards[key]
        folder = self._shelf.place(key)
        try:
            snapshot, contents = load_folder(folder)
        except DAMAGE as error:
            # A newer varsel, a higher limit or a backup may yet read it.
            why = str(error) if isinstance(error, InputError) else "Its files are damaged."
            raise InputError(f"'{card.name}' could not be opened, and is kept. {why}") from error
        document = Document(key, self.name, card, contents)
        if snapshot is not None:
            document.job_cache.adopt(snapshot)
        document.mark_saved()
        if card.answer is None:
            with suppress(OSError):  # it would only be worked out again
                write_card(folder, replace(card, answer=document.answer()))
        self.hold(document)
        return document

    def _release(self) -> None:
        """The most recent stay, as long as they are no larger together than one table may be."""
        cells = 0
        for document in sorted(self._held.copy().values(), key=lambda held: -held.used):
            crowded = cells > limits().cells
            cells += document.history.cells
            if crowded or time.time() - document.used > IDLE_SECONDS:
                answer = document.answer()
                with self.lock:
                    if not (document.dirty or document.unsaved or document.busy):
                        self._cards[document.key] = replace(document.card, answer=answer)
                        del self._held[document.key]
