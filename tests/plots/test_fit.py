import numpy as np
import pandas as pd

import varsel_core as vs
from varsel_core.plots import decisions, fit


def test_probabilities_come_true_by_the_weights_that_they_were_fitted_with():
    # Logistic regression on one category fits each level's weighted share exactly.
    # The hold-out is a copy of the other rows.
    X = pd.DataFrame({"site": np.tile(np.repeat(["a", "b"], 20), 2)})
    y = np.tile(np.repeat([1, 0, 1, 0], [5, 15, 15, 5]), 2)
    weights = np.where(y, 1, 5)
    settings = {"sample_weight": weights, "holdout": np.arange(80) >= 40, "groups": None}
    choice = vs.compare(X, y, ["forward"], folds=2, **settings).at(1)
    dots = decisions.calibration(decisions.unseen_rows(choice)).figure.data[1]
    np.testing.assert_allclose([dots.x, dots.y], [[5 / 80, 15 / 40]] * 2, rtol=1e-6)
    rows = fit.predictions(choice.run.path, 1, choice.run.split)
    assert fit.residuals(choice.run.path, rows).numbers.weight.tolist() == weights.tolist()


def test_calibration_shows_the_overfitting_that_training_rows_would_hide():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 25))
    y = rng.random(200) < 0.5
    choice = vs.compare(X, y, ["ridge"], folds=5, holdout=0.2).at(-1)
    assert not fit.observes_numbers(choice.run.path)
    groups = decisions.calibration(decisions.unseen_rows(choice)).numbers
    assert set(groups.rows) == {"Cross-validated", "Hold-out"}
    own = groups[groups.rows == "Cross-validated"]
    assert np.polyfit(own.predicted, own.observed, 1)[0] < 0.5
