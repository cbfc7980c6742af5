"""The parts of an HTML page that opens offline and prints. Each escapes the text that it takes."""

from collections.abc import Iterable
from html import escape

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from varsel_core._util.wording import number
from varsel_core.plots.style import Chart

# The policy forbids every request, so nothing in the file can reach the network.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 700px; margin: 2em auto }
h1 { font-size: 1.7em; line-height: 1.2 }
h3 { font-size: 1em; break-after: avoid }
h2 { font-size: 1.2em; margin-top: 2em;
     break-after: avoid }
table { border-collapse: collapse; margin: 1em 0 } figure { margin: 1em 0 }
th, td { padding: .25em .9em .25em 0; border-bottom: 1px solid #ddd; text-align: left }
figure, tr { break-inside: avoid } figcaption, .quiet { color: #555; font-size: .9em }
.caution { border-left: 4px solid #E69F00; padding-left: .8em }
@page { margin: 12mm }
@media print { body { margin: 0 auto } .modebar { display: none !important } }
"""


def page(title: str, body: Iterable[str], style: str = "", charts: bool = True) -> str:
    script = f"<script>{get_plotlyjs()}</script>" if charts else ""
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"<title>{escape(title)}</title><style>{_STYLE}{style}</style>"
        f"{script}</head><body>\n" + "\n".join(body) + "\n</body></html>"
    )


def paragraph(text: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(text)}</p>'


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"


def table(frame: pd.DataFrame) -> str:
    return str(frame.to_html(index=False, border=0, na_rep="", float_format=number))


def figure(chart: Chart) -> str:
    # A figure that was made without plotly's checks would not look the template up by its name.
    drawn = go.Figure(chart.figure.to_dict()).update_layout(template="plotly_white", width=700)
    config = {"displaylogo": False, "toImageButtonOptions": {"format": "svg"}}
    drawing = drawn.to_html(include_plotlyjs=False, full_html=False, config=config)
    return f"<figure>{drawing}<figcaption>{escape(chart.reading)}</figcaption></figure>"
