"""How a straight line can miss a variable that matters."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from varsel_core._util.wording import joined
from varsel_core.data.examples.greenhouse import ACIDITY, PRICES, RESPONSE, greenhouse
from varsel_core.evaluation import run
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.partial_dependence import shapes
from varsel_core.evaluation.rules import DEFAULT_RULE
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import Task, listed, run_to_end
from varsel_core.plots.lessons import line_through_rows
from varsel_core.project.computations import selector_of, split_of
from varsel_core.project.dataset import Dataset
from varsel_core.project.lessons.lesson import Control, Lesson, Slide, Work
from varsel_core.project.study import Study, Validation
from varsel_core.selectors.base import Selector

_SELECTOR = "best_subset"


@dataclass(frozen=True)
class _Answer:
    """The recommended model: its typical miss, and its mean prediction at each pH."""

    variables: list[str]
    miss: float
    line: pd.Series


@cache
def _study(shape: str, models: str = "straight") -> Study:
    data = Dataset.of(greenhouse(shape)).with_response(RESPONSE)
    study = Study(data, PRICES, validation=Validation(folds=10), selectors=(_SELECTOR,))
    return study.with_bend(models == "bend")


def _work(shape: str) -> Work:
    selector = selector_of(_study(shape), _SELECTOR)
    tasks = [Task(models, _answer, (selector, models == "bend")) for models in ("straight", "bend")]
    return Work(split_of(_study(shape)), listed(tasks), dict)


def _answer(split: Split, selector: Selector, bend: bool) -> _Answer:
    sample = replace(split.sample, bend=bend)
    split = replace(split, sample=sample)
    found = run.Run.of(_SELECTOR, selector, split, run_to_end(split, run.plan(selector, split)))
    assert found is not None
    choice = Choice.by_rule((found,), next(iter(found.cv)), None, DEFAULT_RULE)
    acidity = sample.values[:, sample.schema.positions[ACIDITY]]
    line = pd.Series(sample.y.mean(), [acidity.min(), acidity.max()])
    for shape in shapes(found.path, choice.candidate, sample, len(choice.variables)):
        if shape.name == ACIDITY:
            line = pd.Series(shape.predicted[:, 0], shape.at)
    return _Answer(choice.variables, float(np.sqrt(choice.error)), line)


def _slide(answers: dict[str, _Answer], shape: str, models: str) -> Slide:
    answer = answers[models]
    how = "Free to bend, the model" if models == "bend" else "With straight lines the model"
    verb = "keeps" if ACIDITY in answer.variables else "drops"
    others = joined([name for name in answer.variables if name != ACIDITY])
    text = f"{how} {verb} {ACIDITY}, measures {others}, and is typically off by {answer.miss:.2f}"
    if models == "bend":
        text += f", against {answers['straight'].miss:.2f} with straight lines"
    rows = _study(shape).data.frame[[ACIDITY, RESPONSE]]
    return Slide(f"{text}.", (line_through_rows(rows, answer.line),))


LESSON = Lesson(
    "Bends",
    "Can a straight line miss a variable?",
    "Simulated: the harvest of 300 beds depends on the soil's pH and on 3 of 6 other variables.",
    Control(
        "models",
        "The model",
        "A bend is kept only where the data clearly call for it.",
        {"straight": "Straight lines", "bend": "May bend"},
        "straight",
        ordered=False,
    ),
    Control(
        "shape",
        "The true effect of pH",
        "About as strong in each case.",
        {"peak": "Peak", "plateau": "Plateau", "straight": "Straight"},
        "peak",
        ordered=False,
    ),
    _work,
    _slide,
    _study,
    "compare",
)
