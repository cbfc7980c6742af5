"""The resamples so far, put together."""

import threading
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from varsel_core._util.arrays import Floats
from varsel_core.data.families import Metric
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError, counted
from varsel_core.evaluation.run import WHOLE
from varsel_core.evaluation.stability.frequencies import Frequencies
from varsel_core.evaluation.stability.out_of_bag import Errors, Tally
from varsel_core.evaluation.stability.profiles import SelectionProfile, piled
from varsel_core.evaluation.stability.refits import strength, strongest
from varsel_core.evaluation.stability.resample_fit import ResampleFit
from varsel_core.evaluation.stability.resampling import Recipe, Setup
from varsel_core.evaluation.stability.substitutes import stand_ins
from varsel_core.jobs.plans import Results
from varsel_core.notes import Note, Severity
from varsel_core.selectors.base import Selector


@dataclass(frozen=True, eq=False, repr=False)
class Stability:
    """What the resamples of ``stability`` chose, and how well it predicted.

    A size is a number of variables, required ones included.

    Attributes
    ----------
    frequency : Series
        By variable: the share of resamples that chose it with its commoner sign, each being free
        to choose its own size.
    icicle : DataFrame
        Size x variable: the share of the resamples' models of that size that hold the variable.
    budget_icicle : DataFrame
        Budget x variable: the share of resamples whose best affordable model holds the variable.
    oob_error, oob_se : Series
        By size: the error of predictions averaged over the resamples that left a row out, and its
        standard error.
    selected : list of str
        The stable model: the k strongest variables, where k is the size with the lowest error.
    intervals : DataFrame
        By term: the mean coefficient and the middle 95% of the resamples, in original units.
    stand_ins : DataFrame
        Pairs of variables of which the resamples take one or the other, with their prices.
    failed : int
        How many resamples gave no models.

    Examples
    --------
    >>> import varsel_core as vs
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> boot = vs.stability(X, y, "forward", resamples=20, scheme="halves")
    >>> sorted(boot.icicle.loc[2].nlargest(2).index)
    ['bmi', 's5']
    >>> boot.false_picks(0.9) < 2
    True
    """

    setup: Setup
    draws: Mapping[int, ResampleFit]
    failures: tuple[str, ...]
    whole: ResampleFit | None
    errors: Errors

    def __repr__(self) -> str:
        return f"<Stability of {self.title} over {counted(len(self.draws), 'resample')}>"

    @cached_property
    def icicle(self) -> pd.DataFrame:
        """Size x variable: the share that hold it, of the resamples that reached the size."""
        return self._by_size(pd.DataFrame(self.sizes.share, self.sizes.levels, self.names))

    @cached_property
    def budget_icicle(self) -> pd.DataFrame:
        """Budget x variable: the share of resamples whose best affordable model holds it."""
        profile = self.budgets()
        return pd.DataFrame(profile.share, pd.Index(profile.levels, name="budget"), self.names)

    @cached_property
    def oob_error(self) -> pd.Series:
        """By size: the error of the predictions averaged over the resamples that left a row out."""
        mean = self.errors.by_size.mean
        return self._by_size(pd.Series(mean, self.errors.sizes, name="oob_error"))

    @cached_property
    def oob_se(self) -> pd.Series:
        return self._by_size(pd.Series(self.errors.by_size.se, self.errors.sizes, name="oob_se"))

    @cached_property
    def frequency(self) -> pd.Series:
        """By variable: the share of resamples that chose it with its commoner sign."""
        return pd.Series(self.choices.frequency, self.names, name="frequency")

    @cached_property
    def selected(self) -> list[str]:
        """The k strongest variables, where k is the size with the lowest error."""
        coef = self.ballots(self.errors.best).mean(axis=0)
        strengths = strength(self.setup.whole, coef) * self.setup.real
        return [self.names[j] for j in strongest(self.setup.whole, strengths, self.errors.best)]

    @property
    def intervals(self) -> pd.DataFrame:
        """By term: the mean coefficient and its 95% interval, with the selection step included."""
        return self.choices.intervals

    @cached_property
    def stand_ins(self) -> pd.DataFrame:
        """Pairs of variables of which the resamples take one or the other, with their prices."""
        return stand_ins(self.sizes, self.errors.best)

    @property
    def failed(self) -> int:
        """How many resamples gave no models. They are in no average."""
        return len(self.failures)

    def false_picks(self, threshold: float) -> float:
        """Meinshausen and Bühlmann's (2010) bound on false picks, for the scheme "halves".

        Parameters
        ----------
        threshold : float
            A frequency above one half.

        Returns
        -------
        float
            At most this many useless variables are expected to be as frequent.

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> boot = vs.stability(X, y, "forward", resamples=10, scheme="halves", picks=2)
        >>> round(boot.false_picks(0.9), 2)
        0.5
        """
        return self.choices.false_picks(threshold)

    @property
    def names(self) -> list[str]:
        return list(self.setup.names)

    @property
    def title(self) -> str:
        return self.setup.selector.about.title

    @property
    def metric(self) -> Metric:
        return next(iter(self.setup.whole.family.metrics.values()))

    @cached_property
    def sizes(self) -> SelectionProfile:
        return SelectionProfile.by_size(self.setup, self.draws)

    def budgets(self, also: float | None = None) -> SelectionProfile:
        return SelectionProfile.by_budget(self.setup, self.draws, also)

    @cached_property
    def choices(self) -> Frequencies:
        return Frequencies.of(self.setup, self.draws)

    def ballots(self, size: int) -> sparse.csr_array:
        """Resamples x terms: the coefficients whose average ranks the variables for a size.

        They are the refits of that size; for a sampler, its posterior means (Dey 2013, eq. 4).
        """
        means = [draw.posterior for draw in self.draws.values()]
        if not any(means):
            return self.sizes.nearest(size)
        nothing = sparse.csr_array((1, self.setup.whole.p))
        return sparse.vstack([mean.effects() if mean else nothing for mean in means], format="csr")

    def criteria(self) -> tuple[Floats, Floats]:
        """AIC and BIC x variables: chosen or not on all the rows, and the share of resamples."""
        assert self.whole is not None
        models = [draw.criteria for draw in (self.whole, *self.draws.values())]
        support = piled(self.setup.whole, models)[1]
        shares = [support[start::2].mean(axis=0) for start in (2, 3)]
        return support[:2].toarray(), np.array(shares)

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons to doubt the result."""
        total = len(self.draws) + self.failed
        notes: list[str] = [*self.setup.whole.sample.misread_follow_up]
        for reason, count in Counter(self.failures).most_common(3):
            text = f"{count:,} of {total:,} resamples failed and are left out of every average."
            notes.append(Note(f"{text} {reason}", "failed-resamples", Severity.DOUBT))
        if self.whole is not None and self.whole.warnings:
            return [*notes, *self.whole.warnings]
        if troubled := [draw.warnings[0] for draw in self.draws.values() if draw.warnings]:
            first = Note.of(troubled[0], Severity.DOUBT)
            notes.append(first.reworded(f"In {len(troubled):,} of {total:,} resamples: {first}"))
        return notes

    def _by_size(self, table: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
        """With blank rows for the sizes that were never reached."""
        levels = self.sizes.levels
        return table.reindex(pd.RangeIndex(levels[0], levels[-1] + 1, name="size"))


class Reader:
    """Turns the results of a plan into a ``Stability``, as often as more of them arrive.

    Predictions are summed once and in the order of the resamples, whichever finished first, so
    that the sums round the same on any workers.
    """

    def __init__(self, sample: Sample, selector: Selector, recipe: Recipe) -> None:
        self._inputs = sample, selector, recipe
        self._lock = threading.Lock()  # several tabs, and the thread that saves, may read at once
        self._tally: Tally | None = None
        self._summed = 0

    def __call__(self, results: Results) -> Stability | None:
        """None until a resample has succeeded."""
        indices = sorted(key for key in results if isinstance(key, int))
        draws = {
            index: results[index] for index in indices if isinstance(results[index], ResampleFit)
        }
        if not draws:
            return None
        failures = tuple(results[index] for index in indices if index not in draws)
        with self._lock:
            tally = self._tallied(results, draws)
            return Stability(tally.setup, draws, failures, results.get(WHOLE), tally.errors())

    def _tallied(self, results: Results, draws: Mapping[int, ResampleFit]) -> Tally:
        if self._tally is None:
            self._tally = Tally(Setup.of(*self._inputs))
        if not all(index in results for index in range(self._summed)):  # older results than before
            self._tally, self._summed = Tally(self._tally.setup), 0
        while self._summed in results:
            if self._summed in draws:
                self._tally.add(self._summed, draws[self._summed])
            self._summed += 1
        early = [index for index in draws if index > self._summed]
        tally = self._tally.copy() if early else self._tally
        for index in early:
            tally.add(index, draws[index])
        return tally


def all_failed(results: Results) -> InputError:
    """The error for finished results in which no resample succeeded."""
    reasons = Counter(one for one in results.values() if isinstance(one, str))
    return InputError(
        f"Every resample failed. {reasons.most_common(1)[0][0]} Use more rows, or another scheme "
        "or selector."
    )
