"""The out-of-fold predictions of a contest's models, and how far choosing flatters the winner."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core._util.memo import Memo
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError
from varsel_core.evaluation.contest import Contest
from varsel_core.evaluation.decisions.measures import Tally, auc
from varsel_core.evaluation.decisions.outcomes import Estimate, Outcomes
from varsel_core.evaluation.decisions.stakes import shifted
from varsel_core.evaluation.run import Run
from varsel_core.selectors.tuning import unbeaten

_RESAMPLES = 200
_MOST_BUNDLES = 1000


def event_share(sample: Sample) -> float:
    return float(sample.family.average(sample.y, sample.weights))


def odds_ratio(sample: Sample, prevalence: float | None) -> float:
    """By how much a true prevalence multiplies the odds that were learned from this sample."""
    if prevalence is None:
        return 1.0
    share = event_share(sample)
    return prevalence / (1 - prevalence) * (1 - share) / share


def in_use(predicted: Floats, rows: Outcomes, learned: Sample, prevalence: float | None) -> Floats:
    """Fitted predictions as they would be used: rates as counts, risks at the true prevalence."""
    if rows.family.has_exposure:
        return predicted * rows.family.exposures(rows.y)[:, None]
    return predicted if prevalence is None else shifted(predicted, odds_ratio(learned, prevalence))


def has_predictions(runs: tuple[Run, ...]) -> bool:
    return all(run.out_of_fold is not None for run in runs)


def need_predictions(runs: tuple[Run, ...]) -> None:
    if not has_predictions(runs):
        raise InputError(
            "This needs each row's cross-validated prediction, which a stable model lacks, as does "
            "a result that an earlier version saved. On Compare, go back to the recommended model, "
            "or change the random seed to compute the result anew."
        )


@dataclass(frozen=True, eq=False)
class Rivals:
    """The models that win when a choice is repeated on random halves of the rows.

    Attributes
    ----------
    labels, predicted
        What the caller calls each such model, and its predictions. The first is the one that wins
        on all the rows.
    shares
        How often each wins.
    tilt
        Rows x models: how much more often a row was in the half that chose a model than in the
        other half, as a share of all the resamples.
    alike
        Whether the rivals are about as good as each other. If some win by being cheap instead,
        their poorer figures say nothing of the first, and only their luck counts.
    """

    labels: Ints
    predicted: Floats
    shares: Floats
    tilt: Floats
    alike: bool = True

    def shift(self, estimate: Estimate) -> float:
        """What a figure changes by when each winner is scored on the half that did not choose it.

        This is the correction of Tsamardinos, Greasidou and Borboudakis (2018), to first order.
        """
        luck = np.sum(self.tilt * estimate.influence)
        others = self.shares @ estimate.value - estimate.value[0] if self.alike else 0.0
        return float(np.nan_to_num(others - luck))


@dataclass(frozen=True, eq=False)
class Evidence:
    """The rows that all the runs of a contest predicted out of fold. Make one with ``of``.

    Models are named by their *row* in the curve's table, as in ``Contest``.
    """

    contest: Contest
    prevalence: float | None
    memo: Memo = field(default_factory=Memo)

    @classmethod
    def of(cls, contest: Contest, prevalence: float | None) -> "Evidence":
        need_predictions(contest.runs)
        key = contest.runs, contest.metric, contest.budget, contest.rule, prevalence
        return contest.runs[0].memo.recall(key, lambda: cls(contest, prevalence))

    @cached_property
    def kept(self) -> Ints:
        """Which rows of the sample these are."""
        return _kept_by(self.contest.runs)

    @cached_property
    def rows(self) -> Outcomes:
        split = self.contest.runs[0].split
        sample = split.sample
        folds = np.array([split.folds.labels, *split.folds.further])[:, self.kept]
        # Neighbours in time may depend on each other, so only whole folds count as independent.
        units = folds[0] if split.folds.in_time_order else sample.units[self.kept]
        weights = sample.weights[self.kept] * split.expansion(self.kept)
        rows = Outcomes.of(sample.family, sample.y[self.kept], weights, units, folds)
        return rows.at_prevalence(self.prevalence)

    def predicted(self, models: Ints) -> Floats:
        """Repeats x rows x models, with risks shifted to the true prevalence."""
        predicted = self._as_fitted(models)
        if self._one_risk is not None:
            # The model without variables gives everyone one risk. The folds' versions differ only
            # by the events that each left out, which would make it seem to rank, and wrongly.
            predicted[:, :, models == 0] = self._one_risk
        return self._in_use(predicted)

    def levelled(self, model: int) -> Floats:
        """One model's risks, less the differences between the folds' shares of events."""
        return self._in_use(self._level(self._as_fitted(np.array([model]))))

    def final(self, model: int) -> Floats:
        """What the model itself, fitted to all the rows, predicts for these."""
        run, candidate = self.contest.entry(model)
        values = run.split.sample.values[self.kept]
        return self._in_use(run.path.predict_values(values, np.array([candidate]))[None])

    def _as_fitted(self, models: Ints) -> Floats:
        entries = [self.contest.entry(model) for model in models.tolist()]
        parts = []
        places = []
        for run in dict.fromkeys(owner for owner, _ in entries):
            assert run.out_of_fold is not None
            own = [place for place, (owner, _) in enumerate(entries) if owner is run]
            candidates = np.array([entries[place][1] for place in own])
            parts.append(run.out_of_fold.predictions(self.kept, candidates))
            places += own
        return np.concatenate(parts, axis=2)[:, :, np.argsort(places)]

    def _level(self, risk: Floats) -> Floats:
        return np.round(shifted(risk, self._fold_odds), 12)

    @cached_property
    def _one_risk(self) -> float | None:
        """What the baseline predicts for everyone, to the last digit: a cut-off may equal it.

        None in time order too, where the folds' differences are real.
        """
        run = self.contest.runs[0]
        if not self.rows.family.predicts_risk or run.path.variables[0]:
            return None
        risk = run.path.predict_values(run.split.sample.values[:1], np.array([0]))
        return None if run.split.folds.in_time_order else float(risk[0, 0])

    @cached_property
    def _fold_odds(self) -> Floats | float:
        """The odds of an event in the whole sample, over those in each row's training rows."""
        if (whole := self._one_risk) is None:
            return 1.0
        own = np.clip(self._as_fitted(np.array([0])), 1e-9, 1 - 1e-9)
        return np.asarray(whole / (1 - whole) * (1 - own) / own)

    def _in_use(self, predicted: Floats) -> Floats:
        return in_use(predicted, self.rows, self.contest.runs[0].split.sample, self.prevalence)

    @cached_property
    def frontier(self) -> Ints:
        """The baseline, and the affordable models that no cheaper one beats, by rising price."""
        entrants = self.contest.entrants
        error = self.contest.estimate.mean[entrants]
        best = entrants[unbeaten(self.contest.cost[entrants], error)]
        return np.append(0, best[best > 0])

    @cached_property
    def frontier_predicted(self) -> Floats:
        return self.predicted(self.frontier)

    @cached_property
    def tallies(self) -> list[Tally]:
        """One for each model of the frontier."""
        return [Tally.of(self.rows, risk) for risk in np.moveaxis(self.frontier_predicted, 2, 0)]

    @cached_property
    def bundles(self) -> Ints:
        """Whole units, which go into one half or the other together.

        They are numbered by their predictions, so that the order of the rows does not matter.
        """
        last = self.predicted(self.frontier[-1:])[0].reshape(len(self.rows), -1)[:, 0]
        keys = [np.bincount(self.rows.units, key) for key in (self.rows.observed, last.round(9))]
        ranks = np.argsort(np.lexsort(keys))
        shuffled = np.random.default_rng(0).permutation(len(ranks))
        return shuffled[ranks[self.rows.units]] % _MOST_BUNDLES

    @cached_property
    def halves(self) -> Floats:
        """Resamples x bundles: 1 for the half that chooses, and -1 for the half that scores."""
        shape = _RESAMPLES // 2, int(self.bundles.max()) + 1
        signs = np.random.default_rng(0).choice([-1.0, 1.0], shape)
        return np.vstack([signs, -signs])

    def deviations(self, influence: Floats) -> Floats:
        """Resamples x models: how far a figure on the choosing half is from that on all rows."""
        count = len(self.rows)
        members = sparse.csr_array((np.ones(count), (self.bundles, np.arange(count))))
        return np.asarray(self.halves @ (members @ influence))

    def rivals(self, predicted: Callable[[Ints], Floats], first: int, winners: Ints) -> Rivals:
        """From a label for the winner on all the rows, and for that on each resample."""
        labels = np.append(first, np.setdiff1d(winners, first))
        won = (winners[:, None] == labels) / len(winners)
        tilt = (self.halves.T @ won)[self.bundles]
        return Rivals(labels, predicted(labels), won.sum(axis=0), tilt)

    @cached_property
    def rivals_by_rule(self) -> Rivals:
        contest = self.contest
        errors = contest.uncertainty.mean
        winners = contest.winners(errors + self.deviations(self._influence_on_errors()))
        first = int(contest.winners(errors[None])[0])
        return self.rivals(lambda places: self.predicted(contest.entrants[places]), first, winners)

    def _influence_on_errors(self) -> Floats:
        """Rows x entrants, in the contest's own measure."""
        contest = self.contest
        if (by_row := contest.uncertainty.by_row) is None:  # the measure is one of ranking
            return -auc(self.rows, self.predicted(contest.entrants)).influence
        entered = _kept_by({contest.entry(row)[0] for row in contest.entrants.tolist()})
        return np.asarray(
            by_row[np.isin(entered, self.kept)] * np.sqrt(len(entered) / len(self.kept))
        )


def _kept_by(runs: Iterable[Run]) -> Ints:
    own = [run.out_of_fold.rows for run in runs if run.out_of_fold is not None]
    return np.asarray(reduce(np.intersect1d, own))
