"""The names that earlier releases used. Pickles, project files and programs still hold them.

Add the old name here before moving or renaming anything that is stored or documented.
"""

import sys
from collections import Counter
from collections.abc import Callable, Mapping
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

T = TypeVar("T", bound=type)

# Old module -> where its contents are now. Both are paths inside varsel_core.
MODULES = {
    "evaluation.stability.draws": "evaluation.stability.resample_fit",
    "frozen": "_util.frozen",
    "pricing": "costs.pricing",
    "selectors.best_subset": "selectors.subsets.best_subset",
    "selectors.clars": "selectors.lars.clars",
    "selectors.fusion.sweep": "selectors.fusion.base",
    "selectors.lar": "selectors.lars.lar",
    "selectors.penalised.stagewise": "selectors.lars.stagewise",
    "selectors.stopping.classic": "selectors.stopping.stepwise",
}
# Old module -> where its contents are now, for modules that became packages.
PACKAGES = {"costs": "costs.prices", "graph": "graph.adjacency"}
# Old class -> its present name, for classes in the modules above.
CLASSES = {"Draw": "ResampleFit"}
# Class -> old field -> its present name.
FIELDS = {
    "Candidates": {"dial": "tuning_value"},
    "FoldScores": {"dial": "tuning_value"},
    "FullFit": {"dial": "tuning_value"},
    "Path": {"held": "support"},
    "Pricing": {"rivals": "exclusive"},
    "Study": {"yardsticks": "references"},
}
# Class -> a field that it has gained -> the value under which it behaves as it did.
OLD_DEFAULTS: dict[str, dict[str, Any]] = {
    "Dataset": {
        "status": None,
        "horizon": None,
        "exposure": None,
        "order": (),
        "hindsight": (),
        "fill_with": "mean",
        "reference_level": "first",
        "together": False,
        "bend": False,
    },
    "Selector": {"gaps": "mean", "reference_level": "first", "bend": False},
}


def present_names(owner: str, fields: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of the class called ``owner``, under the names that they have now."""
    if owner == "Design":
        return _design_of_terms(**fields) if "needs" in fields else dict(fields)
    return {FIELDS[owner].get(name, name): value for name, value in fields.items()}


def _design_of_terms(names: Any, needs: Any, level: Any, pivot: Any, factors: Any) -> Any:
    """A design used to be parallel arrays.

    Each measured column had its variable in ``needs``, its ``level`` (NaN for a number) and its
    ``pivot``. ``factors`` held the two measured columns of each product, or one and -1 for a log.
    """
    import numpy as np

    from varsel_core.data import terms

    variables = needs[: len(level), 0]
    dummies = Counter(variables[~np.isnan(level)].tolist())
    categories = {j: terms.Factor((j,), 0, tuple(range(1, k + 1))) for j, k in dummies.items()}
    measured = [categories.get(j, terms.Number((j,))) for j in variables.tolist()]
    derived: list[terms.DerivedTerm] = []
    while (done := sum(term.width for term in derived)) < len(factors):
        one, other = factors[done]
        left, right = parents = measured[one], measured[other]
        if other < 0:
            derived.append(terms.Log(left.variables))
        elif one == other and isinstance(left, terms.Number):
            derived.append(terms.Square(left.variables, float(pivot[one])))
        else:
            pivots = tuple(pivot[[one, other]].tolist())
            derived.append(terms.Interaction(left.variables + right.variables, parents, pivots))
    return {
        "names": names,
        "numbers": variables[np.isnan(level)],
        "factors": tuple(categories.values()),
        "derived": tuple(derived),
    }


def accepts_old_fields(cls: T) -> T:
    """Let a dataclass take its old field names, as keywords and from a pickle."""
    initialise = cls.__init__  # type: ignore[misc]

    @wraps(initialise)
    def __init__(self: Any, *values: Any, **fields: Any) -> None:
        initialise(self, *values, **present_names(cls.__name__, fields))

    def __setstate__(self: Any, fields: Mapping[str, Any]) -> None:
        vars(self).update(present_names(cls.__name__, fields))

    cls.__init__ = __init__  # type: ignore[misc]
    cls.__setstate__ = __setstate__  # type: ignore[attr-defined]
    return cls


def forwarding(old_module: str) -> Callable[[str], Any]:
    """A module's ``__getattr__`` that finds its old contents where they are now."""
    successor = (MODULES | PACKAGES)[old_module.removeprefix("varsel_core.")]

    def __getattr__(name: str) -> Any:
        return getattr(import_module(f"varsel_core.{successor}"), CLASSES.get(name, name))

    return __getattr__


class _OldModules:
    """Imports an old module as a view of its successor."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, path = name.partition(".")
        known = package == "varsel_core" and path in MODULES
        return ModuleSpec(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forwarding(module.__name__)


def install() -> None:
    sys.meta_path.append(_OldModules())
