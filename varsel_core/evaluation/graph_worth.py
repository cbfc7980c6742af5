"""Whether a graph helps: one selector with it, without it, and with a random one like it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from sklearn.base import clone

from varsel_core.arrays import Floats
from varsel_core.evaluation import run
from varsel_core.evaluation.trial import Trial
from varsel_core.graph import Graph
from varsel_core.graphs.generators import random_graph
from varsel_core.jobs import Plan, Results, part, together
from varsel_core.selectors.base import Selector
from varsel_core.selectors.tuning import FoldScores, average, choose, stand_ins

OWN, NONE, RANDOM = "Your graph", "No graph", "Random graph"


@dataclass(frozen=True, eq=False)
class Contender:
    """A selector's lowest-error model within the budget, and its error in each fold."""

    cost: float
    size: int
    error: float
    se: float
    by_fold: Floats


@dataclass(frozen=True, eq=False)
class Worth:
    """The three runs, on the same folds."""

    runs: dict[str, run.Run]
    folds: dict[str, list[FoldScores]]

    @classmethod
    def of(cls, rivals: Mapping[str, Selector], trial: Trial, results: Results) -> "Worth | None":
        """None until every fold of every rival is in."""
        runs, folds = {}, {}
        for label, selector in rivals.items():
            own = part(results, label)
            found = run.Run.of(label, selector, trial, own)
            if found is None or not found.complete:
                return None
            runs[label], folds[label] = found, [own[fold] for fold in range(len(trial.folds))]
        return cls(runs, folds)

    def best(self, label: str, metric: str, budget: float | None) -> Contender:
        path, cv = self.runs[label].path, self.runs[label].cv[metric]
        row = choose(path.cost, cv, budget, "min")
        dial = np.zeros(len(path)) if path.found.dial is None else path.found.dial
        errors = [f.errors[metric][stand_ins(dial, path.cost, f)[row]] for f in self.folds[label]]
        size = len(path.variables[row])
        return Contender(path.cost[row], size, cv.mean[row], cv.se[row], np.array(errors))

    def gain(self, over: str, metric: str, budget: float | None) -> tuple[float, float]:
        """How much lower the error is with the own graph, and the standard error of that.

        The difference is taken fold by fold, which removes the luck that both share.
        """
        own, other = (self.best(label, metric, budget).by_fold for label in (OWN, over))
        weights = np.array([fold.weight for fold in self.folds[OWN]])
        estimate = average((other - own)[:, None], weights)
        return float(estimate.mean[0]), float(estimate.se[0])


def rivals_of(selector: Selector, names: list[str], seed: int) -> dict[str, Selector]:
    """The random graph has as many edges as the selector's own, with the same weights."""
    weights = sorted(weight for *_, weight in selector.get_params()["graph"].edges)
    return {
        OWN: selector,
        NONE: clone(selector).set_params(graph=Graph(), sparsity=True),
        RANDOM: clone(selector).set_params(graph=random_graph(names, weights, seed)),
    }


def plan(rivals: Mapping[str, Selector], trial: Trial) -> Plan:
    return together({label: run.plan(selector, trial) for label, selector in rivals.items()})
