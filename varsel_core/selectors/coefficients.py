"""Linear models as they are reported: in original units, and by class where they have classes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.reporting import Reporting
from varsel_core.selectors.candidates import LinearModels
from varsel_core.selectors.scaling import Scaling


@dataclass(frozen=True, eq=False)
class Coefficients:
    """``parts`` has one matrix of models x terms, or one for each of the ``classes``."""

    names: list[str]
    parts: list[sparse.csr_array]
    intercept: Floats
    classes: tuple[Any, ...] = ()

    @classmethod
    def of(
        cls, models: LinearModels, scaling: Scaling, reporting: Reporting, terms: Ints
    ) -> "Coefficients":
        """``terms`` are the design's columns that the models are on."""
        names = list(reporting.design.names)
        models = models.widened()
        if (contrasts := models.family.contrasts) is None:
            coef, shift = scaling.reported(reporting, terms, models.coef)
            return cls(names, [coef], (models.intercept.T + shift).T)
        each_term = sparse.eye_array(len(terms))
        parts = []
        intercept = models.intercept.reshape(len(models.intercept), -1) @ contrasts
        for place, mix in enumerate(contrasts.T):
            own = sparse.csr_array(models.coef @ sparse.kron(each_term, mix[:, None]))
            coef, shift = scaling.reported(reporting, terms, own)
            parts.append(coef)
            intercept[:, place] += shift
        return cls(names, parts, intercept, models.family.classes)

    def table(self) -> pd.DataFrame:
        """Models x terms, or models x (term, class)."""
        if not self.classes:
            return pd.DataFrame(self.parts[0].toarray(), columns=self.names, copy=False)
        values = np.stack([part.toarray() for part in self.parts], axis=2)
        columns = pd.MultiIndex.from_product([self.names, self.classes], names=["term", "class"])
        return pd.DataFrame(values.reshape(len(values), -1), columns=columns)

    def of_model(self, model: int) -> pd.Series | pd.DataFrame:
        """By term, or terms x classes."""
        rows = [part[[model]].toarray()[0] for part in self.parts]
        if not self.classes:
            return pd.Series(rows[0], index=self.names)
        return pd.DataFrame(np.transpose(rows), index=self.names, columns=list(self.classes))

    def intercept_of(self, model: int) -> Any:
        """A number, or an array for classes and grades."""
        own = self.intercept[model]
        return own.copy() if np.ndim(own) else float(own)


def nonzero(coef: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    """The terms that a model has."""
    return coef[np.any(coef.to_numpy().reshape(len(coef), -1 if len(coef) else 1) != 0, axis=1)]
