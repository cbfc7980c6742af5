"""The report's first page, for a reader who will read no other."""

from datetime import date
from html import escape

from varsel_core.errors import counted
from varsel_core.notes import Note, Severity
from varsel_core.project.answers import aims, glance
from varsel_core.project.answers.recommendation import Answer
from varsel_core.project.export.decisions import Section
from varsel_core.project.export.markup import paragraph, table
from varsel_core.project.export.report import prices
from varsel_core.project.export.report.layout import Said, heading
from varsel_core.project.study import Study


def title_of(study: Study) -> str:
    return study.cover.title or "Which measurements are worth their price?"


def first_page(study: Study, found: Answer, decided: list[Section], said: Said) -> list[str]:
    choice = found.choice
    # An answer that is quoted here brings its doubts with it.
    notes = [Note.of(text) for section in decided for text in section.cautions]
    doubts = [note for note in notes if note.severity > Severity.INFO]
    cautions = said.cautions([*choice.cautions, *doubts])
    figures = "".join(map(_large, glance.figures(study, choice)))
    return [
        _header(study),
        heading(found.advice, 1),
        f'<div class="glance">{figures}</div>',
        heading("What it costs, and what it saves"),
        table(prices.bill(study, choice)) if choice.variables and prices.are_set(study) else "",
        paragraph(f"{found.price} {found.sacrifice}".strip()),
        heading("How well it works"),
        paragraph(found.accuracy),
        # A question that could not be answered has one sentence, its reason, which can wait.
        *(_in_brief(section) for section in decided if len(section.sentences) > 1),
        heading("Cautions"),
        *(cautions or [paragraph("The automatic checks raised none for this model.")]),
        paragraph(found.toss_ups) if found.toss_ups else "",
    ]


def _header(study: Study) -> str:
    sample = study.data.rows.sample
    byline = " · ".join(filter(None, [study.cover.author, date.today().isoformat()]))
    question = (
        f"The aim is to predict {aims.subject(sample.response, study.cover.outcome)}. The evidence "
        f"is {counted(len(sample), 'row')} of {study.data.table.name}, with "
        f"{counted(len(study.data.predictors), 'variable')} to choose from."
    )
    title = paragraph(title_of(study), "title")
    return f"<header>{title}{paragraph(byline, 'quiet')}</header>{paragraph(question)}"


def _large(figure: glance.Figure) -> str:
    value = paragraph(figure.value, "large")
    return f"<div>{paragraph(figure.label)}{value}{paragraph(figure.against, 'quiet')}</div>"


def _in_brief(section: Section) -> str:
    """A question of the Decide page, with its answer and what bears that out."""
    return f"<p><b>{escape(section.title)}</b> {escape(' '.join(section.sentences[:2]))}</p>"
