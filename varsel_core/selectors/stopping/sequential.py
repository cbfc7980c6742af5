"""What the selectors share that make one sequence of models and then say where to stop."""

from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from varsel_core._util.arrays import Ints
from varsel_core.notes import Note, Severity
from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import setting
from varsel_core.selectors.stopping import searches
from varsel_core.selectors.stopping.results import Stop, Stops, preferring
from varsel_core.selectors.stopping.rules import Judge, Levels
from varsel_core.selectors.stopping.screened import stepper_for
from varsel_core.selectors.stopping.searches import Route
from varsel_core.selectors.stopping.stepper import Stepper

_MOST_LINEAR = 100
_MOST_OTHERWISE = 40


def max_size_setting() -> Any:
    return setting(
        None,
        "Most variables",
        "The largest model tried, not counting required variables. Empty means up to "
        f"{_MOST_LINEAR} ({_MOST_OTHERWISE} unless the response is numeric), and no more than "
        "half the rows when the rows are too few to fit everything.",
        kind=int,
        low=1,
    )


def size_limit(stepper: Stepper, asked: int | None) -> int:
    problem = stepper.problem
    most = _MOST_LINEAR if stepper.linear else _MOST_OTHERWISE
    return asked or (most if problem.p <= problem.n - 2 else min(most, problem.n // 2))


@dataclass(kw_only=True, eq=False, repr=False)
class Sequential(Selector):
    """A subclass gives the ``_route``, and the ``_stops`` of the rules along it."""

    _wants_stop = True

    def _route(self, stepper: Stepper) -> Route:
        raise NotImplementedError

    def _stops(self, stepper: Stepper, route: Route) -> Stops:
        raise NotImplementedError

    def _doubts(self, stepper: Stepper, route: Route, own: Stop) -> tuple[str, ...]:
        if not own.ran_out:
            return ()
        text = (
            f"{own.title} had not stopped at {len(own.kept)} variables, the largest model tried. "
            "Raise 'Most variables'."
        )
        return (Note(text, "not-stopped", Severity.DOUBT),)

    def _for_folds(self) -> Self:
        """A fold scores the whole sequence, so finding the stop there would be wasted work."""
        unstopped = copy(self)
        unstopped._wants_stop = False
        return unstopped

    def _search(self, problem: Problem) -> Candidates:
        stepper = stepper_for(problem)
        route = self._route(stepper)
        models, warnings = stepper.coefficients([model.fit for model in route.models])
        found = Candidates(
            models,
            tuning_value=sizes(route).astype(float),
            marks={"step": np.arange(len(route.models))},
            warnings=warnings,
        )
        if not self._wants_stop:
            return found
        stops = self._stops(stepper, route)
        found = replace(found, details=stops, notes=_cut_short(stepper, route))
        own = next((stop for stop in stops.stops if stop.rule == stops.used), None)
        if own is None or own.step is None:
            return found
        return replace(
            found,
            preference=preferring(own.step, len(route.models)),
            warnings=(*self._doubts(stepper, route, own), *warnings),
        )


def sizes(route: Route) -> Ints:
    return np.array([len(model.blocks) for model in route.models])


def stop_at(stepper: Stepper, route: Route, rule: str, title: str, step: int) -> Stop:
    return Stop(rule, title, step, tuple(map(stepper.name, route.models[step].blocks)))


def own_stop(stepper: Stepper, route: Route, rule: str, title: str, step: int) -> Stop:
    """The stop of a rule that cannot be asked about steps beyond the route."""
    ran_out = step == len(route.moves) and bool(stepper.additions(route.end))
    return replace(stop_at(stepper, route, rule, title, step), ran_out=ran_out)


def forward_stops(
    stepper: Stepper, route: Route, levels: Levels, asked: str | None = None
) -> tuple[Stop, ...]:
    """Where each classic rule ends a forward route."""
    judge = Judge(stepper, levels)
    stops = []
    for rule in judge.usable(asked):
        step = searches.forward_stop(stepper, route, judge, rule)
        stop = stop_at(stepper, route, rule, judge.title(rule), step)
        ran_out = all(searches.wants_more(stepper, m, judge, rule) for m in route.models[step:])
        stops.append(replace(stop, ran_out=ran_out))
    return tuple(stops)


def _cut_short(stepper: Stepper, route: Route) -> tuple[str, ...]:
    if len(route.end.blocks) == len(stepper.blocks) or not stepper.additions(route.end):
        return ()
    text = f"The search ends at {len(route.end.blocks):,} of {len(stepper.blocks):,} variables."
    return (Note(text, "cut-short"),)
