"""Whether a graph helps: one selector with it, without it, and with a random one like it."""

from collections.abc import Mapping
from dataclasses import dataclass

from sklearn.base import clone

from varsel_core.evaluation import run
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.paired import fold_errors, paired_gain
from varsel_core.evaluation.split import Split
from varsel_core.graph.adjacency import Graph
from varsel_core.graph.generators import random_graph
from varsel_core.jobs.plans import Plan, Results, part, together
from varsel_core.selectors.base import Selector

OWN, NONE, RANDOM = "Your graph", "No graph", "Random graph"


@dataclass(frozen=True, eq=False)
class Worth:
    """The three runs, on the same folds."""

    runs: dict[str, run.Run]

    @classmethod
    def of(cls, variants: Mapping[str, Selector], split: Split, results: Results) -> "Worth | None":
        """None until every fold of every variant is in."""
        runs = {}
        for label, selector in variants.items():
            found = run.Run.of(label, selector, split, part(results, label))
            if found is None or not found.complete:
                return None
            runs[label] = found
        return cls(runs)

    def best(self, label: str, metric: str, budget: float | None) -> Choice:
        """A variant's lowest-error model within the budget."""
        return Choice.by_rule((self.runs[label],), metric, budget, "min")

    def gain(self, over: str, metric: str, budget: float | None) -> tuple[float, float]:
        """How much lower the error is with the own graph, and the standard error of that."""
        return paired_gain(
            self.best(OWN, metric, budget), fold_errors(self.best(over, metric, budget))
        )


def variants_of(selector: Selector, names: list[str], seed: int) -> dict[str, Selector]:
    """The random graph has as many edges as the selector's own, with the same weights."""
    weights = sorted(weight for *_, weight in selector.get_params()["graph"].edges)
    return {
        OWN: selector,
        NONE: clone(selector).set_params(graph=Graph(), sparsity=True),
        RANDOM: clone(selector).set_params(graph=random_graph(names, weights, seed)),
    }


def plan(variants: Mapping[str, Selector], split: Split) -> Plan:
    return together({label: run.plan(selector, split) for label, selector in variants.items()})
