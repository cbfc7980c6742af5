"""Models whose error is shown too high because their matched models may cost no more.

If a selector takes a cheap variable on all the rows but a dear look-alike in some folds, a much
poorer model stands in there. That is a fair estimate of what the selector gives at this price on
new data, but not of the model shown. Lifting the limit is no cure: with more terms than rows it
flatters the chosen model. So the limit stays, and is lifted only to find where it matters.
"""

from collections.abc import Sequence

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core._util.wording import joined, number
from varsel_core.errors import counted
from varsel_core.notes import Note, Severity
from varsel_core.selectors.path import Path
from varsel_core.selectors.tuning import FoldScores, average

KIND = "overstated"
# In simulations, smaller ratios were about as often false alarms as true ones.
_LEAST_RATIO = 1.35


def find(
    cost: Floats,
    tuning_values: Sequence[Floats],
    train: Floats,
    shown: Floats,
    folds: Sequence[FoldScores],
    independent: int,
) -> dict[int, float]:
    """Candidates that would clearly lead at their price, with their errors without the limit.

    ``train`` and ``shown`` are the training and cross-validated errors by the main measure, and
    ``tuning_values`` the candidates' tuning values for each fold.
    """
    main = next(iter(folds[0].errors))
    pairs = zip(tuning_values, folds, strict=True)
    errors = np.array(
        [
            fold.errors[main][_nearest(tuning_value, fold.tuning_value)]
            for tuning_value, fold in pairs
        ]
    )
    free = average(errors, np.array([fold.weight for fold in folds]), independent)
    # To beat a model's own training error, the dearer matches must be truly better models.
    likely = np.maximum(free.mean, train)
    order = np.argsort(cost)
    last = np.searchsorted(cost[order], cost, side="right") - 1
    best_shown = np.minimum.accumulate(shown[order])[last]
    clear = best_shown > np.maximum(_LEAST_RATIO * likely, likely + free.se)
    return {row: float(likely[row]) for row in np.flatnonzero(clear).tolist() if row}


def warning(path: Path, shown: Floats, likely: dict[int, float]) -> Note:
    """Names the worst case from ``find``, and says what to do."""
    worst = min(likely, key=lambda row: likely[row] / shown[row])
    label = next(iter(path.response.family.metrics.values())).label
    names = [path.schema.names[variable] for variable in path.support[[worst]].indices]
    others = len(likely) - 1
    text = (
        f"The model of {joined(names, 6)} probably predicts better than shown: its {label} may be "
        f"nearer {number(likely[worst], 3)} than {number(shown[worst], 3)}. In some folds this "
        "selector paid more for such a fit, with more variables or a dear look-alike, so a poorer "
        "model at this price was scored in its place. "
        + (f"The same goes for {counted(others, 'other model')}. " if others else "")
        + "On such a budget, go by the selector 'Best at every price' (best_subset)."
    )
    return Note(text, KIND, Severity.DOUBT, names, remedy="Tick 'Best at every price'.")


def _nearest(tuning_value: Floats, offered: Floats) -> Ints:
    """The place in ``offered`` of the value nearest to each. A baseline may be at infinity."""
    order = np.argsort(offered, kind="stable")
    ranked = offered[order]
    return order[np.searchsorted((ranked[:-1] + ranked[1:]) / 2, tuning_value)]
