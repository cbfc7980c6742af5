"""What a posterior says, in the form that the pages show."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.selectors.bayes import models
from varsel_core.selectors.bayes.record import Record
from varsel_core.selectors.problem import Problem

HIGHEST, MEDIAN, AVERAGE = "Most probable model", "Median model", "Model average"
MEAN = "Posterior mean"  # where there are no models to average over
ENDS = (0.025, 0.975)
_BATCHES = 10


@dataclass(frozen=True, eq=False)
class Estimates:
    """Standardised coefficients of some terms with 95% intervals, and the model's price.

    An interval is nan where the draws of a term were not kept.
    """

    terms: Ints
    mean: Floats
    low: Floats
    high: Floats
    cost: float
    variables: int

    def rescaled(self, factors: Floats) -> Self:
        own = factors[self.terms]
        return replace(self, mean=self.mean * own, low=self.low * own, high=self.high * own)


@dataclass(frozen=True, eq=False)
class Listing:
    """Some models (models x terms) with their probability, price and mean squared residual."""

    models: sparse.csr_array
    probability: Floats
    cost: Floats
    error: Floats


@dataclass(frozen=True, eq=False)
class PosteriorSummary:
    """What every sampler reports. ``record`` is None after enumeration, and for brief chains.

    ``inclusion`` and its Monte Carlo standard error are by variable.
    """

    inclusion: Floats
    inclusion_error: Floats
    estimates: dict[str, Estimates]
    record: Record | None = field(default=None, kw_only=True)

    def rescaled(self, factors: Floats) -> Self:
        """With each term's coefficients times its factor. The record has a scale of its own."""
        estimates = {name: own.rescaled(factors) for name, own in self.estimates.items()}
        return replace(self, estimates=estimates)


@dataclass(frozen=True, eq=False)
class Posterior(PosteriorSummary):
    """A posterior over models. ``best`` holds the best-fitting visited model of each size."""

    sizes: Ints
    size_probability: Floats
    size_means: Floats
    top: Listing
    best: Listing
    models_seen: int
    noise_variance: float
    rows: int

    def rescaled(self, factors: Floats) -> Self:
        return replace(super().rescaled(factors), size_means=self.size_means * factors)

    def means_by_size(self) -> tuple[Ints, Floats]:
        """The visited sizes, and the standardised posterior mean given each (sizes x terms)."""
        return self.sizes, self.size_means


def inclusion_of(problem: Problem, record: Record) -> tuple[Floats, Floats]:
    """The share of draws that need each variable, and its standard error by batch means.

    Chains that disagree show in the spread of their own means, so the larger error counts.
    """
    support = models.supports_in(problem, record.draws.models).astype(float)
    chains, total = record.schedule.chains, support.shape[0]
    batch = np.arange(total) // (record.length // _BATCHES)
    means = (grouping(batch, np.ones(total)) @ support).toarray() / (record.length // _BATCHES)
    error = means.std(axis=0, ddof=1) / np.sqrt(len(means))
    if chains > 1:
        by_chain = means.reshape(chains, _BATCHES, -1).mean(axis=1)
        error = np.maximum(error, by_chain.std(axis=0, ddof=1) / np.sqrt(chains))
    return means.mean(axis=0), error


def grouping(groups: Ints, weights: Floats) -> sparse.csr_array:
    """The matrix that sums weighted rows by group."""
    return sparse.csr_array((weights, (groups, np.arange(len(groups)))))


def averaged(problem: Problem, mean: Floats, draws: sparse.csr_array, most: int = 60) -> Estimates:
    """The posterior mean, with intervals from the draws for its ``most`` largest terms."""
    terms = np.flatnonzero(mean)
    terms = terms[np.argsort(-np.abs(mean[terms]), kind="stable")]
    ends = np.full((2, len(terms)), np.nan)
    columns = draws[:, terms[:most]].tocsc()
    for place in np.flatnonzero(np.diff(columns.indptr)):
        ends[:, place] = np.quantile(columns[:, [place]].toarray(), ENDS)
    return priced(problem, terms, mean[terms], ends[0], ends[1])


def priced(problem: Problem, terms: Ints, mean: Floats, low: Floats, high: Floats) -> Estimates:
    support = problem.support(terms)
    return Estimates(terms, mean, low, high, problem.pricing.total(support), int(support.sum()))
