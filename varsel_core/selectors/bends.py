"""Which numbers bend: a score test for each, forward from the straight lines.

The same search serves ``bend=True``, on every fold's training rows, and the check that each answer
gets. It reads only the family's loss, and no price.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import fdtrc

from varsel_core._util.arrays import Bools, Floats
from varsel_core._util.seeds import Stream, spawned
from varsel_core.costs.prices import Costs
from varsel_core.costs.pricing import priced
from varsel_core.data.design import Derived
from varsel_core.data.sample import Sample
from varsel_core.data.terms import DERIVED, Number, Smooth
from varsel_core.errors import listing
from varsel_core.notes import Note
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.candidates import SEPARATION_RIDGE
from varsel_core.selectors.path import Path
from varsel_core.selectors.problem import Problem

# How often any bend at all is found where every effect is straight.
_LEVEL = 0.02
# However sure, a bend is not worth having below this share of the deviance and of the whole gain.
_NEGLIGIBLE_DEVIANCE = 0.01
_NEGLIGIBLE_GAIN = 0.03
_VERY_SKEWED = 2.0
_FEWEST_UNITS = 20
# These keep the work small beside a selector's own.
_FEWEST_ROWS, _MOST_ROWS = 1000, 20_000
_MOST_CELLS = 1_000_000
_MOST_TESTED = 100
_MOST_BENDS = 20
_MOST_TERMS_AT_ONCE = 150
_MOST_STEPS = 40
_ROWS_PER_TERM = 5


class _Offer(NamedTuple):
    """Terms that might be added. ``columns`` is terms x rows x 3, with zeros to spare."""

    terms: list[Derived]
    columns: Floats
    numbers: int  # how many there were to choose from


def with_bends(sample: Sample) -> Sample:
    """Settle ``sample.bend`` on these rows: the bends that earn their place join ``derived``."""
    if not sample.bend:
        return sample
    found = find_bends(sample)
    names = bent_variables(found)
    text = "No variable bends clearly enough, so all keep to straight lines."
    if found:
        text = f"Offered a bend, since a straight line clearly fits worse: {listing(names, 12)}."
    notes = (*sample.notes, Note(text, "bends", columns=names))
    return replace(sample, bend=False, derived=sample.derived + found, notes=notes)


def bent_variables(terms: tuple[Derived, ...]) -> list[str]:
    return list(dict.fromkeys(term.columns[0] for term in terms))


def find_bends(sample: Sample) -> tuple[Derived, ...]:
    """The splines and logarithms that the sample's terms clearly lack, in the order found.

    Each is tested with the earlier ones in the model, so that a variable is not found to bend
    merely for being correlated with one that does.
    """
    positive = np.count_nonzero(sample.values <= 0, axis=0) == 0
    most_rows = np.clip(_MOST_CELLS // len(sample.schema.names), _FEWEST_ROWS, _MOST_ROWS)
    sample = thinned(sample, int(most_rows))
    problem = unpriced(sample)
    if problem.degenerate or not problem.p or sample.units.max() + 1 < _FEWEST_UNITS:
        return ()
    fit = rough_fit(problem)
    offer = _offer(problem, fit, positive)
    found: tuple[Derived, ...] = ()
    while offer.terms and len(found) < _MOST_BENDS:
        if (best := _clearest(problem, fit, offer)) is None:
            break
        larger = unpriced(replace(sample, derived=(*sample.derived, *found, offer.terms[best])))
        better = rough_fit(larger)
        gain = problem.null_loss - better.loss
        if fit.loss - better.loss > min(_NEGLIGIBLE_DEVIANCE * fit.loss, _NEGLIGIBLE_GAIN * gain):
            found += (offer.terms[best],)
            problem = larger
            fit = better
        offer.columns[best] = 0  # so that it is not tested again
    return found


def split_bends(path: Path, title: str) -> tuple[Note, ...]:
    """A note if a selector's models hold only part of a spline."""
    for term, block in path.scaling.design.blocks:
        if not isinstance(term, Smooth):
            continue
        own = np.flatnonzero((block.start <= path.kept) & (path.kept < block.stop))
        held = np.diff(path.found.models.uses()[:, own].indptr)
        if ((held > 0) & (held < len(own))).any():
            text = (
                f"{title} cannot take a bend as one block, so it takes its columns one at a time. "
                "'Best at every price' keeps or drops a bend whole."
            )
            return (Note(text, "bend-in-parts"),)
    return ()


def thinned(sample: Sample, most: int) -> Sample:
    """At most so many rows, in their order. Rare classes stay whole, and weights make up for it."""
    if len(sample) <= most:
        return sample
    strata = np.zeros(len(sample), dtype=int)
    if sample.family.has_strata:
        kinds = sample.family.strata(sample.y, np.arange(len(sample)))
        strata = np.unique(kinds, return_inverse=True)[1]
    shuffled = np.random.default_rng(0).permutation(len(sample))
    turn = np.empty(len(sample))
    for stratum, size in enumerate(np.bincount(strata)):
        turn[shuffled[strata[shuffled] == stratum]] = np.arange(size)
    rows = np.sort(np.argsort(turn, kind="stable")[:most])
    expansion = np.bincount(strata)[strata[rows]] / np.bincount(strata[rows])[strata[rows]]
    return replace(sample.take(rows), weights=sample.weights[rows] * expansion)


def unpriced(sample: Sample) -> Problem:
    """The problem of all the sample's terms, with no prices or rules."""
    return Problem.of(sample, priced(Costs(), sample.schema.names), None, spawned(0, Stream.SEARCH))


def rough_fit(problem: Problem) -> Fit:
    """All the terms if rows are plenty; else those that forward steps clearly need."""
    ridge = 0.0 if problem.family.quadratic else SEPARATION_RIDGE
    outputs = problem.family.outputs
    if problem.p * outputs <= min(problem.n / _ROWS_PER_TERM, _MOST_TERMS_AT_ONCE):
        return problem.fit(np.arange(problem.p), ridge=ridge)
    fit = problem.fit(np.arange(0), ridge=ridge)
    for _ in range(min(problem.n // _ROWS_PER_TERM, _MOST_STEPS)):
        gradient = problem.loss(problem.eta(fit)).gradient.reshape(problem.n, -1)
        scores = np.linalg.norm(problem.Z.T @ gradient, axis=1)
        larger = problem.fit(np.union1d(fit.terms, [scores.argmax()]), fit, ridge)
        dispersion = larger.loss / problem.n if problem.family.quadratic else 1
        if fit.loss - larger.loss <= (2 * np.log(problem.p) + outputs) * dispersion:
            break
        fit = larger
    return fit


def by_output(problem: Problem, eta: Floats, ways: Floats | None = None) -> tuple[Floats, Floats]:
    """Rows x outputs: the loss's two derivatives in each output, the others being held.

    Several outputs may instead be moved in other ``ways``, each a row of weights on them.
    """
    loss = problem.loss(eta)
    if loss.gradient.ndim == 1:
        return loss.gradient[:, None], loss.curvature[:, None]
    if problem.family.outputs == 1:  # one output moves all the linear predictors together
        return loss.gradient.sum(axis=1)[:, None], loss.curvature.sum(axis=(1, 2))[:, None]
    ways = np.eye(problem.family.outputs) if ways is None else ways
    return loss.gradient @ ways.T, ((ways @ loss.curvature) * ways).sum(axis=2)


def _offer(problem: Problem, fit: Fit, positive: Bools) -> _Offer:
    """A spline for each number, and a logarithm for one that is positive and very skewed."""
    sample = problem.sample
    columns = np.flatnonzero(problem.measured)
    columns = np.setdiff1d(columns, problem.dummies)
    numbers = len(columns)
    if numbers > _MOST_TESTED:
        squares = problem.Z[:, columns] ** 2 - 1
        gradient = by_output(problem, problem.eta(fit))[0]
        promise = ((squares.T @ gradient) ** 2).sum(axis=1) / ((squares**2).sum(axis=0) + 1e-9)
        columns = columns[np.argsort(-promise, kind="stable")[:_MOST_TESTED]]
    terms = []
    blocks = []
    for column, variable in zip(columns, problem.sources.first[columns].tolist(), strict=True):
        skewed = positive[variable] and np.mean(problem.Z[:, column] ** 3) > _VERY_SKEWED
        for kind in ("log", "smooth") if skewed else ("smooth",):
            if (term := Derived(kind, (sample.schema.names[variable],))) not in sample.derived:
                made = DERIVED[kind].learn([Number((variable,))], sample.values)
                terms.append(term)
                blocks.append(_beyond_line(made.columns(sample.values), problem.Z[:, column]))
    return _Offer(terms, np.array(blocks), numbers)


def _beyond_line(columns: Floats, number: Floats) -> Floats:
    """What the columns add to the number itself, with 0 in its gaps, and padded to three."""
    seen = ~np.isnan(columns[:, 0])
    line = np.column_stack([np.ones(len(number)), number])[seen]
    left = columns[seen] - line @ np.linalg.lstsq(line, columns[seen])[0]
    block = np.zeros((len(number), Smooth.WIDTH))
    block[seen, : left.shape[1]] = left * (left.std(axis=0) > 1e-8)
    return block


def _clearest(problem: Problem, fit: Fit, offer: _Offer) -> int | None:
    """The place in the offer of the term that gains most, among those that pass the test.

    A spline is tested whole, and by its first column alone, which is where most bends show.
    """
    # Testing class by class finds a bend that one class has, and takes no account of their order.
    by_class = getattr(problem.family, "basis", None)
    gradients, curvatures = by_output(problem, problem.eta(fit), by_class)
    widths = offer.columns.any(axis=1).sum(axis=1)
    chance = np.ones(len(widths))
    gain = np.zeros(len(widths))
    for gradient, curvature in zip(gradients.T, curvatures.T, strict=True):
        scores = _scores(problem, fit, offer.columns, gradient, curvature)
        for width in (1, Smooth.WIDTH):
            part = scores.values[:, :width, None]
            solved = np.linalg.solve(scores.variances[..., :width, :width], part)
            ratios = (part * solved).sum(axis=(2, 3))
            tested = np.clip(widths, 1, width)
            # Hotelling's law, since a variance that rests on a few units is itself unsure.
            left = np.maximum(scores.degrees - tested + 1, 1)
            chances = fdtrc(tested, left, ratios * left / (tested * scores.degrees))
            chance = np.minimum(chance, chances.max(axis=0))
        gain += ratios[0] - np.log(problem.n) * widths
    passed = chance * 2 * gradients.shape[1] * offer.numbers < _LEVEL
    return int(np.where(passed, gain, -np.inf).argmax()) if passed.any() else None


class _Scores(NamedTuple):
    """Terms x 3 ``values``, with two ``variances`` for each term and their ``degrees`` of freedom.

    The first variance is the model's. The second is the sandwich, which allows for unequal spread
    and for groups, but is too small where events are rare. A bend must pass by both.
    """

    values: Floats
    variances: Floats
    degrees: Floats


def _scores(
    problem: Problem, fit: Fit, columns: Floats, gradient: Floats, curvature: Floats
) -> _Scores:
    """The scores of each term's columns, given the model's."""
    units = problem.sample.units
    terms, rows, width = columns.shape
    X = np.column_stack([np.ones(rows), problem.Z[:, fit.terms]])
    flat = columns.transpose(1, 0, 2).reshape(rows, -1)
    weighted = X.T * curvature
    flat = flat - X @ np.linalg.lstsq(weighted @ X, weighted @ flat)[0]
    left = flat.reshape(rows, terms, width).transpose(1, 0, 2)
    score = gradient @ left
    # Columns that are spare, or that the model already holds, must score 0 and not rounding error.
    floor = 1e-9 * np.eye(width)
    squares = gradient @ gradient + 1e-12 * problem.null_loss
    dispersion = float(squares / (problem.weights @ curvature))
    if not problem.family.quadratic:
        dispersion = max(dispersion, 1.0)
    by_model = dispersion * _products(left, problem.weights * curvature)
    # A real bend must not count as spread, so each term's own step comes off the gradient. What is
    # left is too small where a unit has leverage, and is enlarged as in MacKinnon and White's HC3.
    reach = left @ np.linalg.inv(_products(left, curvature) + floor * curvature.sum())
    residuals = gradient - curvature * (reach @ score[:, :, None])[:, :, 0]
    members = sparse.csr_array((np.ones(rows), (units, np.arange(rows))))
    leverage = members @ (curvature * (reach * left).sum(axis=2)).T
    by_unit = members @ (flat * np.repeat(residuals.T, width, axis=1))
    by_unit = by_unit.reshape(-1, terms, width) / np.maximum(1 - leverage, 0.05)[:, :, None]
    sandwich = _products(by_unit.transpose(1, 0, 2), np.ones(len(by_unit)))
    free = max(rows - X.shape[1], 1)
    variances = rows / free * np.array([by_model, sandwich]) + floor * dispersion * curvature.sum()
    # Satterthwaite's rule: the sandwich rests on the units that have the leverage.
    telling = (leverage.sum(axis=0) ** 2 + 1e-30) / ((leverage**2).sum(axis=0) + 1e-30)
    return _Scores(score, variances, np.array([np.full(terms, free), telling]))


def _products(columns: Floats, weights: Floats) -> Floats:
    """Each term's weighted cross-products, from terms x rows x columns."""
    return (columns.transpose(0, 2, 1) * weights) @ columns
