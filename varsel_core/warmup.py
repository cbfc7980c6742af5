"""Compiling the kernels ahead of use: ``python -m varsel_core.warmup`` fills the cache."""

import warnings
from collections.abc import Iterable
from dataclasses import fields

import numpy as np

FIRST_NEEDED = ("best_subset", "clars", "lasso")
_BRIEF = {"iterations": 200, "permutations": 20, "chains": 1}


def warm_up(names: Iterable[str] | None = None) -> None:
    """Run these selectors, or all, on a tiny problem of each family they take."""
    from varsel_core.evaluation import comparison  # noqa: F401 - every task needs it
    from varsel_core.selectors.registry import SELECTORS

    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 4))
    signal = X[:, 0] + rng.normal(size=60)
    responses = {"gaussian": signal, "binomial": signal > 0, "poisson": np.round(np.abs(signal))}
    for name in SELECTORS if names is None else names:
        cls = SELECTORS[name]
        brief = {field.name: _BRIEF[field.name] for field in fields(cls) if field.name in _BRIEF}
        for family in cls.about.families:
            # Runs this brief do not converge, and nobody sees their results.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                cls(family=family, **brief).path(X, responses[family])  # type: ignore[arg-type]


if __name__ == "__main__":
    warm_up()
