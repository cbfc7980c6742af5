"""How large the text of a chart must be on this screen.

A style sheet cannot enlarge it, since plotly would still lay the chart out for the small text.
"""

import streamlit as st

SMALLEST, _LARGEST = 15, 30
_KEY = "screen"
_JS = f"""
export default function ({{ data, setStateValue }}) {{
  const report = () => {{
    const fitting = Math.round(Math.min(innerWidth / 84, innerHeight / 46));
    const pixels = Math.min(Math.max(fitting, {SMALLEST}), {_LARGEST});
    if (pixels !== data.pixels) setStateValue("pixels", (data.pixels = pixels));
  }};
  report();
  addEventListener("resize", report);
  return () => removeEventListener("resize", report);
}}
"""


def text_size() -> int:
    """In pixels, as the browser last reported it. A new size reruns the page."""

    def resized() -> None:
        st.session_state["text size"] = st.session_state[_KEY]["pixels"]

    pixels = min(max(int(st.session_state.get("text size", 0)), SMALLEST), _LARGEST)
    mount = st.components.v2.component(_KEY, js=_JS)
    mount(key=_KEY, data={"pixels": pixels}, on_pixels_change=resized)
    return pixels
