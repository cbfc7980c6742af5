"""Choosing the chains to judge: a sampler's run, uploaded files or an example."""

from functools import lru_cache
from typing import Any
from uuid import uuid4

import streamlit as st

from varsel_core.data.reading import checked_options
from varsel_core.diagnostics import CHAIN_FILE_TYPES, Chains, clipped_tails, eight_schools
from varsel_core.diagnostics.formats.cells import Choices
from varsel_core.diagnostics.reading import chains_in
from varsel_core.project import computations
from varsel_core.project.answers.convergence import Subject
from varsel_core.selectors.bayes.sampler import Sampler
from varsel_core.selectors.registry import SELECTORS
from varsel_core.selectors.settings import settings_of
from varsel_ui.intake import Bundle, Reading
from varsel_ui.sections.data.reading import another_way
from varsel_ui.widgets.controls import bound, labelled, upload
from varsel_ui.widgets.forms import settings_form
from varsel_ui.workspace import Workspace, problem, usable_rows

UPLOADED, SCHOOLS, CLIPPED = "uploaded", "eight schools", "clipped tails"
_SOURCE, _FILES, _READING = "chains source", "uploaded chains", "chains reading"
_SCHOOL_LENGTHS = (100, 250, 500, 1000, 2500, 5000, 10_000, 25_000, 50_000)


def choose_source(space: Workspace) -> str:
    """The name of a sampler, or one of ``UPLOADED``, ``SCHOOLS`` and ``CLIPPED``."""
    samplers = _samplers(space)
    sources = {name: SELECTORS[name].about.title for name in samplers}
    if _FILES in st.session_state:
        sources[UPLOADED] = f"Uploaded: {st.session_state[_FILES][0]}"
    sources |= {SCHOOLS: "Example: eight schools", CLIPPED: "Example: clipped tails"}
    source = st.session_state.get(_SOURCE)
    if source not in sources:
        source = _suggested(space, samplers)
    bound(
        st.selectbox,
        "Chains",
        "chains source box",
        source,
        lambda chosen: st.session_state.update({_SOURCE: chosen}),
        **labelled(sources),
        help="A sampler on your data, chains that you upload, or an example.",
    )
    own = st.container()  # always there, or the controls below would fold when the source changes
    if source in samplers:
        with own.expander("Settings of the sampler"):
            settings_form(space, source, settings_of(SELECTORS[source]))
    elif source == SCHOOLS:
        own.select_slider(
            "Draws per chain",
            _SCHOOL_LENGTHS,
            5000,
            format_func="{:,}".format,
            key="school draws",
            persist_state="session",
            help="Lengthen the same four chains, and watch them come to agree.",
        )
    upload(
        "Chains from another program",
        "chain files",
        _take,
        type=list(CHAIN_FILE_TYPES),
        accept_multiple_files=True,
        help="Choose all the files of one run together: CmdStan CSV, a CODA index with its chains "
        "(JAGS, BUGS), ArviZ netCDF, or tables with a chain column, a column for each chain or a "
        "file for each.",
    )
    another_way(st.session_state.get(_READING), _READING, _read)
    return str(source)


def _samplers(space: Workspace) -> list[str]:
    if space.loaded is None or problem(space.study, usable_rows):
        return []
    if problem(space.study, lambda study: study.pricing):
        return []
    return [name for name, cls in SELECTORS.items() if issubclass(cls, Sampler)]


def _suggested(space: Workspace, samplers: list[str]) -> str:
    """A ticked sampler, else one that could run; those that always sample come first."""
    usable = [name for name in reversed(samplers) if not computations.obstacle(space.study, name)]
    ticked = [name for name in usable if name in computations.ticked(space.study)]
    return next(iter(ticked or [name for name in usable if name == "spike_slab"]), SCHOOLS)


def _take(files: list[Any]) -> None:
    title = files[0].name + (f" and {len(files) - 1} more" if len(files) > 1 else "")
    _read(Bundle(title, [(file.name, file.getvalue()) for file in files]))


def _read(bundle: Bundle) -> None:
    choices = Choices(checked_options(**bundle.choices))
    try:
        subject = _subject(uuid4().hex, chains_in(bundle.files, choices))
    finally:  # kept even if they are refused, but only while there is another way to read them
        if not (held := Reading(bundle, choices.guesses, choices.sheets)).lost_its_sheets:
            st.session_state[_READING] = held if held.guesses else None
    st.session_state.update({_FILES: (bundle.name, subject), _SOURCE: UPLOADED})


def say_if_example(source: str) -> None:
    """The page may open on an example, whose verdict must not pass for one on the person's data."""
    if source in (SCHOOLS, CLIPPED):
        st.info(
            f"These are example chains ({source}), not your data. Only samplers need this check: "
            "choose one on the left, or upload chains."
        )


def stored(source: str) -> Subject | None:
    """The chains of a source that is not a sampler."""
    if source == UPLOADED:
        subject: Subject = st.session_state[_FILES][1]
        return subject
    if source == SCHOOLS:
        return _example(source, st.session_state["school draws"])
    return _example(source, 0) if source == CLIPPED else None


@lru_cache(maxsize=4)
def _example(source: str, draws: int) -> Subject:
    return _subject((source, draws), eight_schools(draws) if draws else clipped_tails())


def _subject(key: Any, chains: Chains) -> Subject:
    return Subject(key, chains, chains, tuple(chains.notes))
