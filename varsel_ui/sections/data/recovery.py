"""On a person's own computer: the way back to studies whose cookie is lost."""

from functools import partial

import streamlit as st

from varsel_core._util.wording import joined
from varsel_ui.hosting.config import config
from varsel_ui.hosting.owner import OWNER
from varsel_ui.hosting.workspace_store import workspace_store
from varsel_ui.sections.data.studies import local_time
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.tabs import lazy_group
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace


def way_back(space: Workspace) -> None:
    """For a visitor with no studies, who may be the owner in a browser without the cookie."""
    stranger = space.library.name != OWNER and not space.library.cards()
    if stranger and not config().hosted and workspace_store().holds_studies():
        st.caption("Looking for earlier studies? Open the link that `varsel` prints as it starts.")


def recovery_offer(space: Workspace) -> None:
    if space.library.name != OWNER or config().hosted:
        return
    if names := workspace_store().recoverable():
        with st.sidebar:
            label = "Recover studies from other browsers"
            lazy_group(label, "recovery", partial(_offer, space, names))


def _offer(space: Workspace, names: list[str]) -> None:
    st.caption(
        "These were made on this computer without your link, perhaps under a cookie that is now "
        "lost. You get copies: they may be someone else's, who keeps them."
    )
    for name in names:
        cards = list(workspace_store().lacking(name).values())
        if cards:
            titles = joined([card.name for card in cards], 5)
            st.markdown(md(f"{titles} · {local_time(cards[0].changed)}"))
            recover = action(partial(_recover, space, name))
            st.button("Recover", key=f"recover {name}", on_click=recover, help="Add to your list.")


def _recover(space: Workspace, name: str) -> None:
    names = workspace_store().recover(name)
    space.tell("success", f"Recovered {joined(names)}.")
