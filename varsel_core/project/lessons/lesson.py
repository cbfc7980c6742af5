"""What a lesson is made of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from varsel_core.data.examples.simulation import RESPONSE, Simulated, Simulation
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import Plan, Results, Task, listed, progress_of
from varsel_core.plots.style import Chart
from varsel_core.project.computations import Computation, selector_of, split_of
from varsel_core.project.dataset import Dataset
from varsel_core.project.study import Study, Validation
from varsel_core.selectors.base import Selector
from varsel_core.selectors.path import Path
from varsel_core.selectors.procedure import Procedure


@dataclass(frozen=True)
class Control:
    """A few positions with their labels. An ``ordered`` control is a slider."""

    name: str
    label: str
    help: str
    positions: Mapping[Any, str]
    default: Any
    ordered: bool = True


@dataclass(frozen=True)
class Slide:
    """The answer in one sentence, and the charts whose numbers it states."""

    answer: str
    charts: tuple[Chart, ...]


@dataclass(frozen=True)
class Work:
    """Tasks on some data, and how to read them once all are done."""

    data: Any
    plan: Plan
    read: Callable[[Results], Any]


@dataclass(frozen=True)
class Lesson:
    """One question with two controls.

    Each position of ``case`` needs its own ``work``; moving ``view`` only redraws. ``slide``
    takes the result of the work, and like ``study`` the positions of ``case`` and ``view``.
    ``page`` is where the study is opened.
    """

    title: str
    question: str
    background: str
    view: Control
    case: Control
    work: Callable[[Any], Work]
    slide: Callable[[Any, Any, Any], Slide]
    study: Callable[[Any, Any], Study]
    page: str
    same_work: bool = False  # for every case

    def computation(self, case: Any) -> Computation[Any]:
        """Each case has a name of its own, so that none takes another's place in the cache."""
        case = self.case.default if self.same_work else case
        work, name = self.work(case), f"lesson: {self.title}, {case}"

        def read(results: Results) -> Any:
            done, total = progress_of(work.plan, results)
            return work.read(results) if done == total else None

        return Computation(name, self.title, name, work.data, work.plan, read, built_in=True)


def counts(*positions: int) -> dict[int, str]:
    return {position: f"{position:,}" for position in positions}


def named_by_truth(design: Simulation) -> Simulation:
    """Call the variables ``signal 1``, ... and ``noise 1``, ..., the ones that matter first."""
    real = sum(value != 0 for value in design.coef)
    labels = [f"signal {j + 1}" for j in range(real)]
    labels += [f"noise {j + 1}" for j in range(len(design.coef) - real)]
    return replace(design, labels=tuple(labels))


def study_of(data: Simulated, *selectors: str) -> Study:
    dataset = Dataset.of(data.table()).with_response(RESPONSE)
    once = Validation(folds=10)  # a lesson must answer a slider at once
    return Study(
        dataset, data.design.costs, data.design.graph, validation=once, selectors=selectors
    )


def paths(study: Study) -> Work:
    """The path of each of the study's selectors on all its rows, by name."""
    tasks = [Task(name, _path, (selector_of(study, name),)) for name in study.selectors or ()]
    return Work(split_of(study), listed(tasks), dict)


def _path(split: Split, selector: Selector) -> Path:
    return Procedure(selector).path(split.sample)
