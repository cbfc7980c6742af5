"""The best estimate of each training row's risk, from all the variables at once.

Every stage's model imitates it, and plans are compared mainly by the mistakes that it expects. A
search that counted the mistakes actually made would tune its limits to a handful of rows.
"""

from dataclasses import dataclass

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.costs.prices import Costs
from varsel_core.costs.pricing import Pricing
from varsel_core.data.folds import Folds
from varsel_core.data.sample import Sample
from varsel_core.evaluation import run
from varsel_core.evaluation.split import Split
from varsel_core.evaluation.uncertainty import Uncertainty
from varsel_core.jobs.plans import run_to_end
from varsel_core.selectors.penalised.lasso import ElasticNet

_RIDGE_SHARE = 0.8
_PENALTIES = 25
# Standard errors by which the teacher must beat the baseline before anything is bought.
_CLEARLY = 2.0
# With this many of the rarer outcome, what happened counts as much as what the teacher expects.
_EVEN_TRUST = 800


@dataclass(frozen=True, eq=False)
class Teacher:
    """Each row's risk, and whether it is clearly better than the required variables alone."""

    risk: Floats
    beats_chance: bool

    @classmethod
    def of(cls, sample: Sample, folds: Folds, pricing: Pricing) -> "Teacher":
        """An elastic net, with the penalty that does best in these folds."""
        # It is never used on a new case, so neither prices nor either-or sets bind it.
        free = Costs(dict.fromkeys(pricing.columns, 0.0), required=pricing.names(pricing.required))
        net = ElasticNet(costs=free, ridge_share=_RIDGE_SHARE, n_lambdas=_PENALTIES)
        split = Split(sample, folds)
        result = run.Run.of("teacher", net, split, run_to_end(split, run.plan(net, split)))
        assert result is not None
        metric = _metric(sample)
        best = int(np.nanargmin(result.cv[metric].mean))
        pair = Uncertainty.of([(result, np.array([0, best]))], metric)
        se = float(np.linalg.norm(pair.by_unit[:, 0] - pair.by_unit[:, 1]))
        risk = result.path.predict_values(sample.values, np.array([best]))[:, 0]
        return cls(risk, bool(pair.mean[0] - pair.mean[1] > _CLEARLY * se))

    def target(self, sample: Sample, rows: Ints) -> Floats:
        """The risks of these rows, moved towards their outcomes if there are many of those.

        The outcomes are noisy, but they correct a teacher whose shape is wrong.
        """
        yes, known = sample.family.outcomes(sample.y[rows])
        rarer = min(np.count_nonzero(known * yes), np.count_nonzero(known * (1 - yes)))
        independent = rarer * len(np.unique(sample.units[rows])) / len(rows)
        trust = independent**2 / (independent**2 + _EVEN_TRUST**2)
        return np.asarray(self.risk[rows] + trust * known * (yes - self.risk[rows]))


def _metric(sample: Sample) -> str:
    """The deviance, which sees more of a rare event, wherever it is a mean over rows."""
    metrics = sample.family.metrics
    by_row = "deviance" in metrics and metrics["deviance"].by_row is not None
    return "deviance" if by_row else next(iter(metrics))
