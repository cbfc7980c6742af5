"""The curve as far as it has been computed, for every page that needs it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from varsel_core.evaluation.curve import Curve
from varsel_core.jobs.plans import State
from varsel_core.project import computations
from varsel_core.project.computations import Computation
from varsel_core.project.snapshot import curve_of
from varsel_ui.sections.compare.checking import start_check
from varsel_ui.widgets.messages import send_to
from varsel_ui.widgets.progress import supervise
from varsel_ui.workspace import Workspace


def curve_so_far(space: Workspace, finished_only: bool = False) -> Curve | None:
    def read(computation: Computation[Any]) -> Any:
        failed = space.job_cache.state(computation) is State.FAILED
        return None if failed else space.job_cache.result(computation)

    return curve_of(space.study, read, lambda run: run.complete or not finished_only)


def outdated_curve(space: Workspace) -> Curve | None:
    """The last curve that was drawn, if the inputs have changed since."""
    study = space.study.but()  # without a picked model
    response = study.data.rows.sample.response
    curve = curve_of(study, space.job_cache.outdated, lambda run: run.path.response == response)
    return curve and replace(curve, references=(), check=None)


def supervise_curve(space: Workspace, meanwhile: Callable[[], None] | None = None) -> bool:
    """Run, progress and Cancel for the ticked selectors; small studies start by themselves."""
    study = space.study
    due = computations.curve_computations(study)
    automatic = computations.is_small(study) or study.example is not None
    # A small study's check takes a moment. A large one's must not hold up the curve.
    if automatic:
        start_check(space)
    if done := supervise(space.job_cache, due, "curve", automatic=automatic, meanwhile=meanwhile):
        start_check(space)
    return done


def need_curve(space: Workspace, whole: bool = False) -> Curve:
    """The finished runs, for a page that builds on them; with ``whole``, once all have finished."""
    if not supervise_curve(space) and whole:
        send_to("compare", "The selectors have not finished on the current data and prices.")
    if (curve := curve_so_far(space, finished_only=True)) is None:
        send_to("compare", "No selector has finished on the current data and prices.")
    return curve
