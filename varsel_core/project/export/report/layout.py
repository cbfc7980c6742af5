"""How the report is laid out on A4, and the parts that only it uses."""

from collections.abc import Callable, Iterable
from html import escape

from varsel_core.errors import InputError
from varsel_core.plots.style import Chart
from varsel_core.project.export.markup import figure, page, paragraph

# A4 less these margins is 703 by 1,001 pixels. A screen gets the same width, so lines break alike.
_STYLE = """
body { font-size: 14px; line-height: 1.45; width: 700px; background: #fff;
       overflow-wrap: break-word; print-color-adjust: exact }
h1 { font-size: 1.45em; margin: .7em 0 }
h2 { font-size: 1.25em; margin: 1.6em 0 .4em; color: #00507d }
p, ul, figure, table { margin: .5em 0 }
table { width: 100% }
td:first-child { overflow-wrap: anywhere }
.caution { break-inside: avoid }
#first { break-after: page; display: flow-root }
#first h2 { font-size: 1.1em; margin-top: 1em }
#first th, #first td { padding: .15em 0 }
#first tr > :last-child { text-align: right; white-space: nowrap }
#first tr:last-child td { font-weight: 700; border-bottom: 0 }
header { border-bottom: 2px solid #00507d; padding-bottom: .3em }
header p { margin: .15em 0 }
.title { font-size: 1.8em; line-height: 1.2; font-weight: 700; color: #00507d }
.glance { display: flex; gap: .7em }
.glance div { flex: 1; min-width: 0; background: #eef4f8; padding: .4em .8em; border-radius: 4px }
.glance p { margin: .1em 0 }
.large { font-size: 1.8em; line-height: 1.2; font-weight: 700 }
@page { size: A4; margin: 16mm 12mm;
        @bottom-right { content: counter(page) " of " counter(pages); font: 9pt sans-serif } }
"""
# Only the browser knows how tall the text is. No caution is ever cut to make it fit.
_FIT_FIRST_PAGE = """
const first = document.getElementById("first");
for (let size = 14; size >= 10 && first.offsetHeight > 980; size -= 0.25)
  first.style.fontSize = size + "px";
"""


def document(title: str, first_page: Iterable[str], rest: Iterable[str]) -> str:
    fitted = ['<section id="first">', *first_page, f"</section><script>{_FIT_FIRST_PAGE}</script>"]
    return page(title, [*fitted, *rest], _STYLE)


def heading(text: str, level: int = 2) -> str:
    return f"<h{level}>{escape(text)}</h{level}>"


def picture(title: str, draw: Callable[[], Chart]) -> str:
    """A chart under its title, or the reason that it has nothing to show."""
    try:
        drawn = figure(draw())
    except InputError as reason:
        drawn = paragraph(str(reason), "quiet")
    return heading(title, 3) + drawn


class Said:
    """What the report has told so far, so that no caution or note is given twice."""

    def __init__(self) -> None:
        self._told: set[str] = set()

    def new(self, notes: Iterable[str]) -> list[str]:
        fresh = [note for note in dict.fromkeys(notes) if note not in self._told]
        self._told.update(fresh)
        return fresh

    def cautions(self, notes: Iterable[str]) -> list[str]:
        return [paragraph(note, "caution") for note in self.new(notes)]
