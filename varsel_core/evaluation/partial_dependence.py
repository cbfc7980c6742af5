"""The shape of each variable's effect in one model, from its predictions alone (Friedman 2001)."""

from dataclasses import dataclass

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.sample import Sample
from varsel_core.evaluation.decisions.stakes import shifted
from varsel_core.selectors.path import Path

_STEPS = 21
_FEWEST_ROWS, _MOST_ROWS = 5, 100
_MOST_CELLS = 50_000
_MOST_RANKED = 5000
# The usual value of a number with so long a tail would be squeezed against the axis.
_LONG_TAIL = 20


@dataclass(frozen=True, eq=False)
class Shape:
    """The mean prediction with one variable set to each of the values ``at``.

    ``predicted`` is values x outputs, with an output for each class where classes are predicted.
    ``seen`` holds the variable's values in the data, and ``levels`` names those of a category.
    """

    name: str
    at: Floats
    predicted: Floats
    seen: Floats
    levels: tuple[str, ...] | None

    @property
    def long_tailed(self) -> bool:
        return self.levels is None and _long_tailed(self.seen)

    @property
    def strength(self) -> float:
        """How far the effect moves the predictions of the rows that there are."""
        at_rows = [np.interp(self.seen, self.at, output) for output in self.predicted.T]
        return float(np.sqrt(np.var(at_rows, axis=1).sum()))


def shapes(
    path: Path, candidate: int, sample: Sample, most: int, odds_ratio: float = 1.0
) -> list[Shape]:
    """Those of the model's ``most`` strongest variables, the strongest first.

    Risks are shifted by the ``odds_ratio`` of a true prevalence.
    """
    model = np.array([candidate])
    variables = path.support[model].indices
    # Working out every shape of a huge model would be slow, and its weights show the likely ones.
    weights = path.sources.largest(np.abs(path.found.models.effects()[model].toarray()[0]))
    variables = variables[np.argsort(-weights[variables], kind="stable")[: 2 * most]]
    rows = sample.values[_typical_rows(path, model, sample)]
    found = []
    for variable in variables.tolist():
        seen = sample.values[:, variable]
        if not len(seen := seen[~np.isnan(seen)]):
            continue
        labels = path.schema.levels.get(variable)
        at = _grid(seen) if labels is None else np.unique(seen)
        cases = np.asfortranarray(np.tile(rows, (len(at), 1)))
        cases[:, variable] = np.repeat(at, len(rows))
        by_case = path.predict_values(cases, model)
        if odds_ratio != 1:
            by_case = shifted(by_case, odds_ratio)
        predicted = by_case.reshape(len(at), len(rows), -1).mean(axis=1)
        levels = None if labels is None else tuple(labels[int(code)] for code in at)
        found.append(Shape(path.schema.names[variable], at, predicted, seen, levels))
    return sorted(found, key=lambda shape: -shape.strength)[:most]


def _typical_rows(path: Path, model: Ints, sample: Sample) -> Ints:
    """Rows at even steps of weight through the model's predictions, so that few stand for all."""
    columns = sample.values.shape[1]
    count = int(np.clip(_MOST_CELLS // columns, _FEWEST_ROWS, _MOST_ROWS))
    if len(sample) <= count and not np.ptp(sample.weights):
        return np.arange(len(sample))
    rows = np.random.default_rng(0).permutation(len(sample))[:_MOST_RANKED]
    predicted = path.predict_values(np.asfortranarray(sample.values[rows]), model)
    rows = rows[np.argsort(predicted.reshape(len(rows), -1)[:, 0], kind="stable")]
    weight_so_far = np.cumsum(sample.weights[rows])
    steps = (np.arange(count) + 0.5) / count * weight_so_far[-1]
    return rows[np.searchsorted(weight_so_far, steps)]


def _grid(seen: Floats) -> Floats:
    """From the least value to the greatest: even steps, and more where the rows are dense."""
    if len(distinct := np.unique(seen)) <= 2 * _STEPS:
        return distinct
    spaced = np.geomspace if _long_tailed(seen) else np.linspace
    quantiles = np.quantile(seen, np.linspace(0, 1, _STEPS))
    return np.union1d(spaced(distinct[0], distinct[-1], _STEPS), quantiles)


def _long_tailed(seen: Floats) -> bool:
    return bool(seen.min() > 0 and seen.max() > _LONG_TAIL * np.median(seen))
