"""The affordable candidates of some runs, the rules that choose among them, and their optimism."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, fdtrc, stdtr

from varsel_core._util.arrays import Floats, Ints
from varsel_core.costs.pricing import affordable
from varsel_core.evaluation.linearity import Check
from varsel_core.evaluation.partial_deviance import partial_deviances
from varsel_core.evaluation.rules import DEFAULT_RULE
from varsel_core.evaluation.run import Run
from varsel_core.evaluation.uncertainty import Uncertainty
from varsel_core.selectors.tuning import Estimate, choose, unbeaten

# Nothing is bought if the best of so many columns of noise would gain as much this often.
_CHANCE = 0.1
# A difference is too small to pay for below this share of the error and of the whole gain.
_NEGLIGIBLE_ERROR = 0.015
_NEGLIGIBLE_GAIN = 0.05
_FEWEST_DEGREES = 5
_MOST_ENTRANTS = 250
_RESAMPLES = 400

Entry = tuple[Run, int]


@dataclass(frozen=True, eq=False)
class Contest:
    """The choice of one model by one rule.

    A *row* counts through all the candidates of all the runs, as in the curve's table. A *place*
    counts through the ``entrants``, of which the baseline is the first. ``check`` says whether the
    candidates miss something by keeping to straight lines.
    """

    runs: tuple[Run, ...]
    metric: str
    budget: float | None
    rule: str
    check: Check | None = None

    def or_latest(self) -> "Contest":
        """The last contest by this rule, with all that it has worked out, if it is the same one."""
        memo = self.runs[0].memo
        latest: Contest | None = memo.get(self.rule)
        if latest is None or any(
            getattr(latest, f.name) != getattr(self, f.name) for f in fields(self)
        ):
            memo[self.rule] = latest = self
        return latest

    @cached_property
    def cost(self) -> Floats:
        return np.concatenate([run.path.cost for run in self.runs])

    @cached_property
    def estimate(self) -> Estimate:
        se = np.concatenate([run.cv[self.metric].se for run in self.runs])
        return Estimate(self.errors(self.metric), se)

    def errors(self, metric: str) -> Floats:
        return np.concatenate([run.cv[metric].mean for run in self.runs])

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum([0, *(len(run.path) for run in self.runs)])

    def entry(self, row: int) -> Entry:
        owner = int(np.searchsorted(self._starts, row, side="right")) - 1
        return self.runs[owner], int(row - self._starts[owner])

    def row(self, run: Run, candidate: int) -> int:
        return int(self._starts[self.runs.index(run)]) + candidate

    @cached_property
    def entrants(self) -> Ints:
        """The rows with any chance: those that no cheaper one beats, and the runners-up."""
        error = self.estimate.mean
        rows = np.flatnonzero(affordable(self.cost, self.budget) & np.isfinite(error))
        rows = np.setdiff1d(rows, self._starts[1:])  # every run starts with the same baseline
        frontier = rows[unbeaten(self.cost[rows], error[rows])]
        within = np.searchsorted(self.cost[frontier], self.cost[rows], side="right") - 1
        behind = error[rows] - error[frontier][within]
        close = rows[np.argsort(behind, kind="stable")[:_MOST_ENTRANTS]]
        return np.unique([0, *frontier, *close])

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return self.among(self.entrants)

    def among(self, rows: Ints, metric: str | None = None) -> Uncertainty:
        """The uncertainty of some rows, which are in rising order."""
        own = np.split(rows, np.searchsorted(rows, self._starts[1:-1]))
        parts = zip(self.runs, own, self._starts[:-1], strict=True)
        entrants = [(run, some - start) for run, some, start in parts if some.size]
        return Uncertainty.of(entrants, metric or self.metric)

    @cached_property
    def winner(self) -> int:
        """The row that the rule takes."""
        if self.rule != DEFAULT_RULE:
            return choose(self.cost, self.estimate, self.budget, self.rule)
        losses = [self.errors(metric)[self.entrants] for metric in self._tested_metrics]
        leaders = {int(self.entrants[np.argmin(loss)]) for loss in losses}
        if min(map(self.chance_of_luck, leaders)) > _CHANCE:
            return 0
        return int(self.entrants[self.winners(self.uncertainty.mean[None])[0]])

    @property
    def likelihood_metric(self) -> str:
        """The deviance shows the signal of a rare event best. For numbers it is the MSPE."""
        metrics = self.runs[0].cv
        return "deviance" if "deviance" in metrics else next(iter(metrics))

    @property
    def _tested_metrics(self) -> list[str]:
        """For classes the main measure too: a few rows of a rare one can ruin the deviance."""
        first = self.runs[0]
        return [self.likelihood_metric, *list(first.cv)[: first.path.response.family.by_class]]

    def chance_of_luck(self, row: int) -> float:
        """How often the best of as many columns of pure noise would gain as much as this row.

        The gain in cross-validated deviance is taken as a likelihood ratio, with Bonferroni's
        allowance for the number of terms.
        """
        paired = [self._chance_in_pairs(row, metric) for metric in self._tested_metrics[1:]]
        chance = min([self._chance_of_ratio(row), *paired])
        return min(chance * max(len(self.runs[0].path.kept), 1), 1.0)

    def _chance_in_pairs(self, row: int, metric: str) -> float:
        """By a paired t test, which is far stricter than the likelihood ratio where that holds."""
        baseline, error = self.errors(metric)[[0, row]]
        if not error < baseline:
            return 1.0
        pair = self.among(np.array([0, row]), metric)
        se = np.linalg.norm(pair.by_unit[:, 0] - pair.by_unit[:, 1])
        if se == 0 or pair.units < 2:
            return 1.0
        return float(2 * stdtr(pair.units - 1, (error - baseline) / se))

    def _chance_of_ratio(self, row: int) -> float:
        baseline, loss = self.errors(self.likelihood_metric)[[0, row]]
        first = self.runs[0]
        family = first.path.response.family
        sample = first.split.sample
        weights: Floats = sample.weights * family.outcomes(sample.y)[1]
        run, candidate = self.entry(row)
        if family.is_timed and row and run.out_of_fold is not None:
            # The outcome at the horizon alone would waste what the order of the events shows.
            baseline, loss = partial_deviances(run, candidate)
            weights = sample.weights
        if not loss < baseline:
            return 1.0
        weights = weights[first.split.folds.labels >= 0]
        rows = weights.sum() ** 2 / (weights @ weights)
        pair = self.among(np.array([0, row]), self.likelihood_metric)
        rows /= pair.design_effect(0, 1)
        if family.quadratic:
            gain = np.log(baseline / max(loss, 1e-30 * baseline))
        else:
            gain = (baseline - loss) / (max(loss, 1) if family.may_be_overdispersed else 1)
        # Cross-validation has already charged about 2 for each of the first term's coefficients.
        degrees = family.outputs
        ratio = rows * gain + 2 * degrees
        chance = chdtrc(degrees, ratio)
        if sample.groups is not None:
            # The design effect is itself estimated, from products of two normals (kurtosis 9).
            # Satterthwaite's rule gives such a variance a quarter as many degrees of freedom.
            chance = fdtrc(degrees, max(pair.units / 4, _FEWEST_DEGREES), ratio / degrees)
        return float(chance)

    @cached_property
    def resampled(self) -> tuple[Ints, Floats]:
        """The place that wins on each resample of the rows, and the resamples' perturbations."""
        perturbations = self.uncertainty.perturbations(_RESAMPLES)
        return self.winners(self.uncertainty.mean + perturbations), perturbations

    @cached_property
    def optimism(self) -> float:
        """How much too low the winner's error is, for having been chosen.

        On each resample the rule takes a model, which is then scored as the rows left out of that
        resample would score it (Tsamardinos, Greasidou and Borboudakis 2018).
        """
        winners, perturbations = self.resampled
        mean = self.uncertainty.mean
        left_out = mean[winners] - perturbations[np.arange(len(winners)), winners]
        return max(float(left_out.mean() - mean[self.winners(mean[None])[0]]), 0.0)

    def winners(self, errors: Floats) -> Ints:
        """The place that the rule takes, for each row of ``errors``."""
        cost = self.cost[self.entrants]
        best = errors.argmin(axis=1)
        lowest = errors.min(axis=1, keepdims=True)
        if self.rule == "min":
            return best
        if self.rule == "1se":
            margin = np.nan_to_num(self.estimate.se[self.entrants[best], None])
        else:
            margin = self._paired_margin(best, lowest, errors[:, :1] - lowest)
        # Rounding error must not decide between models that predict the same.
        good = errors <= lowest + margin + 1e-10 * self.uncertainty.mean[0]
        if self.rule == DEFAULT_RULE:
            good[:, 0] = best == 0  # whether to buy at all is settled by chance_of_luck
        cheapest = np.where(good, cost, np.inf).min(axis=1, keepdims=True)
        return np.where(good & (cost == cheapest), errors, np.inf).argmin(axis=1)

    def _paired_margin(self, best: Ints, lowest: Floats, gain: Floats) -> Floats:
        """The standard error of each difference from the best, or of the best if that is less."""
        covariance = self.uncertainty.covariance
        variance = covariance.diagonal()
        paired = variance + variance[best, None] - 2 * covariance[best]
        se = np.sqrt(np.clip(paired, 0, variance[best, None]))
        return np.maximum(se, np.minimum(_NEGLIGIBLE_ERROR * lowest, _NEGLIGIBLE_GAIN * gain))
