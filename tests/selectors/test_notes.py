"""What a search has to say carries a kind, so that no caller needs to search its words."""

import numpy as np
import pytest

import varsel_core as vs
from varsel_core.notes import Severity

RNG = np.random.default_rng(0)
X = RNG.normal(size=(60, 8))
NUMBER = X.sum(axis=1) + RNG.normal(size=60)
SEPARATED = X[:, 0] > 0
COUNT = RNG.negative_binomial(1, 0.05, 60)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "settings", "y", "kind", "warns"),
    [
        ("best_subset", {"max_nodes": 1}, NUMBER, "not-proven", False),
        ("lasso", {}, SEPARATED, "separation", False),
        ("forward", {}, SEPARATED, "separation", True),
        ("forward", {"max_size": 2}, NUMBER, "not-stopped", True),
        ("forward", {"family": "poisson"}, COUNT, "overdispersed", True),
        ("stagewise", {"max_steps": 2}, NUMBER, "cut-short", False),
        ("flexible_dantzig", {}, NUMBER, "unused-edges", False),
        ("pic_tree", {"min_leaf": 40}, NUMBER, "few-rows", True),
        ("bayesian_lasso", {"iterations": 100}, NUMBER, "not-converged", True),
    ],
)
def test_notes_have_kinds_and_warnings_are_doubts(name, settings, y, kind, warns):
    path = vs.selector(name, **settings).path(X, y)
    assert kind in [note.kind for note in (path.warnings if warns else path.notes)]
    assert "other" not in [note.kind for note in path.notes + path.warnings]
    assert all(warning.severity >= Severity.DOUBT for warning in path.warnings)
