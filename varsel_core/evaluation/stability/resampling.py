"""Which rows and variables each resample gets. All of it follows from the seed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core._util.seeds import Stream, generator, spawned
from varsel_core.costs.prices import Costs
from varsel_core.costs.pricing import Pricing
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError
from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import Models, supports_of
from varsel_core.selectors.cases import Cases
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.settings import Setting, setting, settings_of

RESAMPLES = Setting(
    100,
    "Resamples",
    "How many times the selection is repeated. Raising it adds to those that are finished.",
    int,
    low=2,
    high=100_000,
)
FEWEST_UNITS = 6
# The streams of one resample.
_ROWS, _VARIABLES, _NOISE, _SEARCH = range(4)


@dataclass(frozen=True)
class Recipe:
    """How resamples are drawn."""

    scheme: str = setting(
        "bootstrap",
        "Scheme",
        "The bootstrap draws rows with replacement. Half-samples give a bound on false picks. "
        "Random subsets of variables give each of several look-alikes its turn.",
        choices={
            "bootstrap": "Bootstrap",
            "halves": "Half-samples",
            "subsets": "Random subsets of variables",
        },
    )
    picks: int | None = setting(
        None,
        "Picks in each half-sample",
        "How many variables each half-sample may choose. Fewer picks give a tighter bound on false "
        "ones. Empty keeps that bound near one at a threshold of 90%.",
        kind=int,
        low=1,
    )
    offered: float = setting(
        0.5,
        "Share of variables offered",
        "Each resample may choose from this share of the variables, drawn at random.",
        low=0.01,
        high=1.0,
    )
    noise: bool = setting(
        False,
        "Plant a noise variable",
        "Add a column of random numbers at the median price. How often it is chosen is the level "
        "of chance.",
    )
    seed: int = 0

    def check(self, sample: Sample) -> None:
        for name, described in settings_of(self).items():
            described.check(name, getattr(self, name))
        if (count := int(sample.units.max()) + 1) < FEWEST_UNITS:
            kind = "rows" if sample.groups is None else "groups of rows"
            raise InputError(
                f"Resampling needs at least {FEWEST_UNITS} {kind}, and the data have {count}."
            )


@dataclass(frozen=True, eq=False)
class Bag:
    """The rows drawn, with repeats, and those left out, in two parts that share no group."""

    rows: Ints
    parts: tuple[Ints, Ints]

    @property
    def left_out(self) -> Ints:
        return np.concatenate(self.parts)


@dataclass(frozen=True, eq=False)
class Setup:
    """A selector on all the rows. Every resample's models are put on the scale of ``whole``.

    ``noise`` is the position of the planted variable, which is the last.
    """

    selector: Selector
    recipe: Recipe
    whole: Problem
    noise: int | None

    @classmethod
    def of(cls, sample: Sample, selector: Selector, recipe: Recipe) -> "Setup":
        selector = replace(selector, random_state=recipe.seed)
        sample = Procedure(selector).prepared(sample)  # first, so that the noise has no say in it
        noise = None
        if recipe.noise:
            pricing = Procedure(selector).pricing(sample)
            noise = len(sample.schema.names)
            sample = _with_noise(sample, generator(recipe.seed, Stream.RESAMPLE))
            selector = replace(selector, costs=_pricing_noise(pricing, sample.schema.names[-1]))
        return cls(selector, recipe, Procedure(selector).problem(sample, Stream.SEARCH), noise)

    @property
    def names(self) -> tuple[str, ...]:
        return self.whole.sample.schema.names

    @cached_property
    def units(self) -> Ints:
        return self.whole.sample.units

    @cached_property
    def optional(self) -> Bools:
        """The variables that there is a choice about."""
        return self.whole.sources.used() & ~self.whole.pricing.required

    @cached_property
    def real(self) -> Bools:
        """All variables but the planted one."""
        return np.arange(len(self.names)) != self.noise

    @property
    def picks(self) -> int:
        """The default is Meinshausen and Bühlmann's: one false pick at a threshold of 0.9."""
        return self.recipe.picks or max(round(np.sqrt(0.8 * self.optional.sum())), 1)

    def bag(self, index: int) -> Bag:
        return bag_of(self.units, self.recipe, index)

    def offered(self, index: int) -> Bools:
        """The variables that a resample may choose from."""
        offered = np.ones(len(self.names), dtype=bool)
        if self.recipe.scheme == "subsets":
            rng = generator(self.recipe.seed, Stream.RESAMPLE, index, _VARIABLES)
            order = rng.permutation(np.flatnonzero(self.optional))
            offered[order[max(round(self.recipe.offered * len(order)), 1) :]] = False
        return offered

    def sample(self, index: int) -> Sample:
        """All the rows as one resample sees them.

        The noise is drawn afresh each time: a single column would show its own luck, not chance.
        Rows are grouped so that a selector's inner folds keep the copies of a row together.
        """
        sample = replace(self.whole.sample, groups=self.units)
        if self.noise is None:
            return sample
        values = sample.values.copy(order="F")
        rng = generator(self.recipe.seed, Stream.RESAMPLE, index, _NOISE)
        values[:, self.noise] = rng.normal(size=len(sample))
        return replace(sample, values=values)

    def predict(self, models: Models, rows: Ints) -> Floats:
        """Rows x models, each filling gaps from just the variables that it pays for."""
        whole = self.whole
        if whole.scaling.filling is None:
            return models.predict(whole.Z[rows])
        cases = Cases(whole.scaling, whole.sample.schema, whole.kept, whole.sample.values[rows])
        return cases.predict(models, supports_of(whole, models))

    def standardised(self, rows: Ints, supports: Bools) -> Floats:
        """These rows of ``whole.Z``, each filled from just its own row of ``supports``."""
        whole = self.whole
        if whole.scaling.filling is None:
            return whole.Z[rows]
        paid = whole.scaling.design.sources(whole.sample.schema).within(supports)
        return whole.scaling.standardised(whole.sample.values[rows], whole.kept, paid)

    def problem(self, train: Sample, index: int) -> Problem:
        """Gaps are filled and terms scaled afresh; only the terms' definitions are shared.

        Centred about a resample's own medians, squares and interactions could not be averaged.
        """
        whole = self.whole
        seed = spawned(self.recipe.seed, Stream.RESAMPLE, index, _SEARCH)
        problem = Problem.of(train, whole.pricing, whole.budget, seed, whole.scaling.design)
        offered = problem.sources.within(self.offered(index))
        return problem.keeping(offered & np.isin(problem.kept, whole.kept))


def bag_of(units: Ints, recipe: Recipe, index: int) -> Bag:
    """Half-samples come in complementary pairs (Shah and Samworth 2013)."""
    count, halves = int(units.max()) + 1, recipe.scheme == "halves"
    rng = generator(recipe.seed, Stream.RESAMPLE, index // 2 if halves else index, _ROWS)
    order = rng.permutation(count)
    if halves:
        drawn = order[index % 2 * (count // 2) :][: count // 2]
    else:
        drawn = rng.integers(count, size=count)
    times = np.bincount(drawn, minlength=count)
    out = order[times[order] == 0]
    first, second = (np.flatnonzero(np.isin(units, out[start::2])) for start in (0, 1))
    return Bag(np.repeat(np.arange(len(units)), times[units]), (first, second))


def _with_noise(sample: Sample, rng: np.random.Generator) -> Sample:
    name = "(noise)"
    while name in sample.schema.names:
        name = f"({name})"
    values: Floats = np.asfortranarray(np.c_[sample.values, rng.normal(size=len(sample))])
    schema = replace(sample.schema, names=(*sample.schema.names, name))
    return replace(sample, schema=schema, values=values)


def _pricing_noise(pricing: Pricing, name: str) -> Costs:
    costs = pricing.costs
    if costs.function is not None:
        price = float(np.median([costs.function(frozenset([one])) for one in pricing.columns]))
        return replace(costs, function=partial(_plus_noise, costs.function, name, price))
    if not costs.prices:
        return costs
    return replace(costs, prices=costs.prices | {name: float(np.median(pricing.own))})


def _plus_noise(
    function: Callable[[frozenset[str]], float], name: str, price: float, names: frozenset[str]
) -> float:
    return function(names - {name}) + price * (name in names)
