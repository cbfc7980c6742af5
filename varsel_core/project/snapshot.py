"""A study together with its results: what is saved, reopened and exported."""

from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

from varsel_core.errors import InputError
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.run import Run
from varsel_core.evaluation.yardsticks import YARDSTICKS
from varsel_core.jobs import Results, part, run_to_end, together
from varsel_core.project import graph_orders, orders, stability
from varsel_core.project.orders import Order
from varsel_core.project.study import Study
from varsel_core.selectors.registry import SELECTORS

T = TypeVar("T")
Reading = Callable[[Order[Any]], Any]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """``results`` holds the finished tasks of each order, by the order's name."""

    study: Study
    results: Mapping[str, Results] = field(default_factory=dict)

    def read(self, order: Order[T]) -> T | None:
        return order.read(self.results[order.name]) if self.results.get(order.name) else None

    def completed(
        self, executor: Executor | None = None, progress: Callable[[int, int], None] | None = None
    ) -> "Snapshot":
        """With whatever the curve still lacks computed."""
        due = orders.curve_orders(self.study)
        known: dict[Any, Any] = {
            (order.name, key): result
            for order in due
            for key, result in self.results.get(order.name, {}).items()
        }
        plan = together({order.name: order.plan for order in due})
        results = run_to_end(orders.trial_of(self.study), plan, executor, progress, known)
        return replace(
            self, results={**self.results, **{o.name: part(results, o.name) for o in due}}
        )

    @cached_property
    def curve(self) -> Curve:
        study = self.study
        runs = [self.read(order) for order in orders.run_orders(study)]
        sticks = [self.read(order) for order in orders.yardstick_orders(study)]
        curve = orders.curve_of(study, runs, sticks, stable_run(study, self.read))
        if curve is None or not curve.complete:
            raise InputError("The study has no finished selector. Tick one and run it.")
        return curve


def stable_run(study: Study, read: Reading) -> Run | None:
    """The stable model, if the person picked it."""
    if study.pick is None or study.pick.source != stability.OWNER:
        return None
    order = _stable_model_order(study, read)
    return None if order is None else read(order)


def orders_named(study: Study, names: Collection[str], read: Reading) -> Iterator[Order[Any]]:
    """The study's orders of these names; a name it cannot order as it stands is passed over.

    These names are part of the file format. The stable model comes last, as it is ordered from
    the result of the resampling.
    """
    makers: dict[str, Callable[[], Order[Any] | None]] = {
        "break-even": partial(orders.break_even_order, study)
    }
    for name in YARDSTICKS:
        makers[name] = partial(orders.yardstick_order, study, name)
    for name in SELECTORS:
        makers[name] = partial(orders.run_order, study, name)
        makers[f"stability of {name}"] = partial(stability.stability_order, study, name)
        makers[f"graph worth of {name}"] = partial(graph_orders.worth_order, study, name)
    makers["stable model"] = partial(_stable_model_order, study, read)
    for name, make in makers.items():
        order = None
        if name in names:
            with suppress(InputError):
                order = make()
        if order is not None:
            yield order


def _stable_model_order(study: Study, read: Reading) -> Order[Run] | None:
    result = read(stability.stability_order(study))
    return None if result is None else stability.stable_model_order(study, result)
