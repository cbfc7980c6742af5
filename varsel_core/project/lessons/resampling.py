"""Whether another sample would pick the same variables."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Bools
from varsel_core.data.examples.simulation import Simulation
from varsel_core.data.sample import Sample
from varsel_core.errors import counted
from varsel_core.evaluation.stability.result import Stability
from varsel_core.jobs.plans import Results, Task, listed, part, together
from varsel_core.plots.lessons import picks
from varsel_core.plots.stability import icicle
from varsel_core.plots.style import mark_x
from varsel_core.project.computations import stability
from varsel_core.project.lessons.lesson import (
    Control,
    Lesson,
    Slide,
    Work,
    counts,
    named_by_truth,
    study_of,
)
from varsel_core.project.study import Study
from varsel_core.selectors.registry import selector

_SELECTOR, _OTHERS, _RESAMPLES = "best_subset", 20, 40


def _design(rows: int) -> Simulation:
    coef = (1.0, 0.7, 0.5, 0.3) + (0.0,) * 6
    return named_by_truth(Simulation(rows, coef, 1.5, 0.5, "compound", title="Lesson on stability"))


@cache
def _study(rows: int) -> Study:
    return stability.with_more(study_of(_design(rows).draw(), _SELECTOR), _RESAMPLES)


def _best_of_each_size(_: Sample, rows: int, run: int) -> Bools:
    """Sizes x variables. With equal prices the path has one model of each size."""
    data = _design(rows).draw(run=run)
    path = selector(_SELECTOR).path(data.X, data.y)
    return path.support.toarray()[np.argsort(path.cost)]


def _work(rows: int) -> Work:
    computation = stability.stability_computation(_study(rows))
    samples = [Task(run, _best_of_each_size, (rows, run)) for run in range(1 + _OTHERS)]

    def read(results: Results) -> tuple[Bools, Stability | None]:
        held = np.array([results["samples", task.key] for task in samples])
        return held, computation.read(part(results, "resamples"))

    return Work(
        computation.data,
        together({"samples": listed(samples), "resamples": computation.plan}),
        read,
    )


def _slide(result: tuple[Bools, Stability], rows: int, size: int) -> Slide:
    names, resampled = list(_design(rows).names), result[1]
    held = pd.DataFrame(result[0][:, size], columns=names).rename_axis("sample")
    same = int((held[1:] == held.loc[0]).all(axis=1).sum())
    answer = (
        f"Asked for the best {counted(size, 'variable')}, {same} of {_OTHERS} other samples "
        f"{'makes' if same == 1 else 'make'} the same choice as ours, and all together they give "
        f"{counted(len(held.drop_duplicates()), 'answer')}."
    )
    shares = icicle(resampled)
    shares.figure.layout.shapes = ()
    mark_x(shares.figure, size, "this size")
    shares.figure.update_yaxes(categoryorder="array", categoryarray=names)
    reading = (
        "Real studies have one sample, so varsel redraws its rows instead. A solid cell is a "
        "variable that most of those resamples pick; a faint one is a toss-up."
    )
    return Slide(answer, (picks(held), replace(shares, reading=reading)))


LESSON = Lesson(
    "Another sample",
    "Would another sample pick the same variables?",
    "Simulated, so the study can be repeated: 4 of 10 related variables matter, signal 1 most and "
    "signal 4 least.",
    Control(
        "size",
        "Variables to pick",
        "Each sample picks the set of this size that fits it best.",
        counts(*range(1, 9)),
        4,
    ),
    Control(
        "rows",
        "Rows in each sample",
        "Larger samples agree on the variables that matter, but never on the noise.",
        counts(30, 100, 300, 1000),
        100,
    ),
    _work,
    _slide,
    lambda rows, size: _study(rows),
    "stability",
)
