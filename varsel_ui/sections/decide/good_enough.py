"""Is the chosen model fit for use?"""

from varsel_core.evaluation.curve import Curve
from varsel_core.project.answers.recommendation import answer
from varsel_ui.sections.compare import comparison
from varsel_ui.workspace import Workspace


def draw(space: Workspace, curve: Curve) -> None:
    comparison.answer_box(space, answer(space.study, curve))
