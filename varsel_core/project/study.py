"""Everything a person has set up, as one frozen value. Pages replace it; results key on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from varsel_core._util.frozen import FrozenMap
from varsel_core._util.names import match_names
from varsel_core.costs.price_list import costs_in
from varsel_core.costs.prices import Costs, matched, renamed
from varsel_core.costs.pricing import Pricing
from varsel_core.data.examples.builtin import Example
from varsel_core.data.roles import Role
from varsel_core.data.table import Table
from varsel_core.errors import InputError, counted, listing
from varsel_core.evaluation.rules import DEFAULT_RULE
from varsel_core.graph.adjacency import Graph, among
from varsel_core.project.cover import Cover
from varsel_core.project.dataset import Dataset
from varsel_core.project.decision import Decision

Settings = FrozenMap[str, Any]


def with_setting(
    settings: FrozenMap[str, Settings], owner: str, name: str, value: Any
) -> FrozenMap[str, Settings]:
    """The settings of all owners, with one of them changed."""
    return settings | {owner: settings.get(owner, FrozenMap()) | {name: value}}


@dataclass(frozen=True)
class Validation:
    """How errors are estimated. A hold-out marker column takes the place of the share.

    Without a number of ``folds`` there are ten, repeated where the data are small.
    """

    folds: int | None = None
    scheme: str = "auto"
    holdout: float = 0.0
    seed: int = 0


@dataclass(frozen=True)
class Pick:
    """A model that the person chose themselves: a candidate in the result of that name."""

    source: str
    candidate: int


@dataclass(frozen=True)
class Study:
    """``selectors`` is None until the person ticks some; suitable ones are then suggested.

    ``settings`` holds what was changed from its default, by the name of the selector or analysis.
    ``layout`` is where the graph's nodes are drawn. ``new_cases`` is a table with outcomes, on
    which the chosen model is tried. ``cover`` holds the person's own words for the report.
    """

    data: Dataset
    costs: Costs = field(default_factory=Costs)
    graph: Graph = field(default_factory=Graph)
    layout: FrozenMap[str, tuple[float, float]] = field(default_factory=FrozenMap)
    validation: Validation = Validation()
    selectors: tuple[str, ...] | None = None
    settings: FrozenMap[str, Settings] = field(default_factory=FrozenMap)
    refit: bool = False
    references: tuple[str, ...] = ()
    budget: float | None = None
    rule: str = DEFAULT_RULE
    measure: str | None = None
    pick: Pick | None = None
    example: str | None = None
    decision: Decision = field(default_factory=Decision)
    new_cases: Table | None = None
    cover: Cover = field(default_factory=Cover)

    @classmethod
    def of(cls, table: Table) -> "Study":
        return cls(Dataset.of(table))

    @classmethod
    def of_example(cls, example: Example) -> "Study":
        data = Dataset.of(example.load()).with_response(example.response)
        return cls(
            data,
            next(iter(example.scenarios.values()), Costs()),
            example.graph(),
            FrozenMap(example.layout()),
            selectors=example.selectors,
            example=example.title,
        )

    def but(self, **changes: Any) -> "Study":
        """A changed copy. A picked model belongs to the old inputs, so it is let go."""
        if "data" in changes:
            changes.setdefault("measure", None)
            if _question(changes["data"]) != _question(self.data):
                changes.setdefault("decision", Decision())
                changes.setdefault("cover", replace(self.cover, outcome=""))
        keeps_pick = bool(changes) and set(changes) <= {"layout", "decision", "new_cases", "cover"}
        changes.setdefault("pick", self.pick if keeps_pick else None)
        return replace(self, **changes)

    def with_decision(self, **changes: Any) -> "Study":
        """Change some of what is said on the Decide page. A new aim lets a picked model go."""
        decision = replace(self.decision, **changes)
        decision.check(self.data.rows.sample.family)
        return self.but(decision=decision, pick=None if changes.get("aim") else self.pick)

    def with_cover(self, **changes: str) -> "Study":
        return self.but(cover=replace(self.cover, **changes))

    def with_setting(self, owner: str, name: str, value: Any) -> "Study":
        return self.but(settings=with_setting(self.settings, owner, name, value))

    def with_bend(self, bend: bool) -> "Study":
        return self.but(data=replace(self.data, bend=bend), measure=self.measure)

    def with_costs(self, **changes: Any) -> "Study":
        pick = self.pick if set(changes) == {"unit"} else None
        return self.but(costs=replace(self.costs, **changes), pick=pick)

    def with_prices(self, prices: Mapping[str, float | None]) -> "Study":
        """Change some prices; None takes one away."""
        merged = {**self.prices, **self.costs.prices, **prices}
        if not (kept := {name: price for name, price in merged.items() if price is not None}):
            raise InputError("At least one variable needs a price.")
        return self.with_costs(prices=kept)

    def with_price_list(
        self, table: Table, spelled: Mapping[str, str] | None = None
    ) -> tuple["Study", list[str]]:
        """Take over a price list, with notes on doubtful readings and on names the data lack.

        ``spelled`` gives the data's name for variables that the list calls otherwise.
        """
        costs, remarks = costs_in(table, spelled)
        fitting, unknown = matched(costs, list(self.data.roles))
        if not set(fitting.prices) & set(self.data.predictors):
            raise InputError(
                f"The price list is for {listing(costs.prices)}, but the predictors are "
                f"{listing(self.data.predictors)}. Use the same names in both."
            )
        if absent := [name for name in costs.required if name in unknown]:
            raise InputError(f"The price list requires {listing(absent)}, which the data lack.")
        study = self.but(costs=replace(fitting, unit=costs.unit or self.costs.unit))
        notes = [f"In the price list but not in the data: {listing(unknown)}."] if unknown else []
        return study, [*remarks, *notes]

    def resembles(self, table: Table) -> bool:
        """Whether a table is likely a corrected copy of this one: most columns are still there."""
        kept = match_names(self.data.roles, table.frame.columns)
        return not self.example and 2 * len(kept) >= len(self.data.roles)

    def with_table(self, table: Table) -> tuple["Study", list[str]]:
        """Take a corrected file, keeping what was set for the columns that are still there."""
        old, names = self.data, match_names(self.data.roles, table.frame.columns)
        data, notes = _carried_over(old, Dataset.of(table), names)
        edges = among(self.graph, names).edges
        if gone := [name for name in old.roles if name not in names]:
            lost = len(self.graph.edges) - len(edges)
            also = f" and {counted(lost, 'edge')}" if lost else ""
            notes.append(f"No longer in the file, with their roles, prices{also}: {listing(gone)}.")
        if new := sorted(set(data.roles) - set(names.values())):
            notes.append(f"New in the file: {listing(new)}.")
        graph = Graph((names[one], names[other], weight) for one, other, weight in edges)
        return self.but(data=data, costs=renamed(self.costs, names), graph=graph), notes

    @cached_property
    def prices(self) -> dict[str, float | None]:
        """Each predictor's own price; None where one is still needed."""
        given = self.costs.prices
        return {name: given.get(name) if given else 1.0 for name in self.data.predictors}

    @property
    def unpriced(self) -> list[str]:
        return [name for name, price in self.prices.items() if price is None]

    @cached_property
    def costs_in_force(self) -> Costs:
        """The costs as selectors see them: of the predictors only, and without the unit."""
        self.pricing  # noqa: B018 - refuses a predictor without a price
        return replace(renamed(self.costs, {name: name for name in self.prices}), unit="")

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing.of(self.costs, self.data.predictors)


def _question(data: Dataset) -> tuple[Any, ...]:
    """What a cut-off, a prevalence, the cost of a mistake or the outcome's name is about."""
    # A corrected file can turn a number into a yes or a no, with every setting as it was.
    two_values = data.response is not None and data.table.frame[data.response].nunique() == 2
    asked = data.response, data.family, data.event, data.status, data.horizon, data.exposure
    return *asked, two_values


def _carried_over(old: Dataset, new: Dataset, names: dict[str, str]) -> tuple[Dataset, list[str]]:
    """Roles that were guessed are guessed again, since the correction may be what changes them."""
    new, notes = new.asking_as(old, names)
    chosen = {
        names[name]: role
        for name, role in old.roles.items()
        if name in names and role != old.guesses[name].role
    }
    try:
        new = replace(new.with_roles(chosen), hindsight=new.hindsight)
    except InputError:
        for name, role in chosen.items():
            try:
                new = new.with_roles({name: role})
            except InputError as error:
                notes.append(f"'{name}' could not stay a {role}. {error}")
    for marker in new.columns(Role.HOLDOUT):
        new = replace(new, aside=_same_level(new, marker, old.aside) or old.aside)
    terms = (replace(t, columns=tuple(names.get(c, c) for c in t.columns)) for t in old.derived)
    new = replace(
        new.with_gap_rule(old.gap_rule), reference_level=old.reference_level, together=old.together
    )
    return replace(new, bend=old.bend).with_derived(tuple(terms)), notes


def _same_level(data: Dataset, column: str, level: str | None) -> str | None:
    return None if level is None else match_names([level], data.levels(column)).get(level)
