"""Roughly how long a computation will take, from one of its tasks on some of the rows."""

from time import perf_counter
from typing import Any

from varsel_core.data.sample import Sample
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import Task, listed
from varsel_core.project.computations import Computation
from varsel_core.selectors.bends import thinned

_FIRST_ROWS = 250
_GROWTH = 4
_LONG_ENOUGH_SECONDS = 0.3  # to tell the work on the rows from the work that any task has


def timing_computation(computation: Computation[Any]) -> Computation[float] | None:
    """Gives the seconds that one worker would need; None unless the tasks are on a study's rows."""
    tasks = computation.plan({})
    if not isinstance(computation.data, Split | Sample) or len(tasks) < 2:
        return None
    typical = tasks[1]  # the first is the fit to all the rows
    return Computation(
        f"timing of {computation.name}",
        computation.title,
        ("timing", computation.key, len(tasks)),
        computation.data,
        listed([Task("seconds", _seconds, (typical,))]),
        lambda results: results["seconds"] * len(tasks) if results else None,
    )


def _seconds(data: Split | Sample, task: Task) -> float:
    """On more and more rows until the task takes a while, and on from there in a straight line."""
    total = len(data.sample if isinstance(data, Split) else data)
    rows = min(_FIRST_ROWS, total)
    _timed(data, rows, task)  # the first call loads what the task needs
    seconds = _timed(data, rows, task)
    while rows < total:
        more = min(rows * _GROWTH, total)
        longer = _timed(data, more, task)
        if longer > _LONG_ENOUGH_SECONDS:
            return longer + max(longer - seconds, 0) * (total - more) / (more - rows)
        rows = more
        seconds = longer
    return seconds


def _timed(data: Split | Sample, rows: int, task: Task) -> float:
    if isinstance(data, Sample):
        data = thinned(data, rows)
    elif rows < len(data.sample):
        data = Split.of(thinned(data.sample, rows), data.folds.count)
    start = perf_counter()
    task.function(data, *task.arguments)
    return perf_counter() - start
