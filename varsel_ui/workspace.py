"""One person's study, and the only way in which pages change it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import streamlit as st

from varsel_core.errors import InputError
from varsel_core.project.source import Source
from varsel_core.project.study import Study

if TYPE_CHECKING:
    from varsel_core.project.snapshot import Snapshot
    from varsel_ui.job_cache import JobCache

Edit = Callable[[Study], Study]


@dataclass(eq=False)
class Workspace:
    """``replaced`` is the study and file from before the last load, so that it can be undone.

    ``extras`` holds uploads that are no part of the study, and ``unsaved`` says why the last save
    failed, if it did.
    """

    name: str = "local"
    loaded: Study | None = None
    source: Source | None = None
    replaced: tuple[Study, Source | None] | None = None
    extras: dict[str, Any] = field(default_factory=dict)
    messages: list[tuple[str, str]] = field(default_factory=list)
    unsaved: str = ""
    borrowed: bool = False

    @property
    def study(self) -> Study:
        assert self.loaded is not None, "pages ask for the study only once there are data"
        return self.loaded

    @cached_property
    def job_cache(self) -> "JobCache":
        # The first page must not wait for the selectors to load.
        from varsel_ui.job_cache import JobCache

        return JobCache(self.name)

    def load(
        self, study: Study, source: Source | None, notes: Iterable[str] = (), borrowed: bool = False
    ) -> None:
        """Put other data in place; ``borrowed`` ones are an example's or a lesson's.

        Neither those nor a study that was never set up push the person's own out of reach.
        """
        passing = self.borrowed or (self.loaded is not None and not self.loaded.data.response)
        if self.loaded is not None and not (passing and self.replaced):
            self.replaced = self.loaded, self.source
        self.loaded, self.source, self.borrowed = study, source, borrowed
        self.tell("info", *notes)

    def open(
        self, snapshot: "Snapshot", source: Source | None = None, borrowed: bool = False
    ) -> None:
        """Put a saved study in place, with its results."""
        self.job_cache.adopt(snapshot)
        self.load(snapshot.study, source, borrowed=borrowed)

    def clear(self) -> None:
        self.loaded = self.source = self.replaced = None
        self.unsaved, self.borrowed = "", False
        self.extras.clear()
        self.job_cache.clear()

    def undo_load(self) -> None:
        if self.replaced is not None:
            present = self.study, self.source
            (self.loaded, self.source), self.replaced = self.replaced, present
            self.borrowed = False

    def change(self, edit: Edit, check: Callable[[Study], Any] | None = None) -> None:
        """Replace the study, unless the edit is refused or breaks what ``check`` needs.

        A study that already fails the check may be changed freely, so that it can be mended.
        """
        edited = edit(self.study)
        if check is not None and problem(edited, check) and not problem(self.study, check):
            check(edited)
        if self.study.pick and not edited.pick:
            self.tell(
                "toast", "The model that you picked is let go: the recommended one is in use."
            )
        self.loaded = edited

    def tell(self, kind: str, *messages: str) -> None:
        """Queue messages for the page: "info", "success", "warning", "error" or "toast"."""
        self.messages += [(kind, message) for message in messages]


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
    """This person's workspace, which the shell has looked up."""
    current: Workspace = st.session_state["workspace"]
    return current
