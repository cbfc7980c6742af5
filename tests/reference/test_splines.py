"""Smooth terms against R's fits on ns() at the same knots, within the data and beyond them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs

R = json.loads((Path(__file__).with_name("values") / "splines.json").read_text())


@pytest.mark.parametrize(
    "family", ["gaussian", "binomial", "poisson", "multinomial", "ordinal", "cox"]
)
def test_predictions_agree(family, table):
    grade = table.visits.clip(upper=2)
    follow_up = pd.DataFrame({"time": np.exp(table.faint / 3), "status": table.visits > 0})
    responses = {"gaussian": table.y, "binomial": table.ill, "poisson": table.visits}
    selector = vs.selector(
        "forward",
        family=family,
        derived=[("smooth", "x1")],
        horizon=1 if family == "cox" else None,
    )
    path = selector.path(table[["x1", "x2"]], {**responses, "cox": follow_up}.get(family, grade))
    assert path.scaling.design.derived[0].knots == pytest.approx(R["knots"])
    predicted = path.predict(pd.DataFrame(R["new"]), len(path) - 1)
    # R fits classes and grades by a general optimiser, which stops sooner than Newton's method.
    tolerance = 1e-8 if family in responses else 1e-5
    np.testing.assert_allclose(predicted, R[family], rtol=tolerance, atol=tolerance)
