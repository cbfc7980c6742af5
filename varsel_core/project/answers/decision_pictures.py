"""Which pictures say whether a model is fit for use. The page and the report draw the same."""

from collections.abc import Callable
from functools import partial

from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.unseen import Unseen
from varsel_core.plots import decisions
from varsel_core.plots.classes import confusion_table
from varsel_core.plots.ratios import ratio_plot
from varsel_core.plots.style import Chart
from varsel_core.project.answers.deciding import cutoff_of, figures_of, tolerance_of
from varsel_core.project.answers.new_cases import NEW, side_by_side
from varsel_core.project.new_cases import Trial
from varsel_core.project.study import Study

# By their titles. Drawing one raises InputError, with the reason, if it has nothing to show.
Pictures = dict[str, Callable[[], Chart]]

_CONFUSION = "Confusion table"


def of_own_rows(study: Study, choice: Choice) -> Pictures:
    family = choice.run.path.response.family
    scored = decisions.unseen_rows(choice)
    if family.by_class:
        return {_CONFUSION: lambda: confusion_table(Unseen.of(choice))}
    if (cutoff := cutoff_of(study, choice)) is None:
        return _of_numbers(study, choice, scored)
    pictures: Pictures = {
        "1,000 people": lambda: decisions.thousand_people(figures_of(study, choice)),
        **_of_risks(scored, cutoff),
        "Decision curve": partial(decisions.decision_curve, choice.cross_validated, cutoff),
    }
    if family.ratio and choice.run.path.linear and choice.variables:
        pictures[f"{family.ratio.capitalize()} ratios"] = partial(ratio_plot, choice)
    return pictures


def of_new_cases(study: Study, choice: Choice, trial: Trial) -> Pictures:
    response = choice.run.path.response
    scored = side_by_side(choice, trial)
    new = scored[NEW]
    if response.family.by_class:
        weights = new.rows.weights * len(new.rows)
        unseen = Unseen(response, new.rows.y, new.predicted[0, :, 0], weights, True)
        return {_CONFUSION: partial(confusion_table, unseen)}
    if (cutoff := cutoff_of(study, choice)) is None:
        return _of_numbers(study, choice, scored)
    return {
        **dict(reversed(_of_risks(scored, cutoff).items())),
        "Decision curve": partial(decisions.decision_curve, new, cutoff),
    }


def _of_risks(scored: decisions.Scored, cutoff: float) -> Pictures:
    return {
        "ROC": partial(decisions.roc, scored, cutoff),
        "Calibration": partial(decisions.calibration, scored),
    }


def _of_numbers(study: Study, choice: Choice, scored: decisions.Scored) -> Pictures:
    name = choice.run.path.response.name
    draw = partial(decisions.within_tolerance, scored, tolerance_of(study, choice), name)
    return {"Within a tolerance": draw}
