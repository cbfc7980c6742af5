import numpy as np
import pandas as pd

import varsel_core as vs
from varsel_core.plots import decisions, fit


def test_probabilities_come_true_by_the_weights_that_they_were_fitted_with():
    # Logistic regression on one category fits each level's weighted share exactly.
    X = pd.DataFrame({"site": np.repeat(["a", "b"], 20)})
    y = np.repeat([1, 0, 1, 0], [5, 15, 15, 5])
    weights = np.where(y, 1, 5)
    choice = vs.compare(X, y, ["forward"], sample_weight=weights, groups=None).at(1)
    groups = decisions.calibration(decisions.unseen_rows(choice)).numbers
    np.testing.assert_allclose(groups.observed, [5 / 80, 15 / 40], rtol=1e-6)
    np.testing.assert_allclose(groups.predicted, groups.observed, atol=0.02)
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
