"""Which variables are worth measuring, and how sure can you be?

``__all__`` is the whole public interface. Its names load on first use, so that importing the
package does not wait for scikit-learn. ``SELECTORS`` maps each selector's name to its class, and
``help(SELECTORS["lasso"])`` describes one.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from varsel_core import legacy

if TYPE_CHECKING:
    from varsel_core.costs.price_list import read_costs
    from varsel_core.costs.prices import Costs
    from varsel_core.data.reading import read_table
    from varsel_core.diagnostics import qed, read_chains
    from varsel_core.errors import InputError
    from varsel_core.evaluation.comparison import compare
    from varsel_core.evaluation.stability import stability
    from varsel_core.evaluation.staging import staged
    from varsel_core.graph.adjacency import Graph
    from varsel_core.graph.files import read_graph
    from varsel_core.selectors.classifying import classifier
    from varsel_core.selectors.registry import SELECTORS, selector

__all__ = [
    "SELECTORS",
    "Costs",
    "Graph",
    "InputError",
    "classifier",
    "compare",
    "qed",
    "read_chains",
    "read_costs",
    "read_graph",
    "read_table",
    "selector",
    "stability",
    "staged",
]

_HOMES = {
    "SELECTORS": "selectors.registry",
    "Costs": "costs.prices",
    "Graph": "graph.adjacency",
    "InputError": "errors",
    "classifier": "selectors.classifying",
    "compare": "evaluation.comparison",
    "qed": "diagnostics",
    "read_chains": "diagnostics",
    "read_costs": "costs.price_list",
    "read_graph": "graph.files",
    "read_table": "data.reading",
    "selector": "selectors.registry",
    "stability": "evaluation.stability",
    "staged": "evaluation.staging",
}

legacy.install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'varsel_core' has no attribute '{name}'")
    return getattr(import_module(f"varsel_core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
