"""EMVS: posterior modes of a spike and slab prior, by the EM algorithm."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse, special

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.errors import counted, listing
from varsel_core.notes import Note, Severity
from varsel_core.selectors.bayes import nested
from varsel_core.selectors.bayes.sampler import Bayesian
from varsel_core.selectors.bayes.space import MOST_TERMS
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question, setting

_FLAT = 1e6  # the prior variance of a required term
_MOST_STEPS = 500
_TOLERANCE = 1e-4  # on the change of a coefficient, in standard errors
_AS_SPIKE = 1e-4  # a prior variance this close to the spike's is treated as the spike's
_SHOWN = 60


@dataclass(frozen=True, eq=False)
class Modes:
    """The modes along the spike's variance, from wide to narrow, for the leading ``terms``.

    ``inclusion`` is by variable, at the mode whose model is the most probable, ``best``.
    """

    inclusion: Floats
    spikes: Floats
    terms: Ints
    coef: Floats
    selected: sparse.csr_array
    log_posterior: Floats
    best: int

    def rescaled(self, factors: Floats) -> "Modes":
        """With each term's coefficients times its factor."""
        return replace(self, coef=self.coef * factors[self.terms])


@dataclass(frozen=True, eq=False)
class Mode:
    """For a response of unit variance. ``slab`` is each term's probability of the slab."""

    coef: Floats
    noise: float
    share: float
    slab: Floats
    converged: bool = True


@dataclass(kw_only=True, eq=False, repr=False)
class Emvs(Bayesian):
    """Deterministic search for probable models, along a range of spike variances.

    ``inclusion_`` is conditional on one mode, and so lies nearer 0 or 1 than a sampler's.
    """

    about = About(
        "emvs",
        "Quick Bayesian search",
        "Climbs straight to probable sets of variables (EMVS), with no sampling to wait for.",
        "Ročková and George (2014)",
        Question.BELIEF,
        Needs.SQUARES_OR_EVENT,
    )

    slab_variance: float = setting(
        100.0,
        "Slab variance",
        "How large real effects may be, as a multiple of the noise variance. Larger values favour "
        "smaller models.",
        low=1.0,
        high=1e5,
    )
    n_lambdas: int = setting(
        20,
        "Spike widths tried",
        "How many limits between a negligible and a real effect are tried.",
        low=2,
        high=200,
    )

    def _search(self, problem: Problem) -> Candidates:
        allowed, notes = nested.stronger_partners(problem)
        terms = np.flatnonzero(allowed)
        slab = float(self.slab_variance)
        climber = Climber(problem.keeping(allowed), slab)
        spikes = np.geomspace(min(100 / problem.n, slab / 10), 0.01 / problem.n, self.n_lambdas)
        variances = np.where(problem.required, _FLAT, slab)

        def worth(own: Ints) -> float:
            return log_posterior(problem, own, variances)

        def merit(mode: Mode) -> float:
            return worth(terms[mode.slab >= 0.5])

        modes = [climber.climb(spike) for spike in spikes]
        # EM finds only the nearest mode, so it starts once more: from the best model so far, or
        # from forward selection's where correlated terms share an effect until none stands out.
        forward = nested.forward_sets(problem, allowed)
        sets = _candidate_sets(problem, terms, modes, max(modes, key=merit), forward)
        start = np.isin(terms, max(sets, key=worth))
        again = [climber.climb(spike, start) for spike in spikes]
        modes = [max(pair, key=merit) for pair in zip(again, modes, strict=True)]
        details = _details(problem, terms, spikes, modes, np.array([merit(m) for m in modes]))
        best = modes[details.best]
        sets = _candidate_sets(problem, terms, modes, best, sets)
        logs = np.array([worth(own) for own in sets])
        disputed = np.setxor1d(sets[np.argmax(logs)], terms[best.slab >= 0.5])
        return Candidates(
            nested.ridge_fits(problem, sets, variances),
            tuning_value=np.array([len(own) for own in sets], dtype=float),
            preference=-logs,
            details=details,
            notes=notes,
            warnings=_doubts(modes, [problem.names[term] for term in disputed]),
        )


def _details(
    problem: Problem, terms: Ints, spikes: Floats, modes: list[Mode], logs: Floats
) -> Modes:
    tied = np.flatnonzero(logs == logs.max())
    best = int(tied[len(tied) // 2])
    inclusion = problem.sources[terms].largest(modes[best].slab)
    inclusion[problem.pricing.required] = 1
    coef = np.array([mode.coef for mode in modes]) * problem.spread
    shown = np.lexsort((-np.abs(coef).max(axis=0), -modes[best].slab.round(2)))[:_SHOWN]
    selected = sparse.csr_array(np.array([mode.slab[shown] >= 0.5 for mode in modes]))
    return Modes(inclusion, spikes, terms[shown], coef[:, shown], selected, logs, best)


def _doubts(modes: list[Mode], disputed: list[str]) -> tuple[str, ...]:
    """``disputed`` terms are in the most probable model or in the best mode, but not in both."""
    doubts = []
    if stuck := sum(not mode.converged for mode in modes):
        text = f"The search had not settled after {_MOST_STEPS} steps at {counted(stuck, 'width')}."
        doubts.append(Note(text, "not-converged", Severity.DOUBT))
    if disputed:
        text = (
            "The quick search's probabilities disagree with its most probable model about "
            f"{listing(disputed)}. Model probabilities gives a surer answer."
        )
        doubts.append(Note(text, "disputed", Severity.DOUBT))
    return tuple(doubts)


def _candidate_sets(
    problem: Problem, terms: Ints, modes: list[Mode], best: Mode, known: Sequence[Ints]
) -> list[Ints]:
    """Each mode's model; and for other budgets, the best mode's terms in order of size."""
    free = ~problem.required[terms]
    ranked = terms[free][np.argsort(-np.abs(best.coef[free]), kind="stable")]
    most = max(min(problem.n - 2, MOST_TERMS), 0)
    sets = nested.nested_sets(problem, ranked[: min(int((best.slab >= 0.5).sum()) + 5, most)])
    sets += [terms[mode.slab >= 0.5] for mode in modes if (mode.slab[free] >= 0.5).sum() <= most]
    return sorted({own.tobytes(): own for own in [*sets, *known]}.values(), key=len)


def log_posterior(problem: Problem, terms: Ints, variances: Floats) -> float:
    """The model's log posterior, up to a constant, when the spike is exactly zero."""
    n = problem.n
    size = int((~problem.required[terms]).sum())
    if size > min(n - 2, MOST_TERMS) and size:
        return -np.inf
    matrix = n * problem.gram_block(terms) + np.diag(1 / variances[terms])
    explained = problem.covariances[terms] @ nested.ridge_fit(problem, terms, variances)
    misfit = n * (1 - n * explained / problem.null_loss)
    volume = np.linalg.slogdet(matrix)[1] + np.log(variances[terms]).sum()
    prior = special.betaln(1 + size, 1 + (~problem.required).sum() - size)
    return float(prior - volume / 2 - n / 2 * np.log1p(misfit))


class Climber:
    """The EM algorithm, with Beta(1, 1) on the share and IG(1/2, 1/2) on the noise variance."""

    def __init__(self, problem: Problem, slab: float) -> None:
        self.problem = problem
        self.slab = slab
        unit = problem.spread
        self.products = problem.n * problem.covariances / unit
        if problem.p > problem.n:
            self.response = np.sqrt(problem.weights) * (problem.y - problem.y_mean) / unit
            self.kernel = problem.rooted @ problem.rooted.T

    def climb(self, spike: float, start: Bools | None = None) -> Mode:
        """From these terms in the slab; or, as annealing would, from even odds for every term."""
        free = ~self.problem.required
        if start is None:
            mode = self._maximise(np.where(free, 0.5, 1.0), spike, 2 / (1 / spike + 1 / self.slab))
        else:
            mode = self._maximise(start.astype(float), spike, spike)
        for _ in range(_MOST_STEPS):
            odds = special.logit(mode.share) + np.log(spike / self.slab) / 2
            odds += mode.coef**2 / (2 * mode.noise) * (1 / spike - 1 / self.slab)
            last = mode
            mode = self._maximise(np.where(free, special.expit(odds), 1), spike, spike)
            moved = np.abs(mode.coef - last.coef).max() * np.sqrt(self.problem.n / mode.noise)
            if max(moved, np.abs(mode.slab - last.slab).max()) < _TOLERANCE:
                return mode
        return Mode(mode.coef, mode.noise, mode.share, mode.slab, converged=False)

    def _maximise(self, slab: Floats, spike: float, base: float) -> Mode:
        """The M step. ``base`` is the prior variance that most terms have."""
        problem = self.problem
        n = self.problem.n
        free = ~self.problem.required
        variances = np.where(free, 1 / ((1 - slab) / spike + slab / self.slab), _FLAT)
        if problem.p <= n:
            matrix = n * problem.gram + np.diag(1 / variances)
            coef = linalg.cho_solve(linalg.cho_factor(matrix, check_finite=False), self.products)
        else:  # nearly all variances are the same, so the n x n matrix is a small update
            odd = np.flatnonzero(np.abs(variances / base - 1) > _AS_SPIKE)
            X = problem.rooted[:, odd]
            matrix = np.eye(n) + base * self.kernel + (X * (variances[odd] - base)) @ X.T
            dual = linalg.cho_solve(linalg.cho_factor(matrix, check_finite=False), self.response)
            coef = variances * (dual @ problem.rooted)
        noise = (max(n - coef @ self.products, 0) + 1) / (n + problem.p + 1)
        return Mode(coef, float(noise), float(np.clip(slab[free].mean(), 1e-12, 1 - 1e-12)), slab)
