"""Setting one model against another, fold by fold."""

import numpy as np
from scipy.special import stdtrit

from varsel_core._util.arrays import Floats
from varsel_core.evaluation.choice import Choice
from varsel_core.selectors.tuning import average


def fold_errors(choice: Choice) -> Floats:
    return choice.run.by_fold[choice.metric][:, choice.candidate]


def paired_gain(choice: Choice, over: Floats) -> tuple[float, float]:
    """How much lower a model's error is than these errors by fold, with its standard error.

    The difference is taken fold by fold, which removes the luck that both share.
    """
    run = choice.run
    estimate = average((over - fold_errors(choice))[:, None], run.weights, run.split.folds.count)
    return float(estimate.mean[0]), float(estimate.se[0])


def clearly_better(choice: Choice, over: Choice, level: float) -> bool:
    """Whether a model beats another by a two-sided paired t test over the folds.

    One large gain widens that test's spread, so winning every fold counts too, if there are
    enough folds for that to be as unlikely.
    """
    gains = fold_errors(over) - fold_errors(choice)
    gains = gains[~np.isnan(gains)]
    folds = min(len(gains), choice.run.split.folds.count)
    gain, se = paired_gain(choice, fold_errors(over))
    unanimous = (gains > 0).all() and 2 * 0.5**folds <= level
    return bool(unanimous or gain > stdtrit(folds - 1, 1 - level / 2) * se)
