"""Choosing the chains to judge: a sampler's run, uploaded files or an example."""

from functools import lru_cache, partial
from typing import Any

import streamlit as st

from varsel_core.data.reading import checked_options
from varsel_core.diagnostics import CHAIN_FILE_TYPES, Chains, clipped_tails, eight_schools
from varsel_core.diagnostics.formats.cells import Choices
from varsel_core.diagnostics.reading import chains_in
from varsel_core.project import computations
from varsel_core.project.answers.convergence import Subject
from varsel_core.project.source import UploadedChains
from varsel_core.selectors.bayes.sampler import Sampler
from varsel_core.selectors.registry import SELECTORS
from varsel_core.selectors.settings import settings_of
from varsel_ui.intake import Bundle, Reading
from varsel_ui.sections.data.reading import another_way
from varsel_ui.widgets.controls import bound, labelled, upload
from varsel_ui.widgets.forms import settings_form
from varsel_ui.widgets.messages import action
from varsel_ui.workspace import Workspace, problem, usable_rows

UPLOADED, SCHOOLS, CLIPPED = "uploaded", "eight schools", "clipped tails"
_SOURCE = "chains source"
_READING = "chains reading"
_SCHOOL_LENGTHS = (100, 250, 500, 1000, 2500, 5000, 10_000, 25_000, 50_000)


def choose_source(space: Workspace) -> str:
    """The name of a sampler, or one of ``UPLOADED``, ``SCHOOLS`` and ``CLIPPED``."""
    samplers = _samplers(space)
    sources = {name: SELECTORS[name].about.title for name in samplers}
    if (uploaded := space.contents.chains) is not None:
        sources[UPLOADED] = f"Uploaded: {uploaded.name}"
    sources |= {SCHOOLS: "Example: eight schools", CLIPPED: "Example: clipped tails"}
    source = st.session_state.get(_SOURCE)
    if source not in sources:
        source = UPLOADED if uploaded else _suggested(space, samplers)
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
    elif source == UPLOADED and space.loaded is not None:
        remove = action(lambda: space.keep_chains(None))
        own.button("Remove these chains", on_click=remove, help="They are saved with this study.")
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
        partial(_take, space),
        type=list(CHAIN_FILE_TYPES),
        accept_multiple_files=True,
        help="Choose all the files of one run together: CmdStan CSV, a CODA index with its chains "
        "(JAGS, BUGS), ArviZ netCDF, or tables with a chain column, a column for each chain or a "
        "file for each.",
    )
    another_way(space.extras.get(_READING), _READING, partial(_read, space))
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


def _take(space: Workspace, files: list[Any]) -> None:
    title = files[0].name + (f" and {len(files) - 1} more" if len(files) > 1 else "")
    _read(space, Bundle(title, [(file.name, file.getvalue()) for file in files]))


def _read(space: Workspace, bundle: Bundle) -> None:
    choices = Choices(checked_options(**bundle.choices))
    try:
        chains = chains_in(bundle.files, choices)
        space.keep_chains(UploadedChains(bundle.name, dict(chains), tuple(chains.notes)))
    finally:  # kept even if they are refused, but only while there is another way to read them
        if not (held := Reading(bundle, choices.guesses, choices.sheets)).lost_its_sheets:
            space.extras[_READING] = held if held.guesses else None
    st.session_state[_SOURCE] = UPLOADED


def say_if_example(source: str) -> None:
    """The page may open on an example, whose verdict must not pass for one on the person's data."""
    if source in (SCHOOLS, CLIPPED):
        st.info(
            f"These are example chains ({source}), not your data. Only samplers need this check: "
            "choose one on the left, or upload chains."
        )


def stored(space: Workspace, source: str) -> Subject | None:
    """The chains of a source that is not a sampler."""
    if source == UPLOADED and (uploaded := space.contents.chains) is not None:
        return _subject(uploaded.digest, Chains(uploaded.draws, uploaded.notes))
    if source == SCHOOLS:
        return _example(source, st.session_state["school draws"])
    return _example(source, 0) if source == CLIPPED else None


@lru_cache(maxsize=4)
def _example(source: str, draws: int) -> Subject:
    return _subject((source, draws), eight_schools(draws) if draws else clipped_tails())


def _subject(key: Any, chains: Chains) -> Subject:
    return Subject(key, chains, chains, tuple(chains.notes))
