"""The models one step away from a given model, for every search that moves a block at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from varsel_core._util.arrays import Floats, Ints
from varsel_core.costs.pricing import affordable
from varsel_core.numerics.cholesky import SINGULAR
from varsel_core.numerics.newton import Fit
from varsel_core.numerics.quadratic import dropping
from varsel_core.selectors.candidates import LinearModels, fitted
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.stopping.adjusted import Group, Span, shelves

# Gains this close, relatively, are equal, and the price decides.
TIE = 1e-9
# Newton's method stops about this near a deviance of zero, which it can never reach.
_SEPARATED = 1e-8


@dataclass(frozen=True, eq=False)
class Model:
    """Optional blocks in their order of entry, fitted together with the required terms."""

    blocks: tuple[int, ...]
    fit: Fit

    @property
    def size(self) -> int:
        """The number of coefficients, without the intercepts."""
        return self.fit.coef.size


@dataclass(frozen=True)
class Move:
    """A block that enters or leaves, seen as the step from the smaller model to the larger.

    ``loss`` and ``size`` are the smaller model's. The larger has ``df`` more coefficients and a
    loss that is lower by ``gain``. ``neg_log_p`` is minus the log of the usual p-value.
    """

    block: int
    loss: float
    size: int
    gain: float
    df: int
    neg_log_p: float


class Stepper:
    """Fits models and finds their best neighbours, by least squares or ``block_gains``.

    Given its own ``blocks``, as for fake terms, it takes no notice of prices and either-or sets.
    """

    def __init__(self, problem: Problem, blocks: list[Ints] | None = None) -> None:
        self.problem = problem
        self._priced = blocks is None
        if blocks is None:
            blocks = [block for block in problem.blocks if not problem.required[block[0]]]
        self.blocks = blocks
        self.linear = problem.family.quadratic
        self.outputs = problem.family.outputs
        # The most coefficients that leave one degree of freedom for the noise.
        self.most_coefficients = (problem.n - 2) * self.outputs
        # Losses below this are rounding error, and all count as a perfect fit.
        self.floor = problem.null_loss * (SINGULAR if self.linear else _SEPARATED)
        self._required = np.flatnonzero(problem.required)
        self._shelves = shelves(problem, blocks)
        self._span = Span(np.arange(0), np.empty((0, problem.p)))
        self._firsts = np.array([block[0] for block in blocks])
        self._additions: dict[frozenset[int], list[Move]] = {}
        self._removals: dict[frozenset[int], list[Move]] = {}

    def name(self, block: int) -> str:
        """A factor's name, or a term's."""
        problem = self.problem
        first = self.blocks[block][0]
        if problem.measured[first] or len(self.blocks[block]) > 1:
            return problem.term(first).title(problem.sample.schema)
        return problem.names[first]

    def terms(self, blocks: Sequence[int]) -> Ints:
        return np.concatenate([self._required, *(self.blocks[block] for block in blocks)])

    def model(self, blocks: Sequence[int] = (), near: Model | None = None) -> Model:
        fit = self.problem.fit(self.terms(blocks), None if near is None else near.fit)
        return self._floored(tuple(blocks), fit)

    def after(self, model: Model, move: Move) -> Model:
        """The model with the move's block added, or removed if it has it."""
        if move.block in model.blocks:
            return self.model([block for block in model.blocks if block != move.block], model)
        blocks = (*model.blocks, move.block)
        new = self.blocks[move.block]
        if not self.linear or move.df < len(new):
            return self.model(blocks, model)
        # The next step needs the larger span anyway, and it holds the Cholesky factor.
        self._span = self._span.moved_to(self.problem, np.concatenate([model.fit.terms, new]))
        return self._floored(blocks, self._span.fit(self.problem))

    def coefficients(self, fits: Sequence[Fit]) -> tuple[LinearModels, tuple[str, ...]]:
        """These fits as they are, unless separation calls for a penalty and a warning."""
        if any(fit.separated for fit in fits):
            return fitted(self.problem, (fit.terms for fit in fits))
        return LinearModels.of_fits(self.problem, fits), ()

    def costs(self, model: Model) -> Floats:
        """The model's cost with each block added; infinite where an either-or set forbids it."""
        if not self._priced:
            return np.zeros(len(self.blocks))
        return self.problem.cost_with_each(self.problem.support(model.fit.terms))[self._firsts]

    def span(self, model: Model) -> Span:
        if self._span.active is not model.fit.terms:
            self._span = self._span.moved_to(self.problem, model.fit.terms)
        return self._span

    def extender(self, fit: Fit) -> Any:
        """The compiled scorer of additions to a fit, whose family must have a compiled loss."""
        from varsel_core.numerics.block_gains import Extender

        problem = self.problem
        kind = self.problem.family.compiled
        assert kind is not None
        y, weights = problem.family.kernel_data(problem.y, problem.weights)
        return Extender(kind, y, weights, problem.Z[:, fit.terms], problem.eta(fit))

    def offers(self, model: Model, costs: Floats) -> list[Group]:
        """The blocks that may enter. One degree of freedom is always left for the noise."""
        offered = np.isfinite(costs) & affordable(costs, self.problem.budget)
        offered[list(model.blocks)] = False
        room = self.most_coefficients - model.size if model.fit.loss > self.floor else 0
        groups = (g for shelf in self._shelves for g in self.span(model).groups(shelf, offered))
        return [group for group in groups if group.df * self.outputs <= room]

    def additions(self, model: Model) -> list[Move]:
        """The best block to add for each number of coefficients; of equals, the cheapest."""
        if (key := frozenset(model.blocks)) not in self._additions:
            costs = self.costs(model)
            leaders = []
            for df, blocks, gains in self._gains(model, costs, best_only=True):
                tied = np.flatnonzero(gains >= gains.max() * (1 - TIE))
                best = tied[costs[blocks[tied]].argmin()]
                leaders.append(
                    self._move(blocks[best], model.fit.loss, model.size, gains[best], df)
                )
            self._additions[key] = leaders
        return self._additions[key]

    def best_buy(self, model: Model) -> Move:
        """The addition with most gain per added cost. Free ones come first, by their gain."""
        costs = self.costs(model)
        parts = self._gains(model, costs, best_only=False)
        dfs = np.concatenate([np.full(len(blocks), df) for df, blocks, _ in parts])
        blocks, gains = (np.concatenate([part[place] for part in parts]) for place in (1, 2))
        added = costs[blocks] - self.problem.pricing.total(self.problem.support(model.fit.terms))
        free = added <= TIE * costs[blocks]
        worth = free.astype(float) if free.any() else gains / added
        best = np.argmax(np.where(worth >= worth.max() * (1 - TIE), gains, -1))
        return self._move(blocks[best], model.fit.loss, model.size, gains[best], int(dfs[best]))

    def removals(self, model: Model) -> list[Move]:
        """The least useful block for each number of coefficients; of equals, the dearest."""
        if not model.blocks:
            return []
        if (key := frozenset(model.blocks)) not in self._removals:
            blocks = np.array(model.blocks)
            losses, dfs = self._without_each(model)
            sources = self.problem.sources[self._firsts[blocks]]
            prices = self.problem.pricing.own[sources.pairs].sum(axis=1)
            gains = np.maximum(losses - model.fit.loss, 0)
            leaders = []
            for df in np.unique(dfs).tolist():
                least = gains[dfs == df].min()
                tied = np.flatnonzero((dfs == df) & (gains <= least * (1 + TIE) + self.floor))
                worst = tied[prices[tied].argmax()]
                loss = model.fit.loss + gains[worst]
                size = model.size - df
                leaders.append(self._move(blocks[worst], loss, size, gains[worst], df))
            self._removals[key] = leaders
        return self._removals[key]

    def neg_log_p(self, loss: float, size: int, gain: Any, df: int) -> Any:
        """Minus the log p-value of the F or likelihood-ratio test, without underflow.

        It ranks as the gain does, but also compares blocks of different widths fairly.
        """
        half = df / 2
        if self.linear:
            spare = (self.problem.n - 1 - size - df) / 2
            left = np.maximum(loss - gain, self.floor) / loss
            p = special.betainc(spare, half, left)
        else:
            p = special.chdtrc(df, gain)
        if p.min() > 1e-290:
            return -np.log(p)
        # That far out, the first term of the tail's expansion is all that matters.
        if self.linear:
            tail = spare * np.log(left) + special.xlog1py(half - 1, -left)
            tail -= np.log(spare) + special.betaln(spare, half)
        else:
            tail = special.xlogy(half - 1, gain / 2) - gain / 2 - special.gammaln(half)
        return -np.where(p > 1e-290, np.log(np.maximum(p, 1e-290)), tail)

    def _floored(self, blocks: tuple[int, ...], fit: Fit) -> Model:
        return Model(blocks, fit if fit.loss > self.floor else replace(fit, loss=self.floor))

    def _move(self, block: Any, loss: float, size: int, gain: Any, df: int) -> Move:
        gain = min(float(gain), loss - self.floor) if df > 0 else 0.0
        testable = df > 0 and size + df <= self.most_coefficients
        neg_log_p = float(self.neg_log_p(loss, size, gain, df)) if testable else 0.0
        return Move(int(block), float(loss), size, gain, df, neg_log_p)

    def _gains(
        self, model: Model, costs: Floats, best_only: bool
    ) -> list[tuple[int, Ints, Floats]]:
        problem = self.problem
        groups = self.offers(model, costs)
        if self.linear:
            left = self.span(model).adjusted(problem.covariances[:, None])
            return [(g.df, g.blocks, g.gains(left, problem.n)[:, 0]) for g in groups]
        if not groups:
            return []
        gains = self.extender(model.fit).gains
        return [(g.df, g.blocks, gains(problem.Z.T, g.terms, best_only)) for g in groups]

    def _without_each(self, model: Model) -> tuple[Floats, Ints]:
        """The loss without each of the model's blocks, and the coefficients that it saves."""
        widths = np.array([len(self.blocks[block]) for block in model.blocks])
        if not self.linear or model.size < len(self._required) + widths.sum():
            rests = ([b for b in model.blocks if b != block] for block in model.blocks)
            smaller = [self.model(rest, model) for rest in rests]
            saved = model.size - np.array([other.size for other in smaller])
            return np.array([other.fit.loss for other in smaller]), saved
        inverse = np.linalg.inv(self.problem.gram_block(model.fit.terms))
        coef = model.fit.coef
        starts = len(self._required) + np.cumsum(widths) - widths
        rises = (coef**2 / inverse.diagonal())[starts]
        for place in np.flatnonzero(widths > 1):
            rises[place], _ = dropping(inverse, coef, starts[place] + np.arange(widths[place]))
        return model.fit.loss + self.problem.n * rises, widths
