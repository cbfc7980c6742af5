"""A points card and a staged plan, each as a page to print and hang on the wall."""

from datetime import date
from html import escape

from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.points.result import Points
from varsel_core.evaluation.staging.result import StagedPlan
from varsel_core.notes import Severity
from varsel_core.plots.staging import flow_chart, risk_text
from varsel_core.project.answers import staging as answers
from varsel_core.project.answers.aims import predicted
from varsel_core.project.answers.deciding import cutoff_of, event_of
from varsel_core.project.export import markup
from varsel_core.project.study import Study

_SCORES_PER_STRIP = 13
# What fits on a page at full size, in lines of a card's bands, of so many letters each.
_LINES_PER_PAGE = 19
_LETTERS_PER_LINE = 75
# It takes its colours from the text, so that it suits paper and both of the app's themes.
CARD_STYLE = """
.card { max-width: 700px; line-height: 1.3 }
.card table { width: 100%; border-collapse: collapse; margin: 0 0 .7em }
.card th, .card td { border: 0; padding: .2em .4em; text-align: left; overflow-wrap: anywhere }
.card .bands tr { border-bottom: 1px solid #8886 }
.card .bands th { width: 20%; padding-left: 0 }
.card .bands td:last-child { width: 3em; border-left: 1px solid #8886 }
.card .bands .sum td { border: 2px solid; height: 2em }
.card .bands .sum th { text-align: right; padding-right: .8em }
.card .band { display: inline-block; margin: .12em 1.1em .12em 0 }
.card .band b { display: inline-block; min-width: 1.5em; margin-left: .35em; text-align: center;
                border: 1px solid; border-radius: .3em }
.card .risks { table-layout: fixed; font-size: .9em; margin-bottom: .4em }
.card .risks :is(th, td) { border: 1px solid #8886; text-align: center; padding: .15em 0 }
.card .risks td:empty { border: 0 }
.card .risks .yes { background: #8883; font-weight: 700; print-color-adjust: exact }
.card p { margin: .5em 0 }
"""
_SHEET_STYLE = """
body { font-size: 13.5px } h1 { font-size: 1.45em; margin: 0 0 .4em } p { margin: .5em 0 }
h2 { font-size: 1.05em; margin: .8em 0 .2em } figure, table { margin: .4em 0 }
th, td { padding-block: 0 } figcaption { display: none }
"""


def card_markup(study: Study, choice: Choice, points: Points) -> str:
    """The card itself, for a page that has ``CARD_STYLE``."""
    rows = []
    for name, bands in answers.card_lines(points):
        title = name + (f" ({unit})" if (unit := study.data.table.units.get(name)) else "")
        cells = " ".join(f'<span class="band">{escape(band)}<b>{n}</b></span>' for band, n in bands)
        rows.append(f"<tr><th>{escape(title)}</th><td>{cells}</td><td></td></tr>")
    rows.append('<tr class="sum"><th colspan="2">Score</th><td></td></tr>')
    cutoff = cutoff_of(study, choice)
    assert cutoff is not None
    risks = points.risks(choice.odds_ratio).risk.tolist()
    strips = [_strip(risks, start, cutoff) for start in range(0, len(risks), _SCORES_PER_STRIP)]
    first = next((score for score, risk in enumerate(risks) if risk >= cutoff), None)
    reaching = "No score reaches" if first is None else f"A score of {first} or more reaches"
    what = predicted(choice.run.path.response)
    return (
        '<div class="card"><p>Find the case in each line, and add up the points in the boxes.</p>'
        f'<table class="bands">{"".join(rows)}</table>'
        f"<p>Look up {escape(what)}. {reaching} the cut-off of {risk_text(cutoff)}.</p>"
        f"{''.join(strips)}</div>"
    )


def _strip(risks: list[float], start: int, cutoff: float) -> str:
    scores = shown = ""
    for score, risk in enumerate(risks[start : start + _SCORES_PER_STRIP], start):
        look = ' class="yes"' if risk >= cutoff else ""
        scores += f"<td{look}>{score}</td>"
        text = answers.card_risk(risk)
        if risk < cutoff and text == risk_text(cutoff):  # it must not seem to reach the cut-off
            text = f"<{text}"
        shown += f"<td{look}>{escape(text)}</td>"
    spare = "<td></td>" * max(start + _SCORES_PER_STRIP - len(risks), 0)
    return (
        f'<table class="risks"><tr><th>Score</th>{scores}{spare}</tr>'
        f"<tr><th>Risk</th>{shown}{spare}</tr></table>"
    )


def card_sheet(study: Study, choice: Choice, points: Points) -> str:
    reply = answers.card_reply(points)
    serious = [note for note in choice.cautions if note.severity is Severity.SERIOUS]
    cautions = [*answers.card_cautions(points), *serious]
    outcome = study.cover.outcome
    event = event_of(choice.run.path.response, outcome)
    title = f"Points card: the risk {'of' if outcome else 'that'} {event}"
    body = [
        f"<h1>{escape(title)}</h1>",
        card_markup(study, choice, points),
        *(markup.paragraph(text, "caution") for text in cautions),
        markup.paragraph(f"{reply.text} {reply.footnote} {_origin(study)}", "quiet"),
    ]
    size = _text_size(points, [title, reply.text, *cautions])
    style = f"{_SHEET_STYLE}{CARD_STYLE}body {{ font-size: {size:.1f}px }}"
    return markup.page(title, body, style, charts=False)


def _text_size(points: Points, texts: list[str]) -> float:
    """Long names, many levels and cautions shrink the text, so that it keeps to one page."""
    lines = sum(len(text) / _LETTERS_PER_LINE for text in texts) / 2
    for name, bands in answers.card_lines(points):
        letters = max(sum(len(band) + 8 for band, _ in bands), 4 * len(name))
        lines += letters / _LETTERS_PER_LINE + 0.5
    return float(13.5 * min(_LINES_PER_PAGE / lines, 1) ** 0.5)


def plan_sheet(study: Study, curve: Curve, plan: StagedPlan) -> str:
    reply = answers.plan_reply(study, curve, plan)
    outcome = study.cover.outcome
    event = event_of(plan.fits.split.sample.response, outcome)
    title = f"Staged testing{' for' if outcome else ': whether'} {event}"
    body = [
        f"<h1>{escape(title)}</h1>",
        markup.paragraph(f"{reply.heading} {reply.text}"),
        *(markup.paragraph(text, "caution") for text in plan.cautions),
        markup.figure(flow_chart(plan, study.costs.unit)),
        "<h2>The risk after each stage</h2>",
        markup.paragraph(answers.formula_note(plan)),
        markup.table(answers.formulas(plan)),
        markup.paragraph(f"{reply.footnote} {_origin(study)}", "quiet"),
    ]
    return markup.page(title, body, _SHEET_STYLE)


def _origin(study: Study) -> str:
    rows = len(study.data.rows.sample)
    text = f"Made by varsel from {rows:,} rows of {study.data.table.name} on {date.today()}"
    if (prevalence := study.decision.prevalence) is not None:
        text += f", for a true prevalence of {risk_text(prevalence)}"
    return f"{text}. It holds for cases like those."
