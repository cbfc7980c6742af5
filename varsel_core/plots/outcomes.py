"""Which pictures of a model suit which response. Explore and the report draw the same ones."""

from collections.abc import Callable
from dataclasses import dataclass

from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.decisions.evidence import need_predictions
from varsel_core.evaluation.unseen import Unseen
from varsel_core.plots import classes, decisions
from varsel_core.plots.ratios import ratio_plot
from varsel_core.plots.style import Chart
from varsel_core.plots.survival import survival_by_risk
from varsel_core.selectors.path import Path


@dataclass(frozen=True)
class Picture:
    """``draw`` raises ``InputError``, with the reason, for a model that has nothing to show."""

    title: str
    suits: Callable[[Path], bool]
    draw: Callable[[Choice], Chart]


def _out_of_fold(choice: Choice) -> Unseen:
    """On training rows predicted shares come true by construction, so those will not do."""
    need_predictions((choice.run,))
    return Unseen.of(choice)


PICTURES = (
    Picture(
        "Survival by risk group",
        lambda path: path.response.family.is_timed,
        lambda choice: survival_by_risk(_out_of_fold(choice), split=bool(choice.variables)),
    ),
    Picture(
        "Calibration",
        lambda path: path.response.family.predicts_risk,
        lambda choice: decisions.calibration(decisions.unseen_rows(choice)),
    ),
    Picture(
        "Hazard ratios", lambda path: path.linear and path.response.family.is_timed, ratio_plot
    ),
    Picture(
        "Shares by grade",
        lambda path: path.response.family.is_ordered,
        lambda choice: classes.shares_by_grade(_out_of_fold(choice), split=bool(choice.variables)),
    ),
    Picture(
        "Odds ratios", lambda path: path.linear and path.response.family.is_ordered, ratio_plot
    ),
    Picture(
        "Confusion table",
        lambda path: path.response.family.by_class,
        lambda choice: classes.confusion_table(Unseen.of(choice)),
    ),
    Picture(
        "Error by class",
        lambda path: path.response.family.by_class and not path.response.family.is_ordered,
        lambda choice: classes.error_by_class(Unseen.of(choice)),
    ),
    Picture(
        "Rate ratios", lambda path: path.linear and path.response.family.has_exposure, ratio_plot
    ),
)
