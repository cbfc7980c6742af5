"""A plotly figure that is updated in place.

``st.plotly_chart`` builds its chart anew for any change to the figure. That is slow, it flickers
while results fill in, and it forgets the zoom and the hidden lines.
"""

from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

import plotly
import streamlit as st
from streamlit.components.v1 import declare_component

from varsel_core.plots.style import PALETTE, Chart
from varsel_ui.widgets.messages import action

_JS = files(__name__).joinpath("view.js").read_text(encoding="utf-8")


def chart_view(chart: Chart, key: str, on_click: Callable[[Any], Any] | None = None) -> None:
    """``on_click`` gets the custom data of a clicked point."""

    def clicked() -> None:
        if on_click and (point := st.session_state[key].get("point")) is not None:
            on_click(point)

    data = {
        "figure": chart.for_browser,
        "name": key,
        "alt": chart.reading,
        "clickable": on_click is not None,
        "palette": PALETTE,
        "library": _library(),
    }
    mount = st.components.v2.component("chart_view", js=_JS, isolate_styles=False)
    mount(key=key, data=data, height=chart.figure.layout.height, on_point_change=action(clicked))


def _library() -> str:
    """Where this server offers the plotly.js that comes with plotly, relative to any page."""
    folder = Path(plotly.__file__).parent / "package_data"
    served = declare_component(f"plotly-{plotly.__version__}", path=folder)
    return f"component/{served.name}/plotly.min.js"
