# The code in docs/architecture.md of the first release, word for word.
# ruff: noqa
# fmt: off
from dataclasses import dataclass

import numpy as np

from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import Candidates, fitted
from varsel_core.selectors.settings import About, Question, setting


@dataclass(kw_only=True, eq=False, repr=False)
class Screening(Selector):
    about = About(
        "screening", "Screening", "Ranks terms by correlation.", "Fan and Lv (2008)", Question.STOP
    )
    most: int = setting(20, "Most terms", "The size of the largest model.", low=1)

    def _search(self, problem):
        ranked = np.lexsort((-np.abs(problem.covariances), ~problem.required))
        sizes = np.arange(problem.required.sum(), min(self.most, problem.p) + 1)
        models, warnings = fitted(problem, [ranked[:size] for size in sizes])
        return Candidates(models, dial=sizes.astype(float), warnings=warnings)


X = np.random.default_rng(0).normal(size=(80, 30))
assert "x3" in Screening().fit(X, X[:, 3] + 0.5 * X[:, 4]).selected_
