"""Taking the work away, and what the server keeps."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta

import streamlit as st

from varsel_core.data.writing import to_excel
from varsel_core.evaluation.curve import Curve
from varsel_core.project.export.report import report
from varsel_core.project.export.script import bundle, script
from varsel_core.project.export.tables import result_tables
from varsel_core.project.storage.archive import project_bytes
from varsel_ui.hosting.config import config
from varsel_ui.hosting.owner import OWNER
from varsel_ui.hosting.workspace_store import workspace_store
from varsel_ui.sections.export.cover import cover_boxes
from varsel_ui.widgets.displays import download
from varsel_ui.widgets.messages import action
from varsel_ui.workspace import Workspace


def _offer(label: str, file: str, make: Callable[[], bytes | str], what: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        _button(label, file, make)
        st.caption(what)


def _button(label: str, file: str, make: Callable[[], bytes | str]) -> None:
    icon, hint = ":material/download:", f"Download {file}."
    st.download_button(label, make, file, on_click="ignore", icon=icon, width=200, help=hint)


def _project(space: Workspace) -> Callable[[], bytes]:
    def content() -> bytes:
        snapshot = space.job_cache.snapshot(space.study)[0]
        return project_bytes(replace(snapshot, chains=space.contents.chains))

    return content


def save_button(space: Workspace) -> None:
    """On offer whenever there are data, even with no result yet."""
    if space.loaded is not None:
        _button("Download a copy", "study.varsel", _project(space))


def downloads(space: Workspace, curve: Curve) -> None:
    study, job_cache = space.study, space.job_cache
    with st.container(border=True):
        cover_boxes(space)
        what = "One page with the answer, then the charts and methods. It prints on A4."
        # The study is read on the click, which may also be what hands over the last box's text.
        _offer("Report", "report.html", lambda: report(job_cache.snapshot(space.study)[0]), what)
    what = "The data, prices, graph, settings and results in one file. Open it on any Data page."
    _offer("Project file", "study.varsel", _project(space), what)
    what = "Coefficients, every model on the curve, and the prices, each on a sheet."
    _offer("Excel workbook", "results.xlsx", lambda: to_excel(result_tables(study, curve)), what)
    what = "A short program, with the data, that repeats this analysis."
    _offer("Python script", "analysis.zip", lambda: bundle(study, curve), what)


def tables(space: Workspace, curve: Curve) -> None:
    with st.container(horizontal=True):
        for name, frame in result_tables(space.study, curve).items():
            download(name, frame, name.lower().replace(" ", "-"), "This table as CSV.")


def script_preview(space: Workspace, curve: Curve) -> None:
    st.code(script(space.study, curve), "python")


def what_is_kept(space: Workspace) -> None:
    settings = config()
    if settings.oidc:
        whose = "for your account only"
    elif space.library.name == OWNER:
        whose = "for whoever has the link that `varsel` prints"
    else:
        whose = "for this browser only"
    where = "on the server" if settings.hosted else "on this computer"
    text = f"Your work is saved {where} as you go, {whose}, up to {settings.workspace_mb:,} MB."
    if days := workspace_store().expiry_days(space.library.name):
        last = date.today() + timedelta(days)
        text += f" It is deleted {days} days after your last visit: on {last}, unless you return."
    st.caption(text)
    save_button(space)
    with st.expander("Delete my data"):
        st.markdown("This removes all your studies, with their data and results, for good.")
        delete, hint = action(lambda: _delete(space)), "It cannot be undone."
        st.button("Yes, delete everything", type="primary", on_click=delete, help=hint)
    if settings.oidc:
        st.button("Sign out", on_click=st.logout, help="Your work stays saved.")


def _delete(space: Workspace) -> None:
    space.library.clear()
    space.close()
    for key in [key for key in st.session_state if key not in ("workspace", "cookies")]:
        del st.session_state[key]
    space.tell("success", "All your studies were deleted, with their data and results.")
