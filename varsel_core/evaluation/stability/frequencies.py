"""Each resample's own choice: frequencies, intervals and the averaged model (Pileggi 2016)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core._util.seeds import Stream, generator
from varsel_core.data.reporting import Reporting
from varsel_core.data.schema import level_name
from varsel_core.errors import InputError
from varsel_core.evaluation.stability.out_of_bag import scored
from varsel_core.evaluation.stability.profiles import contrasts, per_variable, piled
from varsel_core.evaluation.stability.resample_fit import ResampleFit
from varsel_core.evaluation.stability.resampling import Setup
from varsel_core.selectors.candidates import LinearModels
from varsel_core.selectors.coefficients import Coefficients, nonzero
from varsel_core.selectors.settings import Setting

THRESHOLDS = np.arange(1, 21) / 20
_THRESHOLD = Setting(0.5, "The threshold", "", float, low=0, high=1)
# The error of the averaged model is taken over at most this many rows times terms.
_MOST_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class Frequencies:
    """``effects`` and ``support`` have three rows a resample, as ``ResampleFit.tuned`` has."""

    setup: Setup
    draws: Mapping[int, ResampleFit]
    effects: sparse.csr_array
    support: sparse.csr_array
    offered: Bools  # resamples x variables

    @classmethod
    def of(cls, setup: Setup, draws: Mapping[int, ResampleFit]) -> "Frequencies":
        effects, support = piled(setup.whole, [draw.tuned for draw in draws.values()])
        offered = np.array([setup.offered(index) for index in draws])
        return cls(setup, draws, effects, support, offered)

    @property
    def signed(self) -> bool:
        """Whether a term's effect has one sign, which it lacks in trees and among classes."""
        return self.linear and self.setup.whole.sample.family.outputs == 1

    @property
    def linear(self) -> bool:
        return isinstance(next(iter(self.draws.values())).tuned, LinearModels)

    @cached_property
    def frequency(self) -> Floats:
        """By variable: the larger of the positive and negative shares, when it was offered."""
        return self.running(np.array([len(self.draws)]))[0]

    @cached_property
    def chosen(self) -> Floats:
        """By variable: the share of resamples that held it, with either sign."""
        return _ratio(self.support[::3].sum(axis=0), self.offered.sum(axis=0))

    def running(self, counts: Ints) -> Floats:
        """``frequency`` as it stood after each of these numbers of resamples."""
        return self._frequency(np.arange(len(self.draws)) < counts[:, None], slice(0, None, 3))

    def false_picks(self, threshold: float) -> float:
        """Meinshausen and Bühlmann's (2010) bound on the expected number of useless picks."""
        _THRESHOLD.check("threshold", threshold)
        if self.setup.recipe.scheme != "halves" or threshold <= 0.5:
            raise InputError(
                "The bound on false picks needs half-samples (scheme 'halves') and a threshold "
                "above one half."
            )
        optional = self.setup.optional
        picks = self.chosen[optional].sum()
        return float(picks**2 / ((2 * threshold - 1) * max(optional.sum(), 1)))

    def kept(self, threshold: float) -> Bools:
        """The variables of the sparse averaged model."""
        _THRESHOLD.check("threshold", threshold)
        return self._passing(self.frequency[None], threshold)[0]

    def averaged(self, threshold: float) -> tuple[Any, pd.Series | pd.DataFrame]:
        """The intercept and coefficients, in original units, of the sparse averaged model."""
        kept = self.setup.whole.sources.within(self.kept(threshold))
        own = self._own_choices
        mean = own.coef.mean(axis=0) * kept.repeat(own.family.outputs)
        intercept = own.intercept.mean(axis=0, keepdims=True)
        model = self._reported(LinearModels(sparse.csr_array(mean[None]), intercept, own.family))
        return model.intercept_of(0), nonzero(model.of_model(0))

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """By term, in original units: the mean and the middle 95%, with 0 where it was left out.

        For classes there is a row for each term and each class after the first.
        """
        reported = self._reported(self._own_choices)
        if not reported.classes:
            return self._intervals(reported.parts[0])
        pairs = zip(reported.parts[1:], reported.classes[1:], strict=True)
        return pd.concat(
            [self._intervals(coef, f" for {level_name(name)}") for coef, name in pairs]
        )

    def _intervals(self, coef: sparse.csr_array, suffix: str = "") -> pd.DataFrame:
        design = self.reporting.design
        sources = design.sources(self.setup.whole.sample.schema)
        terms = np.unique(coef.indices)
        terms = terms[sources[terms].within(self.setup.real)]
        values = np.where(sources[terms].within(self.offered), coef[:, terms].toarray(), np.nan)
        low, high = np.nanquantile(values, [0.025, 0.975], axis=0).reshape(2, len(terms))
        columns = {"mean": np.nanmean(values, axis=0), "low": low, "high": high}
        names = [design.names[term] + suffix for term in terms]
        return pd.DataFrame(columns, index=pd.Index(names, name="term"))

    @cached_property
    def reporting(self) -> Reporting:
        whole = self.setup.whole
        return Reporting.of(whole.scaling.design, whole.sample.schema)

    def _reported(self, models: LinearModels) -> Coefficients:
        whole = self.setup.whole
        return Coefficients.of(models, whole.scaling, self.reporting, whole.kept)

    @cached_property
    def by_threshold(self) -> pd.DataFrame:
        """The size and out-of-bag error of the sparse averaged model at each threshold.

        For each row the frequencies and the average are taken afresh, over just the models that
        were neither fitted nor tuned on it.
        """
        whole = self.setup.whole
        rows, blind = self._blind_models()
        models = np.arange(self.effects.shape[0]) % 3 > 0
        frequency = self._frequency(blind, np.flatnonzero(models), repeat=2)
        weights = blind / blind.sum(axis=1, keepdims=True)
        family = self._models.family
        coef = (weights @ self._models.coef[models]).reshape(len(rows), whole.p, family.outputs)
        intercept = weights @ self._models.intercept[models]
        eta = []
        for level in THRESHOLDS:
            supports = self._passing(frequency, level)
            Z = np.where(whole.sources.within(supports), self.setup.standardised(rows, supports), 0)
            slopes = np.einsum("ij,ijk->ik", Z, coef)
            eta.append(intercept + (slopes if intercept.ndim > 1 else slopes[:, 0]))
        estimate = scored(self.setup, rows, family.mean(np.stack(eta, axis=1)))
        size = [int(self.kept(level).sum()) for level in THRESHOLDS]
        columns = {"size": size, "oob_error": estimate.mean, "oob_se": estimate.se}
        return pd.DataFrame(columns, index=pd.Index(THRESHOLDS, name="threshold"))

    def best_threshold(self, penalty: float) -> float:
        """The highest threshold that minimises error plus ``penalty`` for each variable."""
        table = self.by_threshold[::-1]
        return float((table.oob_error + penalty * table["size"]).idxmin())

    @cached_property
    def _models(self) -> LinearModels:
        """The models of ``effects``, with all their coefficients and intercepts."""
        self._need_coefficients()
        tuned = [draw.tuned for draw in self.draws.values()]
        linear = [own for own in tuned if isinstance(own, LinearModels)]
        coef = sparse.vstack([own.coef for own in linear], format="csr")
        intercept = np.concatenate([own.intercept for own in linear])
        return LinearModels(coef, intercept, linear[0].family)

    @property
    def _own_choices(self) -> LinearModels:
        return self._models.take(np.arange(0, 3 * len(self.draws), 3))

    def _need_coefficients(self) -> None:
        if not self.linear:
            raise InputError("These models are trees, which have no coefficients to average.")

    def _frequency(self, counted: Bools, rows: slice | Ints, repeat: int = 1) -> Floats:
        """Frequencies over several sets of the models in ``rows``; ``counted`` is sets x models."""
        weights = counted.astype(float)
        offered = self.offered.repeat(repeat, axis=0)
        chances = weights @ offered
        unsigned = _ratio(weights @ self.support[rows].astype(float), chances)
        if not self.linear:
            return unsigned
        effect, sources = contrasts(self.setup.whole, self.effects[rows])
        up, down = (weights @ sign.astype(float) for sign in (effect > 0, effect < 0))
        shares = np.nan_to_num(_ratio(np.maximum(up, down), weights @ sources.within(offered)))
        return np.where(chances > 0, per_variable(self.setup, shares, unsigned, sources), np.nan)

    def _passing(self, frequency: Floats, threshold: float) -> Bools:
        """Of either-or partners that both pass, only the more frequent stays."""
        pricing = self.setup.whole.pricing
        score = np.where(pricing.required, 2, np.nan_to_num(frequency) * self.setup.real)
        for exclusive in pricing.exclusive:
            members = np.flatnonzero(exclusive)
            score[:, members] *= members == members[score[:, members].argmax(axis=1), None]
        return (score >= threshold - 1e-12) & (score > 0)

    def _blind_models(self) -> tuple[Ints, Bools]:
        """Some rows, and for each which of the cross-tuned models never saw it."""
        whole = self.setup.whole
        order = generator(self.setup.recipe.seed, Stream.RESAMPLE).permutation(whole.n)
        rows = np.sort(
            order[
                : max(_MOST_CELLS // max(whole.p * whole.family.outputs, 2 * len(self.draws)), 200)
            ]
        )
        parts = (part for index in self.draws for part in self.setup.bag(index).parts)
        blind = np.array([np.isin(rows, part) for part in parts]).T
        return rows[blind.any(axis=1)], blind[blind.any(axis=1)]


def _ratio(counts: Floats, chances: Floats) -> Floats:
    return np.divide(counts, chances, out=np.full(counts.shape, np.nan), where=chances > 0)
