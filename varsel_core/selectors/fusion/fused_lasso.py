"""The fused lasso on any graph."""

from dataclasses import dataclass

from varsel_core.selectors.fusion.base import GraphSweep, Solver
from varsel_core.selectors.fusion.generalised_lasso import GeneralisedLasso
from varsel_core.selectors.fusion.penalty import Penalty
from varsel_core.selectors.fusion.squares import Squares
from varsel_core.selectors.settings import About, Needs, Question, setting


@dataclass(kw_only=True, eq=False, repr=False)
class FusedLasso(GraphSweep):
    """Minimises ``RSS / 2n + lambda * |M b|_1 + ridge / 2 * sum(b^2)``."""

    about = About(
        "fused_lasso",
        "Fused lasso",
        "The lasso, with neighbours on the graph pulled towards the same coefficient.",
        "Tibshirani and Taylor (2011)",
        Question.GRAPH,
        Needs.SQUARES_OR_EVENT,
        price_blind=True,
    )
    ridge: float = setting(
        0.0,
        "Ridge penalty",
        "Also hold back large coefficients, which steadies strongly correlated variables. At 1 "
        "it halves the coefficient of a variable that is unrelated to the others.",
        low=0,
        high=1e6,
    )

    def _solver(self, squares: Squares, penalty: Penalty) -> Solver:
        return GeneralisedLasso(squares, penalty, self.ridge)
