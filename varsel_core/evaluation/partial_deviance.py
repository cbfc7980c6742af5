"""How well a survival model orders the events out of fold, over the whole follow-up."""

import numpy as np

from varsel_core.evaluation.run import Run
from varsel_core.selectors.survival_curves import timed


def partial_deviances(run: Run, candidate: int) -> tuple[float, float]:
    """The mean deviance by the partial likelihood, of no model and of this candidate.

    The folds' predictions are pooled, since the risk sets of one fold are too small.
    """
    assert run.out_of_fold is not None
    rows = run.out_of_fold.rows
    sample = run.split.sample
    family = timed(run.path)
    weights = sample.weights[rows] * run.split.expansion(rows)
    sets = family.risk_sets(sample.y[rows], weights / weights.mean())
    etas = family.link(run.out_of_fold.predictions(rows, np.array([candidate]))[:, :, 0])
    own = np.mean([sets.loss(eta).value for eta in etas])
    null = sets.loss(np.zeros(len(rows))).value
    return float(2 * null / len(rows)), float(2 * own / len(rows))
