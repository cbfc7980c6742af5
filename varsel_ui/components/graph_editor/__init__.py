"""A drawing of a graph in which edges are clicked and nodes dragged.

The browser sends numbered edits, and sends them again until they are acknowledged. None is lost
when two round trips overlap, and the server's graph is the only one that counts.
"""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
import streamlit as st

from varsel_core.graph.adjacency import Graph, Layout, indexed
from varsel_core.graph.layout import bows, spacing
from varsel_ui.widgets.messages import action

Edit = Mapping[str, Any]
_HTML, _CSS, _JS = (
    files(__name__).joinpath(f"editor.{kind}").read_text(encoding="utf-8")
    for kind in ("html", "css", "js")
)


def graph_editor(
    graph: Graph,
    layout: Layout,
    values: Mapping[str, float],
    apply: Callable[[Edit], Any],
    *,
    view: Hashable,
    key: str,
) -> None:
    """Draw the nodes of ``layout``, coloured by any ``values``. A new ``view`` resets the zoom.

    ``apply`` gets each edit. Its ``kind`` is "join" or "part" (with ``one`` and ``other``), "move"
    (with ``name``, ``x`` and ``y``), "centre" (with ``name``), "undo" or "redo".
    """
    seen = st.session_state.setdefault(f"{key} seen", {"editor": None, "number": 0})

    def edited() -> None:
        sent = st.session_state[key].get("edits") or {"editor": None, "edits": []}
        if sent["editor"] != seen["editor"]:  # the page was opened afresh
            seen.update(editor=sent["editor"], number=0)
        for edit in sent["edits"]:
            if edit["number"] > seen["number"]:
                seen["number"] = edit["number"]
                action(partial(apply, edit))()

    names = list(layout)
    ends, weights = indexed(graph, names)
    points = np.array(list(layout.values()))
    edges = zip(ends.tolist(), weights.tolist(), bows(points, ends).tolist(), strict=True)
    top = max(map(abs, values.values()), default=0.0) or 1.0
    data = {
        "nodes": [[name, *layout[name], values.get(name, 0.0) / top] for name in names],
        "edges": [[*pair, weight, bow] for pair, weight, bow in edges],
        "spacing": spacing(points),
        "view": str(hash(view)),
        "seen": dict(seen),
    }
    mount = st.components.v2.component("graph_editor", html=_HTML, css=_CSS, js=_JS)
    mount(key=key, data=data, on_edits_change=edited)
