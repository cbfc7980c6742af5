"""The questions of the Decide page. Only the open one is worked out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from varsel_core.data.families import Family
from varsel_core.evaluation.curve import Curve
from varsel_ui.sections.decide import card, good_enough, mistakes, new_data, stages
from varsel_ui.widgets.tabs import lazy_tabs
from varsel_ui.workspace import Workspace


@dataclass(frozen=True)
class Question:
    """A tab of the page. ``draw`` gives the answer first, then its controls and its picture."""

    title: str
    draw: Callable[[Workspace, Curve], None]
    suits: Callable[[Family], bool] = lambda family: True


QUESTIONS = (
    Question("Is it good enough?", good_enough.draw),
    Question("What do mistakes cost?", mistakes.draw),
    Question("Staged testing", stages.draw, lambda family: family.predicts_risk),
    Question("Try it on new data", new_data.draw),
    Question("Points card", card.draw, lambda family: family.predicts_risk),
)


def ask(space: Workspace, curve: Curve) -> None:
    family = space.study.data.rows.sample.family
    tabs = {q.title: partial(q.draw, space, curve) for q in QUESTIONS if q.suits(family)}
    lazy_tabs("decide tabs", tabs)
