"""Cross-validation against R's boot, and each scheme of resampling against a simulation in R."""

import json
from pathlib import Path

import numpy as np
import pytest

import varsel_core as vs
from varsel_core.evaluation.stability.resampling import Recipe
from varsel_core.selectors.settings import settings_of

VALUES = Path(__file__).with_name("values")
ERRORS = json.loads((VALUES / "cross_validation.json").read_text())
SCHEMES = json.loads((VALUES / "stability.json").read_text())
RESAMPLES = 400


@pytest.mark.parametrize("family", ERRORS)
def test_leaving_one_row_out(family, X, table):
    case, names = ERRORS[family], ["x1", "x2", "x3"]
    curve = vs.compare(
        X[names],
        table[case["response"]],
        ["best_subset"],
        costs=vs.Costs(required=names),
        family=family,
        folds=len(X),
    )
    assert list(curve.table.cv_error) == pytest.approx([case["error"]], rel=1e-7)


def assert_within_chance(found, expected, draws):
    """Four standard errors of a share among so many draws, and one draw for the rarest."""
    expected = np.array(expected)
    allowed = 4 * np.sqrt(expected * (1 - expected) / draws) + 1 / draws
    np.testing.assert_array_less(np.abs(found - expected), allowed)


@pytest.mark.parametrize("scheme", settings_of(Recipe)["scheme"].choices)
def test_every_scheme_gives_the_simulated_frequencies(scheme, X, table):
    forward = vs.selector("forward", stop="bic")
    picks = 3 if scheme == "halves" else None
    result = vs.stability(X, table.faint, forward, RESAMPLES, scheme=scheme, picks=picks)
    icicle = result.icicle.loc[1:3, X.columns]
    assert_within_chance(icicle, SCHEMES[scheme]["icicle"], RESAMPLES)
    offered = RESAMPLES / 2 if scheme == "subsets" else RESAMPLES
    assert_within_chance(result.frequency[X.columns], SCHEMES[scheme]["frequency"], offered)
