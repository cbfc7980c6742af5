"""The Bayesian lasso, plain and adaptive."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError
from varsel_core.selectors.bayes import models, nested, posterior
from varsel_core.selectors.bayes.g_prior import default_log_posterior
from varsel_core.selectors.bayes.record import BLOCK, MOVES, NOISE, Record, Schedule, State, Stretch
from varsel_core.selectors.bayes.sampler import Sampler, Walker
from varsel_core.selectors.bayes.space import MOST_TERMS
from varsel_core.selectors.candidates import Candidates, LinearModels
from varsel_core.selectors.problem import Problem, count_terms
from varsel_core.selectors.settings import About, Needs, Question, setting

PENALTY = "penalty (lambda)"
# A coefficient counts as present beyond this many standard errors of a term on its own.
SIZEABLE = 2.0
_FOLLOWED = 60  # terms whose every draw is kept
_MOST_WORK = 5e8  # for one iteration


@dataclass(frozen=True, eq=False)
class Shrinkage(posterior.PosteriorSummary):
    """Here ``inclusion`` is the probability that a variable's effect is sizeable."""


@dataclass(kw_only=True, eq=False, repr=False)
class BayesianLasso(Sampler):
    """Double-exponential priors, with the penalty estimated along with the coefficients.

    No draw is exactly zero. ``inclusion_`` is therefore the probability that a standardised
    coefficient exceeds ``2 sigma / sqrt(n)``, and the candidates keep ever more terms in that
    order.
    """

    about = About(
        "bayesian_lasso",
        "Bayesian lasso",
        "Shrinks every effect as the lasso does, and says how uncertain each one is.",
        "Park and Casella (2008); adaptive after Leng, Tran and Nott (2014)",
        Question.BELIEF,
        Needs.SQUARES_OR_EVENT,
    )

    adaptive: bool = setting(
        False,
        "A penalty for each term",
        "Let the data hold weak terms back harder and strong terms less.",
    )

    def _check(self, sample: Sample) -> None:
        super()._check(sample)
        terms = count_terms(sample)
        if _work(len(sample), terms) > _MOST_WORK:
            raise InputError(
                f"With {len(sample):,} rows and {terms:,} terms the Bayesian lasso would take "
                "hours, since it draws every coefficient at every step. Use the model "
                "probabilities or the spike and slab instead."
            )

    def _schedule(self, problem: Problem) -> Schedule:
        usual = np.clip(3e9 / _work(problem.n, problem.p), 2 * BLOCK, 10_000)
        schedule = self._scheduled(problem, usual, followed=np.arange(problem.p))
        if problem.p <= _FOLLOWED:
            return schedule
        # A pilot finds the terms worth following, as all the draws of all would fill the memory.
        pilot = _Walker(problem, replace(schedule, iterations=BLOCK), bool(self.adaptive))
        sums = pilot(None, 0, 0, np.random.default_rng(problem.seed)).coef.sum(axis=0)
        followed = np.sort(np.argsort(-np.abs(sums), kind="stable")[:_FOLLOWED])
        return replace(schedule, constants={"followed": followed})

    def _walker(self, problem: Problem, schedule: Schedule) -> Walker:
        return _Walker(problem, schedule, bool(self.adaptive))

    def _summary(self, problem: Problem, schedule: Schedule, record: Record | None) -> Candidates:
        assert record is not None
        allowed, notes = nested.stronger_partners(problem)
        count = record.draws.models.shape[0]
        mean, variances = (
            sum(state[name] for state in record.states) / count for name in ("sums", "totals")
        )
        visits = np.bincount(record.draws.models.indices, minlength=problem.p)
        free = np.flatnonzero(allowed & ~problem.required)
        ranked = free[np.lexsort((-np.abs(mean[free]), -visits[free]))]
        sets = nested.nested_sets(problem, ranked[: np.clip(problem.n - 2, 0, MOST_TERMS)])
        coef = nested.ridge_fits(problem, sets, variances).coef
        tuning_value = np.array([len(terms) for terms in sets], dtype=float)
        # The lasso's own posterior gives no set of terms a probability, so the g-prior's is used.
        preference = -default_log_posterior(problem, sets)
        if len(sets[-1]) < allowed.sum():
            coef = sparse.vstack([coef, sparse.csr_array(mean[None])], format="csr")
            tuning_value, preference = (
                np.append(tuning_value, allowed.sum()),
                np.append(preference, np.inf),
            )
        estimates = {posterior.MEAN: posterior.averaged(problem, mean, record.draws.coef)}
        details = Shrinkage(*posterior.inclusion_of(problem, record), estimates)
        # With more terms than rows the order is too blurred for that, and cross-validation decides.
        rule = preference if problem.p <= problem.n else None
        return Candidates(
            LinearModels.of(problem, coef), tuning_value, rule, details=details, notes=notes
        )


def _work(rows: int, terms: int) -> float:
    """About the arithmetic in one iteration."""
    return min(rows, terms) ** 2 * terms / 3 + 1000 * terms


class _Walker:
    def __init__(self, problem: Problem, schedule: Schedule, adaptive: bool) -> None:
        from varsel_core.selectors.bayes.lasso_gibbs import Data

        self.problem, self.schedule, self.adaptive = problem, schedule, adaptive
        allowed, _ = nested.stronger_partners(problem)
        self.terms: Ints = np.flatnonzero(allowed)
        own, n, nothing = problem.keeping(allowed), problem.n, np.empty((0, 0))
        self.unit = np.sqrt(problem.null_loss / n)
        self.data = Data(
            np.ascontiguousarray(n * own.gram) if own.p <= n else nothing,
            n * own.covariances / self.unit,
            nothing if own.p <= n else np.ascontiguousarray(own.rooted.T),
            np.sqrt(own.weights) * (own.y - own.y_mean) / self.unit,
            ~own.required,
            float(max(n - 1 - own.required.sum(), 1)),
        )

    def __call__(
        self, state: State | None, chain: int, block: int, rng: np.random.Generator
    ) -> Stretch:
        from varsel_core.selectors.bayes.lasso_gibbs import gibbs

        problem, terms = self.problem, self.terms
        state = state or self._start(chain)
        variances, hyper = state["variances"].copy(), state["hyper"].copy()
        drawn, totals = np.empty((BLOCK, len(terms))), np.zeros(len(terms))
        noise, penalty = np.empty((2, BLOCK))
        thin = self.schedule.thin
        gibbs(self.data, self.adaptive, variances, thin, drawn, noise, penalty, totals, hyper, rng)
        sizeable = np.abs(drawn) > SIZEABLE * noise[:, None] / np.sqrt(problem.n)
        state = state | {"variances": variances, "hyper": hyper}
        if block * BLOCK >= self.schedule.warm_up:
            state["sums"] = state["sums"] + self._spread(self.unit * drawn.sum(axis=0))
            state["totals"] = state["totals"] + self._spread(totals)
        followed = np.isin(terms, self.schedule.constants["followed"])
        coef = models.from_table(np.broadcast_to(followed, drawn.shape), terms, problem.p)
        return Stretch(
            models.from_table(sizeable | ~self.data.free, terms, problem.p),
            sparse.csr_array(
                (self.unit * drawn[:, followed].ravel(), coef.indices, coef.indptr), coef.shape
            ),
            {NOISE: self.unit * noise, PENALTY: penalty},
            np.zeros((2, len(MOVES)), dtype=np.int64),
            state,
        )

    def _start(self, chain: int) -> State:
        """From almost no freedom for the coefficients, in the first chain, to ample in the last."""
        from varsel_core.selectors.bayes.lasso_gibbs import WIDEST

        problem = self.problem
        size = max(problem.n, problem.p)
        width = 10 ** (4 * chain / max(self.schedule.chains - 1, 1) - 1) / size
        return {
            "variances": np.where(self.data.free, width, WIDEST),
            "hyper": np.array([1 / size]),
            "sums": np.zeros(problem.p),
            "totals": np.zeros(problem.p),
        }

    def _spread(self, values: Floats) -> Floats:
        full = np.zeros(self.problem.p)
        full[self.terms] = values
        return full
