"""A study together with its results: what is saved, reopened and exported."""

from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

from varsel_core.errors import InputError
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.reference_models import REFERENCE_MODELS
from varsel_core.evaluation.run import Run
from varsel_core.jobs.plans import Results, part, run_to_end, together
from varsel_core.project import computations
from varsel_core.project.computations import Computation, linearity, stability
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
        """With whatever the curve and its check still lack computed."""
        due = computations.curve_computations(self.study)
        due.append(linearity.check_computation(self.study))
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

    These names are part of the file format. The stable model comes last, as it is made from
    the result of the resampling.
    """
    makers: dict[str, Callable[[], Computation[Any] | None]] = {
        "break-even": partial(computations.break_even_computation, study),
        linearity.NAME: partial(linearity.check_computation, study),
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
    for name, make in makers.items():
        computation = None
        if name in names:
            with suppress(InputError):
                computation = make()
        if computation is not None:
            yield computation


def _stable_model_computation(study: Study, read: Reading) -> Computation[Run] | None:
    result = read(stability.stability_computation(study))
    return None if result is None else stability.stable_model_computation(study, result)
