"""From the visited or enumerated models to candidates and a ``Posterior``."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse, special

from varsel_core._util.arrays import Floats, Ints
from varsel_core.notes import Note, Severity
from varsel_core.selectors.bayes import affordable, models, posterior
from varsel_core.selectors.bayes.posterior import AVERAGE, ENDS, HIGHEST, MEDIAN, Listing
from varsel_core.selectors.bayes.record import Record
from varsel_core.selectors.bayes.space import MOST_TERMS, Space
from varsel_core.selectors.candidates import Candidates, LinearModels
from varsel_core.selectors.problem import Problem

_TOP_LISTED = 20
_TOP_OFFERED = 5
_ANCHORS = 100
_INTERVAL_DRAWS = 40_000


@dataclass(frozen=True, eq=False)
class Survey:
    """The models seen and the probability of each. ``refits`` gives a single model its fit."""

    problem: Problem
    space: Space
    refits: Space
    record: Record | None
    seen: sparse.csr_array
    fits: models.Fits
    weights: Floats

    @classmethod
    def of(cls, problem: Problem, space: Space, refits: Space, record: Record | None) -> "Survey":
        """From chains or, without any, by enumeration."""
        if record is not None:
            seen, visits = models.distinct(record.draws.models)
            return cls(
                problem, space, refits, record, seen, models.fit(space, seen), visits / visits.sum()
            )
        seen = (
            models.every_model(space) if space.cap else models.from_sets([space.fixed], problem.p)
        )
        fits = models.fit(space, seen)
        if not (possible := np.isfinite(fits.log_posterior)).all():
            seen = seen[np.flatnonzero(possible)]
            fits = models.fit(space, seen)
        return cls(problem, space, refits, None, seen, fits, special.softmax(fits.log_posterior))

    def candidates(self, with_intervals: bool) -> Candidates:
        """The frontier, the top models, the best of each size, the median model and the average."""
        problem = self.problem
        extra = self.seen[np.append(self.ranked[:_TOP_OFFERED], self.best_of_each_size)]
        parts = [models.from_sets([self.space.fixed], problem.p), self._frontier(), extra]
        listed, _ = models.distinct(sparse.vstack([*parts, self.median], format="csr"))
        logs = models.fit(self.space, listed).log_posterior
        order = np.lexsort((-logs, models.prices_of(problem, listed), np.arange(len(logs)) > 0))
        order = order[np.isfinite(logs[order])]
        listed = listed[order]
        logs = logs[order]
        coef, error = self._refitted(listed)
        tuning_value = error / max(error[0], 1e-300)
        probability = self._probability(logs)
        if len(self.weights) > 1 and problem.pricing.allows(problem.support(self.mean != 0)):
            coef = sparse.vstack([coef, sparse.csr_array(self.mean[None])], format="csr")
            # A tuning value far from the rest, so that it is matched with a fold's average.
            tuning_value = np.append(tuning_value, -1.0)
            logs = np.append(logs, -np.inf)
            probability = np.append(probability, np.nan)
        return Candidates(
            LinearModels.of(problem, coef),
            tuning_value=tuning_value,
            preference=-logs,
            marks={"probability": probability},
            details=self._details(with_intervals),
            warnings=self._warnings(),
        )

    @cached_property
    def ranked(self) -> Ints:
        return np.argsort(-self.fits.log_posterior, kind="stable")

    @cached_property
    def sizes(self) -> Ints:
        return models.sizes_of(self.seen)

    @cached_property
    def mean(self) -> Floats:
        return self.weights @ self.fits.coef

    @cached_property
    def term_inclusion(self) -> Floats:
        return self.weights @ self.seen

    @cached_property
    def median(self) -> sparse.csr_array:
        return models.from_sets([np.flatnonzero(self.term_inclusion > 0.5)], self.problem.p)

    @cached_property
    def best_of_each_size(self) -> Ints:
        same = self.refits is self.space
        error = -self.fits.explained if same else self._refitted(self.seen)[1]
        order = np.lexsort((error, self.sizes))
        return order[np.unique(self.sizes[order], return_index=True)[1]]

    def _frontier(self) -> sparse.csr_array:
        problem = self.problem
        logs = self.fits.log_posterior
        if self.record is None:
            return self.seen[affordable.frontier(problem, self.seen, logs)]
        return affordable.searched_frontier(
            problem, self.space, self.seen, logs, self.term_inclusion
        )

    def _probability(self, logs: Floats) -> Floats:
        """Ratios are exact; the level is the top models' share (George and McCulloch 1997)."""
        top = self.ranked[:_ANCHORS]
        level = np.log(self.weights[top].sum()) - special.logsumexp(self.fits.log_posterior[top])
        return np.exp(np.minimum(logs + level, 0))

    def _refitted(self, listed: sparse.csr_array) -> tuple[sparse.csr_array, Floats]:
        """Coefficients, and the mean squared residual by least squares or by Dey's ridge."""
        space = self.refits
        problem = self.problem
        fits = models.fit(space, listed)
        error = problem.spread**2 - space.unit**2 * fits.explained
        return fits.coef, np.maximum(error - fits.coef.power(2) @ (space.diagonal - 1), 0)

    def _listing(self, rows: Ints) -> Listing:
        listed = self.seen[rows]
        probability = self._probability(self.fits.log_posterior[rows])
        cost = models.prices_of(self.problem, listed)
        return Listing(listed, probability, cost, self._refitted(listed)[1])

    def _details(self, with_intervals: bool) -> posterior.Posterior:
        problem = self.problem
        space = self.space
        if self.record is None:
            inclusion = np.minimum(self.weights @ models.supports_in(problem, self.seen), 1)
            error: Floats = np.zeros(len(inclusion))
        else:
            inclusion, error = posterior.inclusion_of(problem, self.record)
        sizes, group = np.unique(self.sizes, return_inverse=True)
        noise = space.unit**2 * problem.n
        if space.power:
            misfit = space.total - space.shrink * float(self.weights @ self.fits.explained)
            noise *= misfit / max(2 * space.power - 2, 1)
        return posterior.Posterior(
            inclusion,
            error,
            self._estimates() if with_intervals else {},
            sizes,
            np.bincount(group, self.weights).astype(float),
            self._means_given(group),
            self._listing(self.ranked[:_TOP_LISTED]),
            self._listing(self.best_of_each_size),
            len(self.weights),
            float(noise),
            problem.n,
        )

    def _means_given(self, group: Ints) -> Floats:
        space = self.space
        weights = self.weights
        if self.record is None:  # the probabilities of a whole size can underflow
            logs = self.fits.log_posterior
            tops = np.full(group.max() + 1, -np.inf)
            np.maximum.at(tops, group, logs)
            weights = np.exp(logs - tops[group])
        weights = weights / np.bincount(group, weights)[group]
        means = (posterior.grouping(group, weights) @ self.fits.coef).toarray()
        if not space.spike:
            return means
        # Terms in the spike take up a little of what the slab leaves unexplained.
        free = ~self.problem.required
        slab = means / np.where(free, space.shrink, 1)
        ridge = free * (space.shrink - 1) / space.spike
        rest = space.unit * space.covariances - space.times(slab) + ridge * slab
        return slab + space.spike * rest

    def _estimates(self) -> dict[str, posterior.Estimates]:
        found = {HIGHEST: self._given(self.seen[self.ranked[:1]])}
        if np.isfinite(models.fit(self.space, self.median).log_posterior[0]):
            found[MEDIAN] = self._given(self.median)
        if self.record is not None:
            draws = self.record.draws.coef
        else:
            steps = (np.arange(_INTERVAL_DRAWS) + 0.5) / _INTERVAL_DRAWS
            chosen = self.seen[np.searchsorted(np.cumsum(self.weights), steps)]
            draws = models.draw(self.space, chosen, np.random.default_rng(self.problem.seed))[
                0
            ].coef
        return found | {AVERAGE: posterior.averaged(self.problem, self.mean, draws)}

    def _given(self, model: sparse.csr_array) -> posterior.Estimates:
        """Exact intervals given one model: Student's t, or normal where the noise is fixed."""
        space = self.refits
        problem = self.problem
        fits = models.fit(self.refits, model)
        order = np.argsort(~problem.required[model.indices], kind="stable")
        terms = model.indices[order]
        mean = fits.coef.data[order]
        block = problem.gram_block(terms) + np.diag(space.diagonal[terms] - 1)
        rotation = linalg.inv(linalg.cholesky(block, lower=True))
        variance = np.where(problem.required[terms], 1, space.shrink) @ rotation**2
        reach = special.ndtri(ENDS[1])
        if space.power:
            variance *= (space.total - space.shrink * fits.explained[0]) / (2 * space.power)
            reach = special.stdtrit(2 * space.power, ENDS[1])
        margin = reach * space.unit * np.sqrt(variance)
        return posterior.priced(problem, terms, mean, mean - margin, mean + margin)

    def _warnings(self) -> tuple[str, ...]:
        largest = self.sizes.max() - len(self.space.fixed)
        if largest < MOST_TERMS or len(self.space.free) == MOST_TERMS:
            return ()
        text = (
            f"The chains reached the limit of {MOST_TERMS} terms in a model, which cuts the "
            "posterior short. With so many real effects, ridge or the elastic net suits better."
        )
        return (Note(text, "cut-short", Severity.DOUBT),)
