"""Why training error misleads."""

from functools import cache, partial

import pandas as pd

from varsel_core.data.examples.simulation import Simulated, Simulation
from varsel_core.errors import counted
from varsel_core.evaluation.truth import score_candidate
from varsel_core.jobs.plans import Results
from varsel_core.plots.lessons import three_errors
from varsel_core.project.computations import run_computation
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

_LARGEST = 30


@cache
def _data(rows: int) -> Simulated:
    design = Simulation(rows, (1.0,) * 5 + (0.0,) * 35, noise=1.5, title="Lesson on training error")
    return named_by_truth(design).draw()


@cache
def _study(rows: int) -> Study:
    return study_of(_data(rows), "forward").with_setting("forward", "max_size", _LARGEST)


def _work(rows: int) -> Work:
    computation = run_computation(_study(rows), "forward")
    return Work(computation.data, computation.plan, partial(_errors, rows))


def _errors(rows: int, results: Results) -> pd.DataFrame:
    run = run_computation(_study(rows), "forward").read(results)
    assert run is not None
    scores = [score_candidate(_data(rows), run.path, row) for row in range(len(run.path))]
    metric = next(iter(run.train))
    columns = {
        "training": run.train[metric],
        "cross-validated": run.cv[metric].mean,
        "new rows": [score.prediction_error for score in scores],
    }
    return pd.DataFrame(columns, pd.Index([score.size for score in scores], name="variables"))


def _slide(errors: pd.DataFrame, rows: int, size: int) -> Slide:
    own, new = errors.loc[size, ["training", "new rows"]]
    best = int(errors["new rows"].idxmin())
    answer = (
        f"With {counted(size, 'variable')} the error is {own:.2f} on the training rows and "
        f"{new:.2f} on new ones: training error falls with every variable added, but new rows "
        f"are predicted best with {best}."
    )
    return Slide(answer, (three_errors(errors, size, _data(rows).design.noise ** 2),))


LESSON = Lesson(
    "Training error",
    "Why does training error mislead?",
    "Simulated: 5 of 40 variables matter. Forward selection adds them one at a time.",
    Control(
        "size",
        "Variables in the model",
        "How many steps forward selection takes.",
        counts(*range(_LARGEST + 1)),
        20,
    ),
    Control(
        "rows",
        "Training rows",
        "With more rows it is harder to fit the noise.",
        counts(50, 100, 200, 1000),
        50,
    ),
    _work,
    _slide,
    lambda rows, size: _study(rows),
    "compare",
)
