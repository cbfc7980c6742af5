"""Forward selection, backward elimination and stepwise regression (Lysen 2009, 1.3.2)."""

from dataclasses import dataclass, fields, replace
from typing import Any

from scipy import special

from varsel_core.data.sample import Sample
from varsel_core.errors import InputError
from varsel_core.notes import Note, Severity
from varsel_core.selectors.problem import count_terms
from varsel_core.selectors.settings import About, Needs, Question, setting
from varsel_core.selectors.stopping import searches
from varsel_core.selectors.stopping.results import Stop, Stops
from varsel_core.selectors.stopping.rules import Judge, Levels, dispersion
from varsel_core.selectors.stopping.searches import Route
from varsel_core.selectors.stopping.sequential import (
    Sequential,
    forward_stops,
    max_size_setting,
    size_limit,
    sizes,
    stop_at,
)
from varsel_core.selectors.stopping.stepper import Stepper

_OVERDISPERSED = 1.5


def _level(name: str) -> Any:
    """The setting for one of the four thresholds."""
    statistic, verb = name.split("_")
    moves = "enters" if verb == "enter" else "leaves"
    side = "above" if (statistic == "f") == (verb == "enter") else "below"
    noun = "F statistic" if statistic == "f" else "p-value"
    return setting(
        getattr(Levels, name),
        f"{noun} to {verb}",
        f"Used only by the {noun} rule: a variable {moves} when its {noun} is {side} this.",
        **({"low": 0} if statistic == "f" else {"low": 1e-300, "high": 1}),
    )


@dataclass(kw_only=True, eq=False, repr=False)
class Classic(Sequential):
    """A search that any of the classic rules can stop."""

    stop: str = setting(
        "auto",
        "Stopping rule",
        "Where the search would stop by itself. Explore shows where every rule stops.",
        choices={
            "auto": "BIC or RIC, whichever is stricter",
            "aic": "AIC (Akaike): generous",
            "aicc": "AICc: AIC corrected for few rows",
            "bic": "BIC (Bayesian): stricter with more rows",
            "cp": "Mallows' Cp: generous",
            "ric": "RIC (risk inflation): stricter with more variables",
            "mric": "Modified RIC: eases as the model grows",
            "f": "F statistic",
            "p": "p-value",
            "cv": "Cross-validation",
        },
    )

    @property
    def _levels(self) -> Levels:
        names = [field.name for field in fields(Levels) if hasattr(self, field.name)]
        return Levels(**{name: getattr(self, name) for name in names})

    def _rule(self, stepper: Stepper) -> str:
        return Judge(stepper, self._levels).automatic if self.stop == "auto" else self.stop

    def _check(self, sample: Sample) -> None:
        super()._check(sample)
        if self.stop == "cp":
            _check_rows(sample, "Mallows' Cp needs", "Use RIC or AICc instead.")

    def _doubts(self, stepper: Stepper, route: Route, own: Stop) -> tuple[str, ...]:
        problem = stepper.problem
        doubts = super()._doubts(stepper, route, own)
        exhausted = own.ran_out or own.step == len(route.moves) > 0
        if exhausted and problem.p > problem.n - 2 and own.rule != "ric":
            text = (
                f"{own.title} kept every variable it was offered. With {problem.p:,} terms and "
                f"{problem.n:,} rows some always fit by chance: use RIC or the permuted inclusion "
                "criterion instead."
            )
            doubts = (Note(text, "not-stopped", Severity.DOUBT),)
        if own.step and route.models[own.step].fit.separated:
            text = (
                f"{own.title} stopped at a model that predicts some rows perfectly (separation), "
                "where its tests do not hold. Use cross-validation instead."
            )
            doubts += (Note(text, "separation", Severity.DOUBT),)
        if problem.family.may_be_overdispersed and own.rule != "cp":
            spread = dispersion(problem, route.end.fit)
            spare = problem.n - 1 - route.end.size
            if spread > _OVERDISPERSED and special.chdtrc(spare, spread * spare) < 0.01:
                text = (
                    f"The counts vary {spread:.1f} times as much as a Poisson model expects, so "
                    f"{own.title} keeps too many variables. Use cross-validation, Mallows' Cp or "
                    "the permuted inclusion criterion instead."
                )
                doubts += (Note(text, "overdispersed", Severity.DOUBT),)
        return doubts


@dataclass(kw_only=True, eq=False, repr=False)
class Forward(Classic):
    """Start from the required variables, and add the best remaining one at each step."""

    about = About(
        "forward",
        "Forward selection",
        "Adds the most helpful variable, or the best value for money, one at a time.",
        "Miller (2002); Lysen (2009)",
        Question.STOP,
        Needs.ANY_LOSS,
    )

    rank_by: str = setting(
        "auto",
        "Add the variable with",
        "Fit and significance differ only for categories, which fit better the more levels they "
        "have. By cost, a variable whose shared fee is already paid counts as cheaper.",
        choices={
            "auto": "The best fit (under the F and p rules, the smallest p-value)",
            "fit": "The best fit",
            "significance": "The smallest p-value",
            "cost": "The most gain per added cost",
        },
    )
    p_enter: float = _level("p_enter")
    f_enter: float = _level("f_enter")
    max_size: int | None = max_size_setting()

    def _route(self, stepper: Stepper) -> Route:
        usual = "significance" if self.stop in ("f", "p") else "fit"
        rank_by = usual if self.rank_by == "auto" else self.rank_by
        return searches.forward(stepper, size_limit(stepper, self.max_size), rank_by)

    def _stops(self, stepper: Stepper, route: Route) -> Stops:
        stops = forward_stops(stepper, route, self._levels, self.stop)
        return Stops(stops, self._rule(stepper), sizes(route))


@dataclass(kw_only=True, eq=False, repr=False)
class Backward(Classic):
    """Start from every variable, and remove the least significant one at each step.

    The path lists the models from the smallest up, like every other path.
    """

    about = About(
        "backward",
        "Backward elimination",
        "Starts with every variable and removes the least helpful, one at a time.",
        "Miller (2002); Lysen (2009)",
        Question.STOP,
        Needs.ANY_LOSS,
    )

    p_remove: float = _level("p_remove")
    f_remove: float = _level("f_remove")

    def _check(self, sample: Sample) -> None:
        _check_rows(sample, "Backward elimination needs", "Use forward selection instead.")
        super()._check(sample)

    def _route(self, stepper: Stepper) -> Route:
        return searches.backward(stepper)

    def _stops(self, stepper: Stepper, route: Route) -> Stops:
        judge = Judge(stepper, self._levels)
        stops = []
        for rule in judge.usable(self.stop):
            step = searches.backward_stop(stepper, route, judge, rule)
            stops.append(stop_at(stepper, route, rule, judge.title(rule, removing=True), step))
        return Stops(tuple(stops), self._rule(stepper), sizes(route))


@dataclass(kw_only=True, eq=False, repr=False)
class Stepwise(Classic):
    """Forward selection that also removes a variable once the rule no longer wants it.

    Past its stop the path goes on by additions alone, so that the curve shows larger models too.
    Under cross-validation, AIC decides the removals.
    """

    about = About(
        "stepwise",
        "Stepwise",
        "Adds variables one at a time, and removes any that later ones make redundant.",
        "Efroymson (1960); Lysen (2009)",
        Question.STOP,
        Needs.ANY_LOSS,
    )

    p_enter: float = _level("p_enter")
    p_remove: float = _level("p_remove")
    f_enter: float = _level("f_enter")
    f_remove: float = _level("f_remove")
    max_size: int | None = max_size_setting()

    def _check(self, sample: Sample) -> None:
        super()._check(sample)
        if self.stop == "p" and self.p_remove < self.p_enter:
            way_out = f"Raise p_remove ({self.p_remove:g}) to p_enter ({self.p_enter:g}) or more."
        elif self.stop == "f" and self.f_remove > self.f_enter:
            way_out = f"Lower f_remove ({self.f_remove:g}) to f_enter ({self.f_enter:g}) or less."
        else:
            return
        raise InputError(f"A variable could enter and at once have to leave. {way_out}")

    def _route(self, stepper: Stepper) -> Route:
        rule = "aic" if self.stop == "cv" else self._rule(stepper)
        most = size_limit(stepper, self.max_size)
        settled = searches.stepwise(stepper, most, Judge(stepper, self._levels), rule)
        return searches.forward(stepper, most, "significance", settled)

    def _stops(self, stepper: Stepper, route: Route) -> Stops:
        """A rule steers this search as well as ending it, so each gets a search of its own."""
        judge = Judge(stepper, self._levels)
        most = size_limit(stepper, self.max_size)
        visited = [frozenset(model.blocks) for model in route.models]
        stops = []
        for rule in judge.usable(self.stop):
            own = searches.stepwise(stepper, most, judge, rule)
            end = frozenset(own.end.blocks)
            stops.append(
                replace(
                    stop_at(stepper, own, rule, judge.title(rule), len(own.moves)),
                    step=visited.index(end) if end in visited else None,
                    ran_out=len(end) >= most and searches.wants_more(stepper, own.end, judge, rule),
                )
            )
        return Stops(tuple(stops), self._rule(stepper), sizes(route))


def _check_rows(sample: Sample, subject: str, way_out: str) -> None:
    terms = count_terms(sample)
    if terms > len(sample) - 2:
        raise InputError(
            f"{subject} the model with all {terms:,} terms, which takes at least {terms + 2:,} "
            f"rows; there are {len(sample):,}. {way_out}"
        )
