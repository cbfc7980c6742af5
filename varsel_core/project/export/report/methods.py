"""The end of the report: the data, methods and settings, as a paper's methods section needs."""

from importlib.metadata import version

import pandas as pd

from varsel_core._util.wording import joined, money, number
from varsel_core.data.families import Family
from varsel_core.data.folds import SCHEMES
from varsel_core.data.gaps import repeated_steps
from varsel_core.data.roles import Role
from varsel_core.errors import counted
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.decisions.aims import CheapestOverall
from varsel_core.graph.adjacency import among
from varsel_core.project import computations
from varsel_core.project.answers import aims, deciding, recommendation
from varsel_core.project.computations import stability
from varsel_core.project.export.markup import bullets, paragraph, table
from varsel_core.project.export.report.layout import Said, heading
from varsel_core.project.study import Study
from varsel_core.selectors.settings import settings_of

_LIBRARIES = ("varsel", "numpy", "scipy", "pandas", "scikit-learn", "numba")
_RULES = {
    "min": "the one with the lowest error",
    "1se": "the cheapest within one standard error, over the folds, of the lowest error",
    "paired": (
        "the cheapest that the best did not clearly beat on the same rows, judged by the standard "
        "error of their difference. No variable was to be added to the baseline if the best "
        "model's gain could be chance, at a level of 10% with Bonferroni's correction"
    ),
}


def methods(study: Study, curve: Curve, choice: Choice, said: Said) -> list[str]:
    return [
        heading("Data"),
        bullets(said.new(_data_notes(study, curve))),
        *_descriptions(study, choice),
        heading("Methods"),
        paragraph(_models(study, curve, choice)),
        paragraph(_validation(study, curve)),
        paragraph(_choosing(study, curve, choice)),
        heading("Settings"),
        bullets(_settings(study, curve)),
    ]


def _descriptions(study: Study, choice: Choice) -> list[str]:
    """What the file says of the variables, with the response and the chosen ones first."""
    data = study.data
    names = dict.fromkeys([str(data.response), *choice.variables, *data.predictors[:100]])
    rows = [(name, text) for name in names if (text := data.table.description(name))]
    return [table(pd.DataFrame(rows, columns=["Variable", "Label"]))] if rows else []


def _data_notes(study: Study, curve: Curve) -> list[str]:
    data = study.data
    response = data.rows.sample.response
    lines = [
        f"{len(data.rows.sample):,} of {len(data.table.frame):,} rows were used to predict "
        f"{aims.subject(response, study.cover.outcome)} from {joined(data.predictors, 20)}."
    ]
    if outcome := study.cover.outcome:
        recorded = f"is the column {response.name}"
        if response.event is not None:
            recorded = f"means that {response.status or response.name} is {response.event}"
        lines.append(f"In the data, '{outcome}' {recorded}.")
    return [
        *lines,
        *aims.how_coded(data),
        *data.hindsight_note(),
        *data.rows.losses,
        *data.table.notes,
        *data.findings,
        *recommendation.run_notes(curve),
    ]


def _regression(family: Family) -> str:
    """The kind of model that has coefficients for such a response."""
    if family.is_timed:
        return "Cox's proportional hazards models, with Efron's rule for tied times"
    if family.is_ordered:
        return "proportional odds models"
    if family.by_class:
        return "multinomial logistic models"
    if family.has_exposure:
        return "Poisson models, with the logarithm of the exposure as an offset"
    if family.quadratic:
        return "linear models"
    by_ratio = {"odds": "logistic models", "rate": "Poisson models with a logarithmic link"}
    return by_ratio.get(family.ratio or "", f"models of a {family.label} response")


def _models(study: Study, curve: Curve, choice: Choice) -> str:
    used = "; ".join(f"{run.title} ({run.selector.about.citation})" for run in curve.runs)
    sentences = [f"Candidate models came from: {used}."]
    if any(run.path.linear for run in curve.runs):
        sentences.append(f"The regressions were {_regression(choice.run.path.response.family)}.")
        if study.refit:
            sentences.append("Each was refitted without shrinkage.")
    if not choice.run.path.linear:
        sentences.append("The chosen model is made of trees, and has no coefficients.")
    if study.data.bend:
        sentences.append(
            "Numbers were offered a natural spline with five knots, or a logarithm if very skewed, "
            "where a score test on the training rows called for one."
        )
    sentences.append(
        "Each candidate was priced by the variables it needs and set against its error, following "
        "Lerch (2016)."
    )
    return " ".join(sentences)


def _validation(study: Study, curve: Curve) -> str:
    split = computations.split_of(study)
    family = split.sample.family
    metric = curve.metrics[curve.metric]
    sentences = [
        f"The error is the {metric.label}, {metric.meaning}, estimated by cross-validation in "
        f"{split.folds}, on {len(split.sample):,} rows."
    ]
    if family.is_timed:
        sentences.append(
            f"Risks are those by {study.data.response} = {number(family.horizon, 6)}. In scoring "
            "them, rows were weighted by the inverse of Kaplan and Meier's estimate of the chance "
            "of being still followed (Graf and others 1999), which takes censoring to be unrelated "
            "to the predictors and the risk. The concordance is Harrell's, over all the follow-up."
        )
    if split.folds.in_time_order:
        earlier = "groups that began earlier" if split.folds.looks_ahead else "earlier rows only"
        sentences.append(f"Each fold was predicted from {earlier}.")
    for group in study.data.columns(Role.GROUP):
        sentences.append(f"Rows with the same {group} stayed in one fold.")
    for weight in study.data.columns(Role.WEIGHT):
        sentences.append(f"Fits and errors weight each row by {weight}.")
    if split.holdout is not None:
        sentences.append(f"A further {len(split.holdout):,} rows were held out.")
    sentences.append(
        f"{repeated_steps(split.sample.has_gaps)} were repeated in every fold, where a model was "
        "represented by the fold's nearest candidate that cost no more."
    )
    return " ".join(sentences)


def _choosing(study: Study, curve: Curve, choice: Choice) -> str:
    if choice.selector == stability.OWNER:
        sentences = [
            "The chosen model is instead the stable model of repeated resampling (Dey 2013), and "
            "its error is estimated on rows that took no part in ranking its variables."
        ]
    else:
        sentences = [_rule(study, choice)]
        if choice.candidate and all(run.out_of_fold is not None for run in curve.runs):
            sentences.append(
                "The error of the chosen model allows for the choosing, by repeating the rule on "
                "resamples of the out-of-fold predictions (Tsamardinos, Greasidou and Borboudakis "
                "2018)."
            )
    if choice.prevalence is not None:
        sentences.append(deciding.prevalence_note(choice))
    sentences.append("No p-values are given: they are not valid after selection.")
    return " ".join(sentences)


def _rule(study: Study, choice: Choice) -> str:
    if recommendation.is_picked(study, choice):
        return "The model was picked by hand, which counts as taking the best at its price."
    pool = "Of the candidates"
    if study.budget is not None:
        pool += f" within the budget of {money(study.budget, study.costs.unit)}"
    if isinstance(choice.aim, CheapestOverall):
        return (
            f"{pool}, the model was chosen for its price plus the expected cost of its mistakes. "
            + deciding.stated_mistakes(study)
        )
    if choice.aim is not None:
        return f"{pool}, the model was chosen for the stated sensitivity and specificity."
    return f"{pool}, the rule was to take {_RULES[study.rule]}."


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
