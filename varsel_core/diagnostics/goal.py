"""What chains should be precise enough for."""

from collections.abc import Mapping
from dataclasses import dataclass

from numpy.typing import ArrayLike

from varsel_core.diagnostics.equivalence import QEDResult, qed, tolerance_for
from varsel_core.diagnostics.summary import convergence_warning
from varsel_core.diagnostics.validation import as_draws


@dataclass(frozen=True)
class Goal:
    """A precision for one quantile or probability of one quantity; or, with no quantity, for all.

    ``precision`` applies to the probability from all chains together.
    """

    precision: float
    quantity: str | None = None
    prob: float | None = None
    value: float | None = None

    def test(self, chains: Mapping[str, ArrayLike]) -> QEDResult:
        """The QED of the quantity."""
        assert self.quantity is not None
        draws = as_draws(chains[self.quantity], chains=2)
        epsilon = tolerance_for(self.precision, len(draws))
        return qed(draws, prob=self.prob, value=self.value, epsilon=epsilon)

    def met(self, chains: Mapping[str, ArrayLike]) -> bool:
        if self.quantity is None:
            return convergence_warning(chains, precision=self.precision) is None
        return self.test(chains).converged
