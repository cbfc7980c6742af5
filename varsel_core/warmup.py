"""Compiling the kernels ahead of use: ``python -m varsel_core.warmup`` fills the cache."""

import warnings
from collections.abc import Iterable
from dataclasses import fields

import numpy as np

_BRIEF = {"iterations": 200, "permutations": 20, "chains": 1}


def warm_up(names: Iterable[str] | None = None, numeric_only: bool = False) -> None:
    """Run these selectors, or all, on a tiny problem of each family they take."""
    from varsel_core.data.families import FAMILIES
    from varsel_core.evaluation import comparison  # noqa: F401 - every task needs it
    from varsel_core.selectors.registry import SELECTORS
    from varsel_core.selectors.settings import Needs

    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 4))
    signal = X[:, 0] + rng.normal(size=60)
    counts = np.round(np.abs(signal))
    needs = Needs.LEAST_SQUARES if numeric_only else Needs.COMPILED_LOSS
    families = list(filter(needs.met_by, FAMILIES.values()))
    for name in SELECTORS if names is None else names:
        cls = SELECTORS[name]
        brief = {field.name: _BRIEF[field.name] for field in fields(cls) if field.name in _BRIEF}
        for family in filter(cls.about.takes_exactly, families):
            y = signal > 0 if family.is_class else counts
            # Runs this brief do not converge, and nobody sees their results.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                cls(family=family.name, **brief).path(X, y)  # type: ignore[arg-type]
    if names is None:
        from varsel_core.evaluation.staging import staged

        staged(X, X @ [3, 2, 2, 0] > 0, folds=2)


def prepare_worker() -> None:
    """Just what the first curve needs: a worker takes no task until this is done."""
    warm_up(("best_subset", "clars", "lasso"), numeric_only=True)


if __name__ == "__main__":
    warm_up()
