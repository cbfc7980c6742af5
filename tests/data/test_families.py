import numpy as np
import pytest
from sklearn import metrics

from varsel_core.data.families import BINOMIAL, GAUSSIAN, POISSON


@pytest.mark.parametrize(
    ("family", "metric", "theirs"),
    [
        (GAUSSIAN, "mspe", metrics.mean_squared_error),
        (BINOMIAL, "brier", metrics.brier_score_loss),
        (BINOMIAL, "deviance", lambda *a, **k: 2 * metrics.log_loss(*a, **k)),
        (BINOMIAL, "auc", lambda *a, **k: 1 - metrics.roc_auc_score(*a, **k)),
        (POISSON, "deviance", metrics.mean_poisson_deviance),
    ],
)
def test_measures_match_scikit_learn(family, metric, theirs):
    rng = np.random.default_rng(0)
    y = rng.integers(0, 2 if family.has_event else 5, 50).astype(float)
    predicted, weights = rng.integers(1, 10, (50, 3)) / 10, rng.uniform(0.5, 2, 50)
    expected = [theirs(y, column, sample_weight=weights) for column in predicted.T]
    np.testing.assert_allclose(family.metrics[metric].score(y, predicted, weights), expected)
