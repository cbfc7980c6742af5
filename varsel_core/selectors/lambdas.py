"""Selectors whose path a caller can dictate, by giving the strengths of the penalty."""

from dataclasses import dataclass
from typing import Any

from varsel_core._util.arrays import Floats
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError
from varsel_core.selectors.base import Selector
from varsel_core.selectors.settings import amounts


@dataclass(kw_only=True, eq=False, repr=False)
class AlongLambdas(Selector):
    """A selector with one model for each lambda.

    Parameters
    ----------
    lambdas : sequence of float, optional
        The path then has exactly these rows, in this order.
    """

    lambdas: Any = None

    def _levels(self) -> Floats | None:
        """The caller's lambdas, checked; None leaves them to the method."""
        if self.lambdas is None:
            return None
        levels = amounts(self.lambdas, "lambdas")
        if not len(levels):
            raise InputError("lambdas is empty. Give at least one, or leave it out.")
        return levels

    def _check(self, sample: Sample) -> None:
        super()._check(sample)
        self._levels()

    def _dictated_rows(self) -> int:
        return 0 if (levels := self._levels()) is None else len(levels)
