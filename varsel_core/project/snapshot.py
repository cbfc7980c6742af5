"""A study together with its results: what is saved, reopened and exported."""

from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

from varsel_core.errors import InputError
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.points.result import Points
from varsel_core.evaluation.reference_models import REFERENCE_MODELS
from varsel_core.evaluation.run import Run
from varsel_core.evaluation.staging.result import StagedPlan
from varsel_core.jobs.plans import Results, part, run_to_end, together
from varsel_core.project import computations
from varsel_core.project.answers.recommendation import chosen
from varsel_core.project.computations import Computation, linearity, stability, staging
from varsel_core.project.computations import graph as graph_computations
from varsel_core.project.source import UploadedChains
from varsel_core.project.study import Study
from varsel_core.selectors.registry import SELECTORS

T = TypeVar("T")
Reading = Callable[[Computation[Any]], Any]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """``results`` holds the finished tasks of each computation, by its name."""

    study: Study
    results: Mapping[str, Results] = field(default_factory=dict)
    chains: UploadedChains | None = None

    def read(self, computation: Computation[T]) -> T | None:
        return (
            computation.read(self.results[computation.name])
            if self.results.get(computation.name)
            else None
        )

    def completed(
        self, executor: Executor | None = None, progress: Callable[[int, int], None] | None = None
    ) -> "Snapshot":
        """With whatever the curve, its check, and any plan or card still lack computed."""
        due = computations.curve_computations(self.study)
        due.append(linearity.check_computation(self.study))
        if self.study.decision.staged:
            due.append(staging.stages_computation(self.study))
        snapshot = self._with(due, executor, progress)
        if not self.study.decision.points:
            return snapshot
        try:
            card = staging.card_computation(self.study, chosen(self.study, snapshot.curve))
        except InputError:  # this model can have no card, as ``card`` will say
            return snapshot
        return snapshot._with([card], executor, progress)

    def _with(
        self,
        due: list[Computation[Any]],
        executor: Executor | None,
        progress: Callable[[int, int], None] | None,
    ) -> "Snapshot":
        known: dict[Any, Any] = {
            (computation.name, key): result
            for computation in due
            for key, result in self.results.get(computation.name, {}).items()
        }
        plan = together({computation.name: computation.plan for computation in due})
        results = run_to_end(computations.split_of(self.study), plan, executor, progress, known)
        return replace(
            self, results={**self.results, **{o.name: part(results, o.name) for o in due}}
        )

    @cached_property
    def curve(self) -> Curve:
        curve = curve_of(self.study, self.read)
        if curve is None or not curve.complete:
            raise InputError("The study has no finished selector. Tick one and run it.")
        return curve

    @cached_property
    def plan(self) -> StagedPlan:
        fits = self._finished(staging.stages_computation(self.study), "The staged plan")
        return staging.plan_of(self.study, fits, self.curve.metric)

    @cached_property
    def card(self) -> Points:
        computation = staging.card_computation(self.study, chosen(self.study, self.curve))
        return self._finished(computation, "The points card")

    def _finished(self, computation: Computation[T], what: str) -> T:
        if (result := self.read(computation)) is None:
            raise InputError(
                f"{what} has not been worked out for the study as it is now. Open its tab on the "
                "Decide page."
            )
        return result


def curve_of(
    study: Study, read: Reading, wanted: Callable[[Run], bool] = lambda run: True
) -> Curve | None:
    """A study's curve, from the results that ``read`` can give; None if it gives no wanted run."""
    found = map(read, computations.run_computations(study))
    runs = [run for run in found if run is not None and wanted(run)]
    references = map(read, computations.reference_computations(study))
    measure = study.measure if study.measure in study.data.rows.sample.family.metrics else None
    aside = _stable_run(study, read)
    check = read(linearity.check_computation(study))
    return Curve.of(runs, study.pricing, references, measure, aside, lambda split: check)


def _stable_run(study: Study, read: Reading) -> Run | None:
    """The stable model, if the person picked it."""
    if study.pick is None or study.pick.source != stability.OWNER:
        return None
    computation = _stable_model_computation(study, read)
    return None if computation is None else read(computation)


def computations_named(
    study: Study, names: Collection[str], read: Reading
) -> Iterator[Computation[Any]]:
    """The study's computations of these names, but for those that it cannot make as it stands.

    These names are part of the file format. The stable model and the card come last, as they are
    made from the results of others.
    """
    makers: dict[str, Callable[[], Computation[Any] | None]] = {
        "break-even": partial(computations.break_even_computation, study),
        linearity.NAME: partial(linearity.check_computation, study),
        staging.STAGES: partial(staging.stages_computation, study),
    }
    for name in REFERENCE_MODELS:
        makers[name] = partial(computations.reference_computation, study, name)
    for name in SELECTORS:
        makers[name] = partial(computations.run_computation, study, name)
        makers[f"stability of {name}"] = partial(stability.stability_computation, study, name)
        makers[f"graph worth of {name}"] = partial(
            graph_computations.worth_computation, study, name
        )
    makers["stable model"] = partial(_stable_model_computation, study, read)
    makers[staging.CARD] = partial(_card_computation, study, read)
    for name, make in makers.items():
        computation = None
        if name in names:
            with suppress(InputError):
                computation = make()
        if computation is not None:
            yield computation


def _card_computation(study: Study, read: Reading) -> Computation[Points] | None:
    curve = curve_of(study, read)
    if curve is None or not curve.complete:
        return None
    return staging.card_computation(study, chosen(study, curve))


def _stable_model_computation(study: Study, read: Reading) -> Computation[Run] | None:
    result = read(stability.stability_computation(study))
    return None if result is None else stability.stable_model_computation(study, result)
