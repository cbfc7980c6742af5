"""The Dantzig selector, plain and on a graph."""

from dataclasses import dataclass

from varsel_core.selectors.fusion.base import GraphSweep, Solver, Sweep, adaptive_setting
from varsel_core.selectors.fusion.linear_programme import DantzigProgramme
from varsel_core.selectors.fusion.penalty import Penalty
from varsel_core.selectors.fusion.squares import Squares
from varsel_core.selectors.settings import About, Needs, Question


@dataclass(kw_only=True, eq=False, repr=False)
class Dantzig(Sweep):
    """Minimises ``sum(|b|)`` subject to ``|Z'r| / n <= lambda``; ``refit`` gives Gauss-Dantzig."""

    about = About(
        "dantzig",
        "Dantzig selector",
        "The smallest coefficients that leave no variable much related to what is unexplained. "
        "Ignores the graph and prices.",
        "Candès and Tao (2007)",
        Question.GRAPH,
        Needs.SQUARES_OR_EVENT,
        price_blind=True,
    )

    def _solver(self, squares: Squares, penalty: Penalty) -> Solver:
        return DantzigProgramme(squares, penalty)


@dataclass(kw_only=True, eq=False, repr=False)
class FlexibleDantzig(GraphSweep):
    """Minimises ``|M b|_1`` subject to ``|Z'r| / n <= lambda``; adaptive by default."""

    about = About(
        "flexible_dantzig",
        "Flexible Dantzig",
        "The Dantzig selector, with neighbours on the graph pulled towards the same coefficient.",
        "Pileggi (2016)",
        Question.GRAPH,
        Needs.SQUARES_OR_EVENT,
        price_blind=True,
    )
    # Without the weights it tends to give every variable the same small coefficient.
    adaptive: bool = adaptive_setting(True)

    def _solver(self, squares: Squares, penalty: Penalty) -> Solver:
        return DantzigProgramme(squares, penalty)
