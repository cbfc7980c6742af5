"""Reading a file into a workspace without losing what the person has set up."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from varsel_core.data.reading import read_table
from varsel_core.data.table import Table, doubts
from varsel_core.errors import InputError
from varsel_core.project.source import Source
from varsel_core.project.study import Study
from varsel_ui.studies.document import Document
from varsel_ui.workspace import Workspace

UNREAD = "unread"
_EARLIER_CHOICES = "Read with your earlier choices; the Preview tab shows them."
_GUESSED = ("encoding", "separator", "decimal", "header", "sheet")


@dataclass(frozen=True, eq=False)
class Bundle:
    """Files that are read together and in one way, as the chains of a run are."""

    name: str
    files: list[tuple[str, bytes]] = field(repr=False)
    choices: dict[str, Any] = field(default_factory=dict)


Upload = TypeVar("Upload", bound=Source | Bundle)


@dataclass(frozen=True)
class Reading:
    """The choices that apply to a file, each with its value, or None if none has been made."""

    source: Source | Bundle
    guesses: dict[str, Any]
    sheets: tuple[str, ...] = ()

    @classmethod
    def of(cls, source: Source, table: Table) -> "Reading":
        used = {choice: getattr(table.options, choice) for choice in _GUESSED}
        return cls(source, {k: v for k, v in used.items() if v is not None}, table.sheets)

    @property
    def lost_its_sheets(self) -> bool:
        """A sheet that holds no table was chosen, which must not take the menu of sheets away."""
        return "sheet" in self.source.choices and not self.sheets

    @classmethod
    def failed(cls, source: Source) -> "Reading":
        return cls(source, {k: source.choices.get(k) for k in _GUESSED if k != "sheet"})


def take_file(space: Workspace, name: str, content: bytes) -> None:
    """A project, a corrected file or other data. Each becomes a study of its own."""
    if name.lower().endswith(".varsel"):
        from varsel_core.project.storage.archive import open_project  # loads every selector

        space.open(open_project(content, name), name[: -len(".varsel")])
        space.tell("success", f"Opened the project {name}.")
        return
    for document in _recent(space, name):
        study = document.contents.study
        if study is None or study.example:
            continue
        if choices := _choices_in_use(study, document.contents.source):
            source = Source(name, content, choices)
            with suppress(InputError):  # they do not fit, so the file is read as a new one
                if study.resembles(table := table_in(source)):
                    _load(space, source, table)
                    space.tell("info", _EARLIER_CHOICES)
                    return
        break  # an older study's choices would be a surprise
    read(space, Source(name, content))


def read(space: Workspace, source: Source) -> None:
    # A file that cannot be read is kept aside, since other choices may make it readable.
    space.extras[UNREAD] = source
    _load(space, source, table_in(source))


def overruled(source: Upload, choice: str, value: Any) -> Upload:
    # On another sheet, the choices made for this one no longer apply.
    choices = {} if choice == "sheet" else source.choices
    changed = {name: v for name, v in (choices | {choice: value}).items() if v is not None}
    return replace(source, choices=changed)


def reading_of(source: Source) -> Reading:
    """How a file is read. If it cannot be, whoever needs its cells will say why."""
    try:
        return Reading.of(source, table_in(source))
    except InputError:
        return Reading.failed(source)


def side_table(space: Workspace, source: Source) -> Table:
    """The table in a file that has no preview, with a warning for each unsure guess."""
    table = table_in(source)
    space.tell("warning", *doubts(table.notes))
    return table


def _choices_in_use(study: Study, source: Source | None) -> dict[str, Any]:
    codes = dict(study.data.table.options.missing)
    chosen = source.choices if source else {}
    # In a corrected file those numbers may be other rows, which would be lost.
    lasting = {
        name: value for name, value in chosen.items() if name not in ("last_row", "skip_rows")
    }
    return lasting | ({"missing": codes} if codes else {})


def table_in(source: Source) -> Table:
    return read_table(source.content, name=source.name, **source.choices)


def _load(space: Workspace, source: Source, table: Table) -> None:
    """Only the open study's own file, read another way, may take that study's place."""
    space.extras.pop(UNREAD, None)
    in_view = space.document
    own_file = space.source is not None and space.source.content is source.content
    set_up = space.loaded is not None and space.loaded.data.response is not None
    model, earlier = _most_alike(space, table)
    study, notes = earlier.with_table(table) if earlier else (Study.of(table), [])
    if model and earlier and _is_same(study, earlier) and not (own_file and model is in_view):
        # Back from a wrong sheet or header, whose study holds nothing that this one lacks.
        if in_view and own_file and not set_up and space.contents.chains is None:
            space.delete(in_view.key)
        space.switch(model.key)
    elif own_file and (model is in_view or not set_up):
        space.reread(study, source, notes)
    else:
        space.load(study, source, notes)
        if model and earlier and earlier.data.response and space.document is not model:
            space.tell(
                "info",
                f"This is a new study, with the settings and prices of '{model.card.name}'. That "
                "one is still in your list.",
            )
        elif own_file:
            space.tell("info", "These are other columns, so this is a new study.")


def _is_same(study: Study, earlier: Study) -> bool:
    """Whether reading a file gave nothing new. Its picked model and measure were let go."""
    named_alike = study.data.table.name == earlier.data.table.name
    return named_alike and study == earlier.but(data=earlier.data)


def _most_alike(space: Workspace, table: Table) -> tuple[Document | None, Study | None]:
    """The study of which a table is likely a corrected copy; one with a response comes first."""
    found: tuple[Document | None, Study | None] = (None, None)
    for document in _recent(space, table.name):
        study = document.contents.study
        if study is not None and study.resembles(table):
            if study.data.response:
                return document, study
            found = (document, study)
    return found


def _recent(space: Workspace, file: str) -> Iterator[Document]:
    """The open study, then the person's latest other one from a file of this name, or from any."""
    if space.document is not None:
        yield space.document
    others = [
        (key, card)
        for key, card in space.library.cards().items()
        if card.own and card.response and key != space.key
    ]
    namesakes = [(key, card) for key, card in others if card.data == file]
    for key in dict(namesakes[:1] + others[:1]):
        with suppress(InputError):  # one that cannot be read is no match
            yield space.library.open(key)
