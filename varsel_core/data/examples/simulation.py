"""Simulated data whose truth is known, and the designs that the papers used."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core._util.seeds import generator
from varsel_core._util.wording import joined, number
from varsel_core.costs.prices import Costs
from varsel_core.data.examples.graphs import ACTIVE_STATES, STATES, state_borders
from varsel_core.data.table import Table
from varsel_core.errors import InputError
from varsel_core.graph.adjacency import Graph

RESPONSE = "outcome"
STRUCTURES = {"autoregressive": "Fading with distance", "compound": "The same for all pairs"}
# Keeps these streams apart from those that selectors draw from the same seed.
_STREAM = 100


@dataclass(frozen=True)
class Simulation:
    """A linear model with normal variables of mean 0 and normal noise.

    Parameters
    ----------
    rows : int
    coef : tuple of float
        One true coefficient for each variable.
    noise : float
        The standard deviation of the noise.
    correlation : float
        From 0 up to, but not including, 1.
    structure : {"autoregressive", "compound"}
        Variables i and j are correlated at ``correlation ** abs(i - j)``, or all at
        ``correlation``.
    spread : float
        The standard deviation of every variable.
    random_coef : bool
        Whether each draw gives every nonzero coefficient a random sign, and adds the absolute
        value of a standard normal to its size.
    labels : tuple of str
        Names of the variables; ``x1``, ``x2``, ... if empty.
    """

    rows: int
    coef: tuple[float, ...]
    noise: float = 1.0
    correlation: float = 0.0
    structure: str = "autoregressive"
    intercept: float = 0.0
    spread: float = 1.0
    random_coef: bool = False
    labels: tuple[str, ...] = ()
    graph: Graph = field(default_factory=Graph)
    costs: Costs = field(default_factory=Costs)
    title: str = "Simulated data"

    def __post_init__(self) -> None:
        if self.rows < 1 or not self.coef:
            raise InputError("A simulation needs at least one row and one variable.")
        if not 0 <= self.correlation < 1:
            raise InputError(f"The correlation is {self.correlation:g}; use 0 or more, below 1.")
        if not 0 <= self.noise < math.inf:
            raise InputError(f"The noise is {self.noise:g}; it must be a number, 0 or more.")
        if self.structure not in STRUCTURES:
            raise InputError(
                f"The structure '{self.structure}' is unknown; use 'autoregressive' or 'compound'."
            )
        if len(self.names) != len(self.coef):
            raise InputError("Give a label for every coefficient, or no labels.")

    @property
    def names(self) -> tuple[str, ...]:
        return self.labels or tuple(f"x{j + 1}" for j in range(len(self.coef)))

    def variance_of(self, coef: Floats) -> float:
        """The variance of ``x @ coef`` over new rows, without forming the covariance matrix."""
        rho = self.correlation
        if self.structure == "compound":
            return float(self.spread**2 * ((1 - rho) * coef @ coef + rho * coef.sum() ** 2))
        earlier = crossed = 0.0
        for value in coef.tolist():
            crossed += value * earlier
            earlier = rho * (earlier + value)
        return float(self.spread**2 * (coef @ coef + 2 * crossed))

    def explaining(self, share: float) -> "Simulation":
        """The same design with its coefficients scaled to explain this share of the variance."""
        signal = self.variance_of(np.array(self.coef, dtype=float))
        factor = self.noise * math.sqrt(share / (1 - share) / signal) if signal else 1.0
        return replace(self, coef=tuple(factor * value for value in self.coef))

    def draw(self, seed: int = 0, run: int = 0) -> "Simulated":
        """One data set. Different runs of one seed are independent."""
        rng = generator(seed, _STREAM, run, 0)
        coef = np.array(self.coef, dtype=float)
        if self.random_coef:
            sizes = np.abs(coef) + np.abs(rng.normal(size=len(coef)))
            coef = (coef != 0) * rng.choice([-1.0, 1.0], len(coef)) * sizes
        return Simulated(self, coef, *self._rows(coef, self.rows, rng), seed, run)

    def _rows(
        self, coef: Floats, rows: int, rng: np.random.Generator
    ) -> tuple[pd.DataFrame, pd.Series]:
        X, rho = rng.normal(size=(rows, len(coef))), self.correlation
        if self.structure == "compound":
            X = math.sqrt(1 - rho) * X + math.sqrt(rho) * rng.normal(size=(rows, 1))
        elif rho:
            for j in range(1, len(coef)):
                X[:, j] = rho * X[:, j - 1] + math.sqrt(1 - rho**2) * X[:, j]
        X *= self.spread
        y = self.intercept + X @ coef + self.noise * rng.normal(size=rows)
        return pd.DataFrame(X, columns=list(self.names)), pd.Series(y, name=RESPONSE)


@dataclass(frozen=True, eq=False)
class Simulated:
    """One draw of a simulation, with the coefficients that made it."""

    design: Simulation
    coef: Floats
    X: pd.DataFrame
    y: pd.Series
    seed: int
    run: int

    @property
    def active(self) -> list[str]:
        """The variables that matter."""
        return [name for name, value in zip(self.design.names, self.coef, strict=True) if value]

    def fresh(self, rows: int, batch: int = 0) -> "Simulated":
        """New rows from the same truth, for tuning or testing. Batches are independent."""
        rng = generator(self.seed, _STREAM, self.run, 1 + batch)
        X, y = self.design._rows(self.coef, rows, rng)
        return replace(self, X=X, y=y)

    def table(self) -> Table:
        """The rows as a table whose notes tell the truth."""
        matter = f"depends on {joined(self.active, 20)}" if self.active else "is unrelated to them"
        note = (
            f"These variables are simulated. The truth, which real data never tell: '{RESPONSE}' "
            f"{matter}, and its noise has a standard deviation of {number(self.design.noise)}."
        )
        return Table.from_frame(self.X.assign(**{RESPONSE: self.y}), self.design.title, [note])


def sparse_coef(variables: int, values: dict[int, float]) -> tuple[float, ...]:
    """Coefficients that are zero but for ``values``, whose positions count from 1."""
    return tuple(float(values.get(j + 1, 0)) for j in range(variables))


def lysen(h: int, correlation: float = 0.0, rows: int = 150) -> Simulation:
    """Models H0 to H4 of Lysen (2009, section 6.1): two clusters that explain 75%.

    The coefficients are ``(h - j) ** 2`` as printed, so a cluster falls from left to right.
    """
    clusters = {centre + j: float((h - j) ** 2) for centre in (7, 14) for j in range(1 - h, h)}
    title = f"Lysen H{h}, correlation {correlation:g}"
    design = Simulation(rows, sparse_coef(21, clusters), correlation=correlation, title=title)
    return design.explaining(0.75)


def lysen_wide() -> Simulation:
    """Lysen (2009, section 6.2), with the coefficients of Candès and Tao (2007).

    The columns have length 1 on average, where the papers scale each to exactly 1.
    """
    coef = sparse_coef(256, dict.fromkeys(range(1, 9), 1.0))
    return Simulation(72, coef, 1 / 9, spread=72**-0.5, random_coef=True, title="Lysen wide")


def chen_independent() -> Simulation:
    """Design 1 of Chen (2017, section 4.2)."""
    coef = sparse_coef(1000, dict.fromkeys(range(1, 9), math.log(100) / 10))
    return Simulation(100, coef, 1.5, random_coef=True, title="Chen independent")


def chen_compound(correlation: float) -> Simulation:
    """Design 2 of Chen (2017, section 4.2)."""
    coef = sparse_coef(1000, dict(enumerate((2.0, 2.5, -2.0, 2.5, -2.5), start=1)))
    title = f"Chen compound symmetry, correlation {correlation:g}"
    return Simulation(100, coef, 1.5, correlation, "compound", title=title)


def chen_autoregressive(correlation: float) -> Simulation:
    """Design 3 of Chen (2017, section 4.2). His design 4 omits its constants and noise."""
    positions = (1, 2, 3, 4, 5, 20, 35, 60, 90, 150, 151, 300)
    values = (2.0, -3, 2, 2, -3, 3, -2, 3, -2, 3, 2, -2)
    coef = sparse_coef(1000, dict(zip(positions, values, strict=True)))
    title = f"Chen autoregressive, correlation {correlation:g}"
    return Simulation(100, coef, 2.0, correlation, title=title)


def dey(rows: int, correlation: float) -> Simulation:
    """Dey (2013, section 5.1), after Zou and Zhang (2009). The paper has 100 and 200 rows."""
    variables = int(4 * math.sqrt(rows)) - 5
    coef = sparse_coef(variables, dict.fromkeys(range(1, 3 * (variables // 9) + 1), 3.0))
    title = f"Dey, {rows} rows, correlation {correlation:g}"
    return Simulation(rows, coef, 6.0, correlation, title=title)


_TIBSHIRANI = {1: 3.0, 2: 1.5, 5: 2.0}


def pileggi_1(correlation: float) -> Simulation:
    """Scenario 1 of Pileggi (2016, Tables 1.4 and 1.5), after Tibshirani (1996)."""
    title = f"Pileggi scenario 1, correlation {correlation:g}"
    return Simulation(20, sparse_coef(8, _TIBSHIRANI), 3, correlation, "compound", 2.3, title=title)


def pileggi_2(variables: int) -> Simulation:
    """Scenario 2 of Pileggi (2016, Tables 1.4 and 1.5): more rows, and more idle variables."""
    coef, title = sparse_coef(variables, _TIBSHIRANI), f"Pileggi scenario 2, {variables} variables"
    return Simulation(200, coef, 3, 0.5, intercept=2.3, title=title)


def pileggi_states() -> Simulation:
    """Scenario 2(a) of Pileggi (2016, Table 2.3): four neighbouring US states matter."""
    coef = tuple(3.0 * (state in ACTIVE_STATES) for state in STATES)
    title = "Pileggi scenario 2(a), US states"
    return Simulation(
        100, coef, 3, 0.5, "compound", labels=tuple(STATES), graph=state_borders(), title=title
    )


@cache
def designs() -> dict[str, Simulation]:
    """The papers' designs by title."""
    return {design.title: design for design in _published()}


def _published() -> Iterator[Simulation]:
    yield from (lysen(h, correlation) for correlation in (0.0, 0.7) for h in range(5))
    yield lysen_wide()
    yield chen_independent()
    yield from map(chen_compound, (0.3, 0.6, 0.9))
    yield from map(chen_autoregressive, (0.3, 0.6, 0.9))
    yield from (dey(rows, correlation) for rows in (100, 200) for correlation in (0.5, 0.75))
    yield from map(pileggi_1, (0.0, 0.2, 0.4, 0.6, 0.8))
    yield from map(pileggi_2, (10, 40, 70, 100))
    yield pileggi_states()
