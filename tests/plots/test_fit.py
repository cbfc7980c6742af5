import numpy as np
import pandas as pd

import varsel_core as vs
from varsel_core.data.sample import Sample
from varsel_core.evaluation.split import Split
from varsel_core.plots import fit


def test_probabilities_come_true_by_the_weights_that_they_were_fitted_with():
    # Logistic regression on one category fits each level's weighted share exactly.
    X = pd.DataFrame({"site": np.repeat(["a", "b"], 20)})
    y = np.repeat([1, 0, 1, 0], [5, 15, 15, 5])
    weights = np.where(y, 1, 5)
    path = vs.selector("forward").path(X, y, weights)
    rows = fit.predictions(path, 1, Split.of(Sample.of(X, y, weights=weights), folds=2))
    chart = fit.observed_against_predicted(path, rows)
    dots = chart.figure.data[0]
    np.testing.assert_allclose([dots.x, dots.y], [[5 / 80, 15 / 40]] * 2, rtol=1e-6)
    assert "weights" in chart.reading
    assert fit.residuals(path, rows).numbers.weight.tolist() == weights.tolist()
