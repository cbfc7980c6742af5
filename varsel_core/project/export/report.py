"""One HTML file that tells the whole analysis, opens offline and prints."""

from collections.abc import Callable
from datetime import date
from functools import partial
from html import escape
from importlib.metadata import version

import pandas as pd

from varsel_core._util.wording import joined, money
from varsel_core.data.folds import SCHEMES
from varsel_core.data.gaps import repeated_steps
from varsel_core.data.roles import Role
from varsel_core.errors import InputError, counted
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.graph.adjacency import among
from varsel_core.plots import fit, inputs, partial_dependence, paths
from varsel_core.plots.curve import error_against_cost, spans_magnitudes
from varsel_core.plots.outcomes import PICTURES
from varsel_core.plots.stability import icicle
from varsel_core.plots.style import Chart
from varsel_core.project import computations
from varsel_core.project.answers import aims, recommendation
from varsel_core.project.answers import stability as stability_answer
from varsel_core.project.answers.tables import (
    agreement_table,
    coefficient_table,
    near_tie_table,
)
from varsel_core.project.computations import stability
from varsel_core.project.export import decisions, markup, staging
from varsel_core.project.snapshot import Snapshot, computations_named
from varsel_core.project.study import Study
from varsel_core.selectors.settings import settings_of

_LIBRARIES = ("varsel", "numpy", "scipy", "pandas", "scikit-learn", "numba")


def report(snapshot: Snapshot) -> str:
    study, curve = snapshot.study, snapshot.curve
    found = recommendation.answer(study, curve)
    choice, unit = found.choice, study.costs.unit
    wide = spans_magnitudes(curve.table.cost.to_numpy())
    decided = [*decisions.sections(study, curve, choice), *staging.sections(snapshot)]
    body = [
        f"<h1>{escape(found.advice)}</h1>",
        markup.paragraph(f"{study.data.table.name}, {date.today().isoformat()}", "quiet"),
        markup.paragraph(found.summary),
        markup.paragraph(f"{found.grounds} {found.figures}", "quiet"),
        *(markup.paragraph(text, "caution") for text in choice.cautions),
        markup.bullets(recommendation.option_lines(study, curve, choice)),
        "<h2>Error against cost</h2>",
        markup.figure(error_against_cost(curve, "cv", unit, study.budget, choice, wide)),
        markup.table(agreement_table(study, curve)[0]),
        *_near_ties(study, choice),
        *(part for section in decided for part in _section(section)),
        "<h2>The chosen model</h2>",
        *_model(study, choice, [title for section in decided for title in section.pictures]),
        *_stability(snapshot),
        "<h2>Prices</h2>",
        markup.figure(inputs.price_bars(study.pricing, unit)),
        markup.bullets(_rules(study)),
        "<h2>Data</h2>",
        markup.bullets(_data_notes(study, curve)),
        *_descriptions(study, choice),
        "<h2>Methods</h2>",
        markup.paragraph(_methods(study, curve)),
        "<h2>Settings</h2>",
        markup.bullets(_settings(study, curve)),
    ]
    return markup.page(f"varsel: {study.data.table.name}", body)


def _near_ties(study: Study, choice: Choice) -> list[str]:
    table = near_tie_table(study, choice)
    return ["<h2>Sets that are about as good</h2>", markup.table(table)] if len(table) > 1 else []


def _picture(title: str, draw: Callable[[], Chart]) -> str:
    try:
        drawn = markup.figure(draw())
    except InputError as reason:
        drawn = markup.paragraph(str(reason), "quiet")
    return f"<h3>{escape(title)}</h3>{drawn}"


def _section(section: decisions.Section) -> list[str]:
    return [
        f"<h2>{escape(section.title)}</h2>",
        markup.paragraph(" ".join(section.sentences)),
        *(markup.paragraph(text, "caution") for text in section.cautions),
        *map(markup.table, section.tables),
        *(_picture(title, draw) for title, draw in section.pictures.items()),
    ]


def _model(study: Study, choice: Choice, drawn_above: list[str]) -> list[str]:
    path = choice.run.path
    parts = [
        _picture(picture.title, partial(picture.draw, choice))
        for picture in PICTURES
        if picture.suits(path) and picture.title not in drawn_above
    ]
    if fit.observes_numbers(path):
        rows = fit.predictions(path, choice.candidate, computations.split_of(study))
        parts.append(markup.figure(fit.observed_against_predicted(path, rows)))
    if effects := partial_dependence.effects(choice, study.data.table.units):
        parts.insert(0, markup.figure(effects))
    if path.linear:
        parts[:0] = (
            markup.table(coefficient_table(choice)),
            markup.paragraph(aims.formula(path.response), "quiet"),
        )
        parts.append(markup.figure(paths.coefficient_paths(path, choice.candidate)))
    return parts


def _stability(snapshot: Snapshot) -> list[str]:
    study, names = snapshot.study, [f"stability of {stability.values(snapshot.study)['selector']}"]
    resampled = next(map(snapshot.read, computations_named(study, names, snapshot.read)), None)
    if resampled is None:
        return []
    return [
        "<h2>Would other rows give the same variables?</h2>",
        markup.paragraph(" ".join(stability_answer.verdict(resampled))),
        *(
            markup.paragraph(text, "caution")
            for text in stability_answer.cautions(study, resampled)
        ),
        markup.figure(icicle(resampled)),
    ]


def _rules(study: Study) -> list[str]:
    costs, unit = study.costs_in_force, study.costs.unit
    lines = [
        f"Shared fee '{label}': {money(fee, unit)}, once for any of {joined(names)}."
        for label, (fee, names) in costs.shared.items()
    ]
    lines += [f"At most one of {joined(partners)}." for partners in costs.exclusive]
    if costs.required:
        lines.append(f"Always measured: {joined(costs.required)}.")
    if costs.escalation:
        lines.append(
            f"Totals past {money(costs.escalation, unit)} escalate (Lerch 2016, eq. 2.52)."
        )
    return lines


def _descriptions(study: Study, choice: Choice) -> list[str]:
    """What the file says of the variables, with the response and the chosen ones first."""
    data = study.data
    names = dict.fromkeys([str(data.response), *choice.variables, *data.predictors[:100]])
    rows = [(name, text) for name in names if (text := data.table.description(name))]
    return [markup.table(pd.DataFrame(rows, columns=["Variable", "Label"]))] if rows else []


def _data_notes(study: Study, curve: Curve) -> list[str]:
    data = study.data
    lines = [
        f"{len(data.rows.sample):,} of {len(data.table.frame):,} rows were used to predict "
        f"{aims.subject(data.rows.sample.response)} from {joined(data.predictors, 20)}.",
        *aims.how_coded(data),
        *data.hindsight_note(),
        *data.rows.losses,
        *data.table.notes,
        *data.findings,
        *recommendation.run_notes(curve),
    ]
    return list(dict.fromkeys(lines))


def _methods(study: Study, curve: Curve) -> str:
    split, metric = computations.split_of(study), curve.metrics[curve.metric]
    used = "; ".join(f"{run.title} ({run.selector.about.citation})" for run in curve.runs)
    refit = " Each candidate was refitted without shrinkage." if study.refit else ""
    refit += (
        " Numbers were offered a natural spline with five knots, or a logarithm if very skewed, "
        "where a score test on the training rows called for one."
    ) * study.data.bend
    earlier = "groups that began earlier" if split.folds.looks_ahead else "earlier rows only"
    details = f" Each fold was predicted from {earlier}." * split.folds.in_time_order
    for group in study.data.columns(Role.GROUP):
        details += f" Rows with the same {group} stayed in one fold."
    for weight in study.data.columns(Role.WEIGHT):
        details += f" Fits and errors weight each row by {weight}."
    if split.holdout is not None:
        details += f" A further {len(split.holdout):,} rows were held out."
    choosing = (
        " The error of the chosen model allows for the choosing, by repeating the rule on "
        "resamples of the out-of-fold predictions (Tsamardinos, Greasidou and Borboudakis 2018)."
    ) * all(run.out_of_fold is not None for run in curve.runs)
    stable = (
        " The chosen model is instead the stable model of repeated resampling (Dey 2013), and its "
        "error is estimated on rows that took no part in ranking its variables."
    ) * (recommendation.chosen(study, curve).selector == stability.OWNER)
    return (
        f"Candidate models came from: {used}.{refit} Each was priced by the variables it needs and "
        f"set against its error, following Lerch (2016). The error is the {metric.label}, "
        f"{metric.meaning}, estimated by cross-validation in {split.folds}, on "
        f"{len(split.sample):,} rows.{details} {repeated_steps(split.sample.has_gaps)} were "
        "repeated in every fold, where a model was represented by the fold's nearest candidate "
        f"that cost no more.{stable or choosing} "
        "No p-values are given: they are not valid after selection."
    )


def _settings(study: Study, curve: Curve) -> list[str]:
    validation = study.validation
    lines = [f"Random seed: {validation.seed}. Folds: {SCHEMES[validation.scheme].lower()}."]
    for run in curve.runs:
        shown = {name: s for name, s in settings_of(run.selector).items() if s.on_form}
        values = {s.label: getattr(run.selector, name) for name, s in shown.items()}
        pairs = [f"{label}: {'automatic' if v is None else v}" for label, v in values.items()]
        lines += [f"{run.title}. {'; '.join(pairs)}."] if pairs else []
    if edges := among(study.graph, study.data.predictors).edges:
        lines.append(f"The graph has {counted(len(edges), 'edge')} among the predictors.")
    lines.append(f"Versions: {', '.join(f'{name} {version(name)}' for name in _LIBRARIES)}.")
    return lines
