"""Penalties that level off, so that large coefficients are not shrunk: SCAD and MCP."""

from dataclasses import dataclass, replace
from typing import Any

from varsel_core.selectors.penalised import penalty
from varsel_core.selectors.penalised.base import Penalised, Setup
from varsel_core.selectors.penalised.shapes import MCP, SCAD
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question, setting


def _reach(default: float, low: float) -> Any:
    return setting(
        default,
        "Reach of the penalty",
        "A coefficient this many times the penalty's strength is not shrunk at all. Large values "
        "come close to the lasso; small ones make the path jumpy.",
        low=low,
    )


def _levelling_off(problem: Problem, shape: int, gamma: float) -> Setup:
    plain = penalty.Penalty.of((~problem.required).astype(float))
    return Setup(problem, replace(plain, shape=shape, gamma=float(gamma)))


@dataclass(kw_only=True, eq=False, repr=False)
class Scad(Penalised):
    """The penalty is the lasso's up to ``|b| = lambda``, and flat from ``gamma * lambda``."""

    about = About(
        "scad",
        "Clipped penalty (SCAD)",
        "Drops weak variables as the lasso does, but leaves strong ones unshrunk. Ignores prices.",
        "Fan and Li (2001)",
        Question.SHRINK,
        Needs.SQUARES_OR_EVENT,
        price_blind=True,
    )

    gamma: float = _reach(3.7, low=2.01)

    def _setup(self, problem: Problem) -> Setup:
        return _levelling_off(problem, SCAD, self.gamma)


@dataclass(kw_only=True, eq=False, repr=False)
class Mcp(Penalised):
    """The penalty's slope falls from lambda at ``b = 0`` to 0 at ``|b| = gamma * lambda``."""

    about = About(
        "mcp",
        "Concave penalty (MCP)",
        "Eases the penalty as soon as a variable enters, which gives small models. Ignores prices.",
        "Zhang (2010)",
        Question.SHRINK,
        Needs.SQUARES_OR_EVENT,
        price_blind=True,
    )

    gamma: float = _reach(3.0, low=1.01)

    def _setup(self, problem: Problem) -> Setup:
        return _levelling_off(problem, MCP, self.gamma)
