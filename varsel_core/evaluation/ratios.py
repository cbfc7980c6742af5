"""Hazard, odds and rate ratios of a model's terms, with intervals."""

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from varsel_core._util.arrays import Floats, Ints
from varsel_core._util.wording import number
from varsel_core.data.families import Family
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError
from varsel_core.evaluation.choice import Choice
from varsel_core.numerics.newton import Predictors, newton
from varsel_core.selectors.path import Path

_ROWS_PER_TERM = 2
_MOST_TERMS = 100
_BLOCKS = 50
# A standard error of this much in the log, for an ordinary step, means that there is no estimate.
_UNBOUNDED = 20


def ratios(choice: Choice) -> pd.DataFrame:
    """For each plain number and level in the model: its ratio, and a 95% interval.

    ``ratio``, ``low`` and ``high`` come from a fit of the model's terms without a penalty, and take
    those terms as given. ``in model`` is the model's own ratio, which a penalty pulls towards 1.
    A variable that bends or interacts has no single ratio, and is left out.
    """
    path = choice.run.path
    sample = choice.run.split.sample
    columns = _whole_terms(path, choice.candidate)
    if not len(columns):
        raise InputError("This model measures nothing, so it has no ratios.")
    if len(columns) > min(_MOST_TERMS, len(sample) / _ROWS_PER_TERM):
        raise InputError("This model has too many terms for intervals. Choose a smaller one.")
    sources = path.scaling.design.sources(path.schema)
    paid = sources.within(sources[columns].used())
    coef, covariance, quantile = _refit(
        sample, path.scaling.standardised(sample.values, columns, paid)
    )

    to_reported = path.reporting.mixes[columns].toarray() / path.scaling.scale[columns, None]
    in_derived = sources[columns[path.scaling.design.is_derived[columns]]].used()
    shown = to_reported.any(axis=0) & sources.within(~in_derived)
    shown &= path.scaling.reported_scale > 0
    if not shown.any():
        raise InputError("Every variable here bends or interacts, so none has a single ratio.")
    places = np.flatnonzero(shown).tolist()
    steps = np.array([_step(path, sample, place) for place in places])
    to_reported = to_reported[:, places] * steps
    log_ratio = coef @ to_reported
    se = np.sqrt(np.abs(np.einsum("ij,ik,kj->j", to_reported, covariance, to_reported)))
    log_ratio[~(se < _UNBOUNDED)] = np.nan
    own = path.coefficients(choice.candidate).to_numpy()[places] * steps
    return pd.DataFrame(
        {
            "term": [_label(path, place, step) for place, step in zip(places, steps, strict=True)],
            "ratio": np.exp(log_ratio),
            "low": np.exp(log_ratio - quantile * se),
            "high": np.exp(log_ratio + quantile * se),
            "in model": np.exp(np.clip(own, -700, 700)),
        }
    )


def _whole_terms(path: Path, candidate: int) -> Ints:
    """The design's columns that the model uses, with all the other levels of their categories."""
    owners = path.scaling.design.owners[path.kept]
    used = path.found.models.uses()[[candidate]].indices
    return path.kept[np.isin(owners, owners[used])]


def _refit(sample: Sample, Z: Floats) -> tuple[Floats, Floats, float]:
    """The coefficients, their covariance, and how many standard errors make a 95% interval."""
    family, y = sample.family.among(sample.y)
    weights = sample.weights / sample.weights.mean()
    fit = newton(Z, y, weights, family)
    beta = np.append(fit.intercept, fit.coef)
    terms = slice(family.intercepts, None)
    # The likelihood's own curvature misleads where rows are weighted, related or overdispersed.
    if np.ptp(weights) or sample.groups is not None or family.may_be_overdispersed:
        blocks = np.random.default_rng(0).permutation(sample.units.max() + 1)[sample.units]
        count = min(_BLOCKS, blocks.max() + 1)
        rests = (blocks % count != block for block in range(count))
        moves = np.array(
            [_step_and_hessian(Z[r], y[r], weights[r], family, beta)[0] for r in rests]
        )
        covariance = np.atleast_2d(np.cov(moves[:, terms].T)) * (count - 1) ** 2 / count
        quantile = stdtrit(count - 1, 0.975)
    else:
        covariance = np.zeros((Z.shape[1], Z.shape[1]))
        quantile = ndtri(0.975)
    by_curvature = np.linalg.inv(_step_and_hessian(Z, y, weights, family, beta)[1])[terms, terms]
    # A jackknife cannot see that a coefficient is on its way to infinity, but the curvature can.
    if fit.separated or not covariance.any():
        covariance = by_curvature
    return fit.coef, covariance, float(quantile)


def _step_and_hessian(
    Z: Floats, y: Floats, weights: Floats, family: Family, beta: Floats
) -> tuple[Floats, Floats]:
    """One step of Newton's method from ``beta``, which stands in for a refit on these rows."""
    predictors = Predictors(Z, family)
    loss = family.loss(y, predictors.eta(beta), weights)
    hessian = predictors.hessian(loss) + 1e-10 * np.eye(len(beta))
    return -np.linalg.solve(hessian, predictors.gradient(loss)), hessian


def _step(path: Path, sample: Sample, column: int) -> float:
    """A round change of about one standard deviation, since a ratio per day of age says little."""
    design = path.reporting.design
    if design.is_dummy[column]:
        return 1.0
    values = sample.values[:, design.term(column).variables[0]]
    step = float(f"{path.scaling.reported_scale[column]:.1g}")
    return step if np.nanmax(values % 1) > 0 else max(step, 1.0)


def _label(path: Path, column: int, step: float) -> str:
    design = path.reporting.design
    if design.is_dummy[column]:
        first = path.schema.levels[design.term(column).variables[0]][0]
        return f"{design.names[column]}, against {first}"
    return f"{design.names[column]}, per {number(step)} more"
