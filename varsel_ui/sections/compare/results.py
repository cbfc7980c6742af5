"""The curve as far as it has been computed, for every page that needs it."""

from collections.abc import Callable

from varsel_core.evaluation.curve import Curve
from varsel_core.jobs.plans import State
from varsel_core.project import computations
from varsel_core.project.snapshot import stable_run
from varsel_ui.widgets.messages import send_to
from varsel_ui.widgets.progress import supervise
from varsel_ui.workspace import Workspace


def curve_so_far(space: Workspace, finished_only: bool = False) -> Curve | None:
    study, job_cache = space.study, space.job_cache
    runs = [
        job_cache.result(computation)
        for computation in computations.run_computations(study)
        if job_cache.state(computation) is not State.FAILED
    ]
    if finished_only:
        runs = [run for run in runs if run is not None and run.complete]
    references = [
        job_cache.result(computation) for computation in computations.reference_computations(study)
    ]
    return computations.curve_of(study, runs, references, stable_run(study, job_cache.result))


def outdated_curve(space: Workspace) -> Curve | None:
    """The last curve that was drawn, if the inputs have changed since."""
    study, job_cache = space.study, space.job_cache
    runs = [job_cache.outdated(computation) for computation in computations.run_computations(study)]
    same_kind = [r for r in runs if r and r.path.response == study.data.rows.sample.response]
    return computations.curve_of(study, same_kind, [])


def supervise_curve(space: Workspace, meanwhile: Callable[[], None] | None = None) -> bool:
    """Run, progress and Cancel for the ticked selectors; small studies start by themselves."""
    study = space.study
    due = computations.curve_computations(study)
    automatic = computations.is_small(study) or study.example is not None
    return supervise(space.job_cache, due, "curve", automatic=automatic, meanwhile=meanwhile)


def need_curve(space: Workspace, whole: bool = False) -> Curve:
    """The finished runs, for a page that builds on them; with ``whole``, once all have finished."""
    if not supervise_curve(space) and whole:
        send_to("compare", "The selectors have not finished on the current data and prices.")
    if (curve := curve_so_far(space, finished_only=True)) is None:
        send_to("compare", "No selector has finished on the current data and prices.")
    return curve
