"""What a tab of the Explore page is."""

from collections.abc import Callable
from dataclasses import dataclass

from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.run import Run
from varsel_ui.workspace import Workspace


@dataclass(frozen=True)
class Panel:
    """``draw`` gets the model in view, which carries its run; only the open tab is drawn."""

    title: str
    applies: Callable[[Run], bool]
    draw: Callable[[Workspace, Choice], None]


def has_details(*kinds: type) -> Callable[[Run], bool]:
    """For a tab that shows a method's own ``details``."""
    return lambda run: isinstance(run.path.details, kinds)
