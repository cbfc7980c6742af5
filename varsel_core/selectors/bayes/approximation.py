"""A posterior for a yes/no response, from a quadratic approximation of its likelihood.

The quadratic (Wang and Leng 2007) is taken at a *pilot* fit of the terms that are beyond doubt,
because the posterior lies on the models near it. Each other term is then in effect judged by its
score statistic, which stays sound where the term would separate the classes.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy import special

from varsel_core._util.arrays import Floats, Ints
from varsel_core.notes import Note
from varsel_core.numerics.newton import Fit
from varsel_core.numerics.quadratic import centred
from varsel_core.selectors.approximation import Approximation
from varsel_core.selectors.bayes.posterior import ENDS, Estimates
from varsel_core.selectors.candidates import Candidates, LinearModels
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.stopping import searches
from varsel_core.selectors.stopping.rules import Judge, Levels
from varsel_core.selectors.stopping.screened import stepper_for

_MOST_PILOT_TERMS = 20
# A row that the pilot gets badly wrong would otherwise pass for a great deal of noise.
_LARGEST_SQUARED_RESIDUAL = 25
_ADDED_ROWS = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class KnownNoise(Problem):
    """A numeric problem whose noise variance need not be estimated."""

    noise: float


@dataclass(frozen=True, eq=False)
class AtPilot(Approximation):
    """Weighted least squares whose sum of squares is about the deviance, near the pilot."""

    note = Note(
        "For a yes/no response the probabilities of variables and models, and the intervals, are "
        "approximate: they come from a least-squares approximation of the likelihood. Each model "
        "is then refitted for its predictions.",
        "approximate",
    )

    @cached_property
    def pilot(self) -> "_Quadratic":
        return _pilot(self.problem)

    @cached_property
    def squares(self) -> Problem:
        problem = self.problem
        Z, y, weights = self.pilot.rows()
        noise = 1 / weights.mean()
        weights *= noise
        stretch = np.sqrt(np.einsum("i,ij,ij->j", weights, Z, Z) / len(Z))
        scale = problem.scaling.scale.copy()
        scale[problem.kept] *= stretch
        numeric = Approximation(problem).squares
        sample = numeric.sample.take(np.arange(len(Z)) % problem.n)
        parts = {
            field.name: getattr(numeric, field.name) for field in fields(numeric) if field.init
        }
        parts |= {
            "sample": replace(sample, y=y, weights=weights),
            "scaling": replace(problem.scaling, scale=scale),
            "Z": np.asfortranarray(Z / stretch),
            "weights": weights,
        }
        return KnownNoise(**parts, noise=float(noise))

    def mixes(self, found: Candidates, row: int, terms: Ints, coef: Floats) -> Floats | None:
        """An average over models has no probability. Refitted freely it would be the full model."""
        probability = found.marks.get("probability")
        return coef[:, None] if probability is not None and np.isnan(probability[row]) else None

    def restored(self, found: Candidates, freely: bool = False) -> Candidates:
        assert isinstance(found.models, LinearModels)
        shrink = self.problem.scale / self.squares.scale
        models = LinearModels.of(self.squares, found.models.coef * shrink)
        details = found.details.rescaled(shrink)
        if estimates := getattr(details, "estimates", None):
            widened = {name: self._widened(own) for name, own in estimates.items()}
            details = replace(details, estimates=widened)
        return super().restored(replace(found, models=models, details=details), freely)

    def _widened(self, estimates: Estimates) -> Estimates:
        """Give the intervals back the variance that ``_Quadratic.excess`` took from them."""
        coef = np.zeros(self.problem.p)
        coef[self.pilot.fit.terms] = self.pilot.fit.coef
        more = special.ndtri(ENDS[1]) * coef[estimates.terms] * np.sqrt(self.pilot.excess)

        def moved(end: Floats) -> Floats:
            reach = end - estimates.mean
            return estimates.mean + np.copysign(np.hypot(reach, more), reach)

        return replace(estimates, low=moved(estimates.low), high=moved(estimates.high))


class _Quadratic:
    """The quadratic approximation of the deviance at a fit.

    Where effects are strong it makes the empty model look far too good (Hauck and Donner 1977).
    So information is added in the direction of the fit's own coefficients, until the empty model
    has its true deviance. That takes ``excess * coef coef'`` from their covariance, and leaves
    the score statistics of other terms as they are.
    """

    def __init__(self, problem: Problem, fit: Fit) -> None:
        self._problem = problem
        self.fit = fit
        self._eta = problem.eta(fit)
        loss = problem.loss(self._eta)
        least = loss.gradient**2 / (_LARGEST_SQUARED_RESIDUAL * problem.weights)
        self._curvature = np.maximum(loss.curvature, least)
        self._residual = -loss.gradient / self._curvature
        self._effect = centred(problem.Z[:, fit.terms], self._curvature) @ fit.coef
        self._wald = float(self._curvature @ self._effect**2)
        gain = problem.null_loss - fit.loss
        understated = 0 < self._wald < gain and not fit.separated
        self.excess = 1 / self._wald - 1 / gain if understated else 0.0

    def statistics(self) -> Floats:
        """The Wald statistic of each of the fit's terms."""
        Z = centred(self._problem.Z[:, self.fit.terms], self._curvature)
        variances = np.linalg.pinv((Z.T * self._curvature) @ Z, 0, hermitian=True).diagonal()
        return self.fit.coef**2 / np.abs(variances)

    def rows(self) -> tuple[Floats, Floats, Floats]:
        """Centred terms, a response and weights, with two pairs of rows added.

        One pair carries the added information. The other carries only noise, to make up the sum
        of squares that a dispersion of 1 leads one to expect: the methods estimate it from that.
        """
        problem = self._problem
        curvature = self._curvature
        weight = curvature.mean()
        Z = centred(problem.Z, curvature)
        y = centred(self._eta + self._residual, curvature)
        added = self.excess / (1 - self.excess * self._wald)
        informing = np.sqrt(added / (2 * weight)) * ((curvature * self._effect) @ Z)
        fitted = informing[self.fit.terms] @ self.fit.coef
        expected = problem.n + _ADDED_ROWS - 1 - len(self.fit.terms)
        noise = np.sqrt(max(expected - curvature @ self._residual**2, 0) / (2 * weight))
        return (
            np.vstack([Z, informing, -informing, np.zeros((2, problem.p))]),
            np.append(y, [fitted, -fitted, noise, -noise]),
            np.append(curvature, np.full(_ADDED_ROWS, weight)),
        )


def _pilot(problem: Problem) -> _Quadratic:
    """The terms whose evidence is twice what BIC asks, by the deviance and by Wald's test.

    The second fails near separation, where so few rows keep any weight that any term could
    stand in for the real ones.
    """
    decisive = 2 * np.log(max(problem.n, problem.p))
    stepper = stepper_for(problem, list(np.flatnonzero(~problem.required)[:, None]))
    judge = Judge(stepper, Levels(f_enter=decisive, f_remove=decisive))
    fit = searches.stepwise(stepper, _MOST_PILOT_TERMS, judge, "f").end.fit
    while True:
        pilot = _Quadratic(problem, fit)
        if not len(fit.terms):
            return pilot
        statistics = pilot.statistics()
        if not fit.separated:
            statistics[problem.required[fit.terms]] = np.inf
            if statistics.min() >= decisive:
                return pilot
        fit = problem.fit(np.delete(fit.terms, statistics.argmin()), fit)
