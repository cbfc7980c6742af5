"""The weighted AUC of a path's 100 models on one fold, against scikit-learn's, in CPU time."""

import time
import timeit
from functools import partial

import numpy as np
from harness import report
from sklearn.metrics import roc_auc_score

from varsel_core.data.families import BINOMIAL


def by_scikit_learn(y, predicted, weights):
    return [1 - roc_auc_score(y, column, sample_weight=weights) for column in predicted.T]


def measure(rows):
    rng = np.random.default_rng(0)
    y = 1.0 * (rng.random(rows) < 0.3)
    data = y, rng.random((rows, 100)) + y[:, None] / 2, rng.uniform(0.5, 2, rows)
    functions = [
        partial(score, *data) for score in (BINOMIAL.metrics["auc"].score, by_scikit_learn)
    ]
    np.testing.assert_allclose(*(function() for function in functions))
    ours, peer = (min(timeit.repeat(f, timer=time.process_time, number=1)) for f in functions)
    report(f"{rows:,} rows, roc_auc_score", ours, peer, faster=1)


if __name__ == "__main__":
    for rows in (50, 2_000):
        measure(rows)
