"""The middle of the report: the curve, the decisions, the model and the prices, with pictures."""

from functools import partial

from varsel_core.errors import counted
from varsel_core.evaluation.choice import Choice
from varsel_core.plots import fit, inputs, partial_dependence, paths
from varsel_core.plots.curve import error_against_cost, spans_magnitudes
from varsel_core.plots.outcomes import PICTURES
from varsel_core.plots.stability import icicle
from varsel_core.project import computations
from varsel_core.project.answers import aims, recommendation
from varsel_core.project.answers import stability as stability_answer
from varsel_core.project.answers.tables import agreement_table, coefficient_table, near_tie_table
from varsel_core.project.computations import stability
from varsel_core.project.export.decisions import Section
from varsel_core.project.export.markup import bullets, figure, paragraph, table
from varsel_core.project.export.report import prices
from varsel_core.project.export.report.layout import Said, heading, picture
from varsel_core.project.snapshot import Snapshot, computations_named
from varsel_core.project.study import Study


def findings(
    snapshot: Snapshot, found: recommendation.Answer, decided: list[Section], said: Said
) -> list[str]:
    study = snapshot.study
    curve = snapshot.curve
    choice = found.choice
    wide = spans_magnitudes(curve.table.cost.to_numpy())
    return [
        heading("Error against cost"),
        figure(error_against_cost(curve, "cv", study.costs.unit, study.budget, choice, wide)),
        paragraph(f"{found.grounds} {found.figures}"),
        bullets(recommendation.option_lines(study, curve, choice)),
        table(agreement_table(study, curve)[0]),
        *_near_ties(study, choice),
        *(part for section in decided for part in _section(section, said)),
        heading("The chosen model"),
        *_model(study, choice, [title for section in decided for title in section.pictures]),
        *_stability(snapshot, said),
        *_prices(study, choice),
    ]


def _near_ties(study: Study, choice: Choice) -> list[str]:
    ties = near_tie_table(study, choice)
    return [heading("Sets that are about as good"), table(ties)] if len(ties) > 1 else []


def _section(section: Section, said: Said) -> list[str]:
    return [
        heading(section.title),
        paragraph(" ".join(section.sentences)),
        *said.cautions(section.cautions),
        *map(table, section.tables),
        *(picture(title, draw) for title, draw in section.pictures.items()),
    ]


def _model(study: Study, choice: Choice, drawn_above: list[str]) -> list[str]:
    path = choice.run.path
    parts = [
        picture(each.title, partial(each.draw, choice))
        for each in PICTURES
        if each.suits(path) and each.title not in drawn_above
    ]
    if fit.observes_numbers(path):
        rows = fit.predictions(path, choice.candidate, computations.split_of(study))
        parts.append(figure(fit.observed_against_predicted(path, rows)))
    if effects := partial_dependence.effects(choice, study.data.table.units):
        parts.insert(0, figure(effects))
    if path.linear:
        parts[:0] = (
            table(coefficient_table(choice)),
            paragraph(aims.formula(path.response, study.cover.outcome), "quiet"),
        )
        parts.append(figure(paths.coefficient_paths(path, choice.candidate)))
    return parts


def _stability(snapshot: Snapshot, said: Said) -> list[str]:
    study = snapshot.study
    names = [f"stability of {stability.values(study)['selector']}"]
    resampled = next(map(snapshot.read, computations_named(study, names, snapshot.read)), None)
    if resampled is None:
        return []
    return [
        heading("Would other rows give the same variables?"),
        paragraph(" ".join(stability_answer.verdict(resampled))),
        *said.cautions(stability_answer.cautions(study, resampled)),
        figure(icicle(resampled)),
    ]


def _prices(study: Study, choice: Choice) -> list[str]:
    listed = prices.price_list(study, choice)
    parts = [heading("All the prices"), table(listed)]
    if unlisted := len(study.prices) - len(listed):
        more = counted(unlisted, "more variable")
        parts.append(paragraph(f"The workbook has the prices of {more}, not chosen.", "quiet"))
    parts.append(bullets(prices.rules(study)))
    if prices.are_set(study):
        parts.append(figure(inputs.price_bars(study.pricing, study.costs.unit)))
    return parts
