"""One tab's view of a person's studies, and the only way in which pages change them."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import streamlit as st

from varsel_core.errors import InputError
from varsel_core.project.contents import Contents
from varsel_core.project.earlier_responses import switched
from varsel_core.project.source import Source, UploadedChains
from varsel_core.project.study import Study
from varsel_ui.studies.changes import clash, described
from varsel_ui.studies.document import Document
from varsel_ui.studies.history import without_caches
from varsel_ui.studies.library import Library

if TYPE_CHECKING:
    from varsel_core.project.snapshot import Snapshot
    from varsel_ui.job_cache import JobCache

Edit = Callable[[Study], Study]

_NOTHING = Contents()
_ELSEWHERE = "This study was changed in another tab, and is now shown as it stands."


class Workspace:
    """The study that a tab has open, out of its person's ``library``.

    It begins with the study ``key``, or else with the one that was last in view in any tab.
    """

    def __init__(self, library: Library | None = None, key: str | None = None) -> None:
        self._library = library or Library()
        self.document: Document | None = None
        self.messages: list[tuple[str, str]] = []
        if (first := key if key in self.library.cards() else self.library.latest) is not None:
            try:
                self.switch(first)
            except InputError as error:
                self.library.latest = None
                self.tell("error", str(error))

    @property
    def library(self) -> Library:
        """The tab follows its studies if another tab hands them to the owner."""
        return self._library.successor or self._library

    @property
    def key(self) -> str | None:
        """Which study is in view."""
        return self.document.key if self.document else None

    @property
    def contents(self) -> Contents:
        return self.document.contents if self.document else _NOTHING

    @property
    def loaded(self) -> Study | None:
        return self.contents.study

    @property
    def study(self) -> Study:
        if (study := self.loaded) is None:  # pages ask only once they have seen that there is one
            raise InputError("This study was deleted in another tab.")
        return study

    @property
    def source(self) -> Source | None:
        return self.contents.source

    @property
    def job_cache(self) -> "JobCache":
        return (self.document or self.library).job_cache

    @property
    def extras(self) -> dict[str, Any]:
        """Uploads that go with the study in view but are no part of it."""
        return (self.document or self.library).extras

    @property
    def behind(self) -> bool:
        """Whether another tab has changed or deleted the study since this one drew it."""
        return self.document is not None and self.document.shown.get(self) is not self.contents

    def catch_up(self) -> None:
        """Note that the tab is about to draw the study as it is now."""
        if self.document is not None and self.document.deleted:
            self.tell("info", f"'{self.document.card.name}' was deleted in another tab.")
            self.document = None
        if self.document is not None:
            self._show(self.document)

    def switch(self, key: str) -> None:
        self._show(self.library.open(key))

    def close(self) -> None:
        """Show no study, as on a first visit."""
        self.document = None

    def load(self, study: Study, source: Source | None, notes: Iterable[str] = ()) -> None:
        """Open other data as a new study, unless the person has this very one already."""
        contents = Contents(study, source)
        self._show(self._same(study) or self.library.add(study.data.table.name, contents))
        self.tell("info", *notes)

    def open(self, snapshot: "Snapshot", name: str) -> None:
        """Open a project file as a new study, with its results."""
        contents = Contents(snapshot.study, chains=snapshot.chains)
        self._show(self.library.add(name, contents, snapshot))

    def copy(self, key: str) -> None:
        original = self.library.open(key)
        self._show(self.library.copy(original, f"Copy of {original.card.name}"))

    def delete(self, key: str) -> None:
        self.library.delete(key)
        if self.key == key:
            self.document = None

    def change(self, edit: Edit, check: Callable[[Study], Any] | None = None) -> None:
        """Replace the study, unless the edit is refused or breaks what ``check`` needs.

        A study that already fails the check may be changed freely, so that it can be mended.
        """
        with self.library.lock:
            study = self.study
            edited, earlier = switched(study, edit(study), self.contents.earlier)
            if check is not None and problem(edited, check) and not problem(study, check):
                check(edited)
            if edited == study:
                return
            earlier = tuple(map(without_caches, earlier))
            self._record(replace(self.contents, study=edited, earlier=earlier))
        if study.pick and not edited.pick:
            self.tell(
                "toast", "The model that you picked is let go: the recommended one is in use."
            )

    def reread(self, study: Study, source: Source, notes: Iterable[str] = ()) -> None:
        """Take the study's own file, read another way, as an edit."""
        with self.library.lock:
            self._record(replace(self.contents, study=study, source=source, earlier=()))
        self.tell("info", *notes)

    def keep_chains(self, chains: UploadedChains | None) -> None:
        """With no study open, uploaded chains become one of their own."""
        if self.document is not None:
            with self.library.lock:
                self._record(replace(self.contents, chains=chains))
        elif chains is not None:
            self._show(self.library.add(chains.name, Contents(chains=chains)))

    def undo(self) -> None:
        self._step("Undone", lambda document: document.history.undo())

    def redo(self) -> None:
        self._step("Redone", lambda document: document.history.redo())

    def tell(self, kind: str, *messages: str) -> None:
        """Queue messages for the page: "info", "success", "warning", "error" or "toast"."""
        self.messages += [(kind, message) for message in messages]

    def _show(self, document: Document) -> None:
        self.document = document
        document.shown[self] = document.contents
        self.library.hold(document)
        self.library.latest = document.key

    def _same(self, study: Study) -> Document | None:
        """The open study, or one that was never edited, if it is equal to this one."""
        name = study.data.table.name
        for key, card in self.library.cards().items():
            if card.data == name and (key == self.key or not card.edited):
                with suppress(InputError):  # one that cannot be read is no match
                    if (document := self.library.open(key)).contents.study == study:
                        return document
        return None

    def _record(self, contents: Contents) -> None:
        """A control that was drawn before another tab's edit must not overwrite that edit."""
        document = self._alive()
        if self.behind:
            if clash(document.shown[self], document.contents, contents):
                raise InputError(_ELSEWHERE)
            self.tell("toast", "This study was also changed in another tab. Both changes are kept.")
        document.history.record(contents)
        self._edited(document)

    def _step(self, verb: str, move: Callable[[Document], None]) -> None:
        with self.library.lock:
            document = self._alive()
            if self.behind:
                raise InputError(_ELSEWHERE)
            before = document.contents
            move(document)
            if document.contents is not before:
                self._edited(document)
                # The change may have been made on another page, or in another tab.
                self.tell("toast", f"{verb}: a change of {described(before, document.contents)}.")

    def _alive(self) -> Document:
        if self.document is None or self.document.deleted:
            raise InputError("This study was deleted in another tab.")
        return self.document

    def _edited(self, document: Document) -> None:
        card = document.card.describing(document.contents)
        document.card = replace(card, changed=time.time(), edited=True)
        self._show(document)


def problem(study: Study, check: Callable[[Study], Any]) -> str | None:
    """What a check has against a study, if anything."""
    try:
        check(study)
    except InputError as error:
        return str(error)
    return None


def usable_rows(study: Study) -> Any:
    """The check that the data, as they are set up, can be analysed."""
    return study.data.rows


def workspace() -> Workspace:
    """This tab's workspace, which the shell has looked up."""
    current: Workspace = st.session_state["workspace"]
    return current
