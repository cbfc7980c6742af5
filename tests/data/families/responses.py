"""A plain selector for any loss, and a small study with each of the richer responses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import Candidates, fitted
from varsel_core.selectors.settings import About, Needs, Question


@dataclass(kw_only=True, eq=False, repr=False)
class Ranked(Selector):
    about = About("ranked", "Ranked", "By score.", "None", Question.STOP, Needs.ANY_LOSS)

    def _search(self, problem):
        ranked = np.lexsort((-np.abs(problem.covariances), ~problem.required))
        sizes = np.arange(problem.required.sum(), problem.p + 1)
        models, warnings = fitted(problem, [np.sort(ranked[:size]) for size in sizes])
        return Candidates(models, tuning_value=sizes.astype(float), warnings=warnings)


KINDS = ("cox", "multinomial", "ordinal", "exposure")


def study(kind, n=300, seed=0):
    """Predictors of which a and b matter, the response, and the arguments that it needs."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, 4)), columns=list("abcd"))
    signal = (1.2 * X.a - X.b).to_numpy()
    if kind == "cox":
        ending = rng.exponential(10 * np.exp(-signal))
        leaving = rng.exponential(25, n)
        y = pd.DataFrame({"days": np.ceil(np.minimum(ending, leaving)), "died": ending < leaving})
        return X, y, {"family": kind, "horizon": 8}
    if kind == "multinomial":
        utility = np.c_[np.zeros(n), 2 * X.a, 2 * X.b, -X.a - X.b] + rng.gumbel(size=(n, 4))
        names = np.array(["oak", "ash", "yew", "elm"])
        return X, pd.Series(names[utility.argmax(axis=1)], name="tree"), {"family": kind}
    if kind == "ordinal":
        grades = 1 + np.digitize(signal + rng.logistic(size=n), [-1.5, 0, 1.5])
        return X, pd.Series(grades, name="stage"), {"family": kind}
    years = rng.uniform(0.2, 8, n)
    counts = pd.Series(rng.poisson(years * np.exp(signal / 2)), name="visits")
    return X.assign(years=years), counts, {"exposure": "years"}
