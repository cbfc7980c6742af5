"""Forward, backward and stepwise routes through the models, and where a rule ends each."""

from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np

from varsel_core.numerics import cholesky
from varsel_core.selectors.stopping.rules import Judge
from varsel_core.selectors.stopping.stepper import TIE, Model, Move, Stepper

_NEG_LOG_P = attrgetter("neg_log_p")


@dataclass(eq=False)
class Route:
    """Models from the baseline on; ``moves[i]`` lies between ``models[i]`` and the next."""

    models: list[Model]
    moves: list[Move] = field(default_factory=list)

    @property
    def end(self) -> Model:
        return self.models[-1]

    def take(self, stepper: Stepper, move: Move) -> None:
        self.models.append(stepper.after(self.end, move))
        self.moves.append(move)


def best_addition(stepper: Stepper, model: Model, rank_by: str = "significance") -> Move | None:
    """The block to add next, by ``"fit"``, ``"significance"`` or ``"cost"``, if any may enter."""
    moves = stepper.additions(model)
    if not moves:
        return None
    if rank_by == "cost":
        return stepper.best_buy(model)
    if rank_by == "significance":
        return max(moves, key=_NEG_LOG_P)
    # Of a factor and one of its own dummies that fit equally well, the narrower is enough.
    most = max(move.gain for move in moves)
    return min((move for move in moves if move.gain >= most * (1 - TIE)), key=attrgetter("df"))


def forward(stepper: Stepper, most: int, rank_by: str, route: Route | None = None) -> Route:
    """Add blocks until there are ``most`` or none may enter, from the end of ``route`` if given."""
    route = route or Route([stepper.model()])
    while len(route.end.blocks) < most and (move := best_addition(stepper, route.end, rank_by)):
        route.take(stepper, move)
    return route


def forward_stop(stepper: Stepper, route: Route, judge: Judge, rule: str) -> int:
    """The first model that the rule would add nothing to.

    The route's own next step can fail the rule while another passes, as when it goes by price.
    Such steps are kept only on the way to one that passes.
    """
    stop = 0
    for step, move in enumerate(route.moves):
        if not wants_more(stepper, route.models[step], judge, rule):
            break
        if judge.favours(rule, move):
            stop = step + 1
    return stop


def wants_more(stepper: Stepper, model: Model, judge: Judge, rule: str) -> bool:
    return any(judge.favours(rule, move) for move in stepper.additions(model))


def backward(stepper: Stepper) -> Route:
    """Remove the least significant block until none is left; listed from the baseline up."""
    route = Route([_fullest(stepper)])
    while moves := stepper.removals(route.end):
        route.take(stepper, min(moves, key=_NEG_LOG_P))
    return Route(route.models[::-1], route.moves[::-1])


def backward_stop(stepper: Stepper, route: Route, judge: Judge, rule: str) -> int:
    """The largest model that the rule would take nothing from; ``forward_stop`` in reverse."""
    stop = len(route.moves)
    for step in range(len(route.moves), 0, -1):
        moves = stepper.removals(route.models[step])
        if all(judge.favours(rule, move, removing=True) for move in moves):
            break
        if not judge.favours(rule, route.moves[step - 1], removing=True):
            stop = step - 1
    return stop


def _fullest(stepper: Stepper) -> Model:
    """Every block, less the dearer of those that are mixes of others."""
    problem = stepper.problem
    if problem.p > problem.n - 2:  # a fold can be short of rows although the whole table is not
        return forward(stepper, problem.p, "significance").end
    order = np.argsort(stepper.costs(stepper.model()), kind="stable").tolist()
    terms = stepper.terms(order)
    useful = set(terms[cholesky.independent(problem.gram_block(terms))[0]].tolist())
    return stepper.model([b for b in order if useful.intersection(stepper.blocks[b].tolist())])


def stepwise(stepper: Stepper, most: int, judge: Judge, rule: str) -> Route:
    """Remove a block whenever the rule allows, else add one, until it allows neither.

    No model is visited twice, so the search ends whatever the thresholds.
    """
    route = Route([stepper.model()])
    seen: set[frozenset[int]] = set()
    while True:
        seen.add(here := frozenset(route.end.blocks))
        leaving = [
            move
            for move in stepper.removals(route.end)
            if here - {move.block} not in seen and not judge.favours(rule, move, removing=True)
        ]
        if leaving:
            route.take(stepper, min(leaving, key=_NEG_LOG_P))
            continue
        entering = [
            move
            for move in stepper.additions(route.end)
            if here | {move.block} not in seen and judge.favours(rule, move)
        ]
        if not entering or len(here) >= most:
            return route
        route.take(stepper, max(entering, key=_NEG_LOG_P))
