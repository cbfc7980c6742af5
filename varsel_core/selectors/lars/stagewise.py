"""Forward stagewise regression, in the limit of tiny steps."""

from dataclasses import dataclass, replace

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.notes import Note, Severity
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.lambdas import AlongLambdas
from varsel_core.selectors.lars.lar import as_candidates
from varsel_core.selectors.lars.walk import Knot, Move, Walk
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question, setting


@dataclass(kw_only=True, eq=False, repr=False)
class Stagewise(AlongLambdas):
    """Least angle regression in which a coefficient only moves the way its correlation points.

    A term that would have to move the other way rests, and keeps the coefficient it has.

    Parameters
    ----------
    lambdas : sequence of float, optional
        The path then has the models at which the largest covariance with the residual has
        fallen to these values.
    """

    about = About(
        "stagewise",
        "Forward stagewise",
        "Nudges the most useful coefficient again and again, as boosting does. Ignores prices.",
        "Efron, Hastie, Johnstone and Tibshirani (2004)",
        Question.SHRINK,
        Needs.SQUARES_OR_EVENT,
        price_blind=True,
    )

    max_steps: int = setting(
        500,
        "Most bends",
        "The path ends after this many changes of direction. With many terms it has thousands, "
        "and the late ones only fit noise.",
        low=1,
    )

    def _search(self, problem: Problem) -> Candidates:
        levels = self._levels()
        knots, ended = _knots(problem, self.max_steps, 0.0 if levels is None else levels.min())
        advice = f"after {self.max_steps:,} bends. Raise 'Most bends' (max_steps) to go on."
        if levels is None:
            notes = () if ended else (Note(f"The path ends {advice}", "cut-short"),)
            return replace(as_candidates(problem, knots), notes=notes)
        short = Note(f"The smallest lambdas were not reached {advice}", "cut-short", Severity.DOUBT)
        warnings = () if ended else (short,)
        return as_candidates(problem, [_between(knots, level) for level in levels], warnings)


def _knots(problem: Problem, most: int, lowest: float) -> tuple[list[Knot], bool]:
    """The bends down to a level, and whether it was reached."""
    walk = Walk(problem)
    knots = [walk.knot()]
    pace: Floats = np.zeros(0)
    # Ties take turns without making a bend, so they get an allowance of their own.
    for _ in range(10 * most + problem.p):
        if walk.finished or walk.level <= lowest or len(knots) > most:
            break
        move, pace = _forward_move(walk, pace)
        shares = walk.entries(move)
        term = int(shares.argmin())
        if knot := walk.step(move, term, shares[term]):
            knots.append(knot)
        if len(walk.active) > len(pace):
            pace = np.append(pace, 0.0)
    return knots, walk.finished or walk.level <= lowest


def _forward_move(walk: Walk, pace: Floats) -> tuple[Move, Floats]:
    """Rest terms until none moves backwards, by Lawson and Hanson's nonnegative least squares.

    ``pace`` is how fast each active term last moved the way its correlation points.
    """
    while True:
        move = walk.move()
        wanted = move.direction * np.sign(walk.covariances[walk.active]) / walk.level
        backwards = np.flatnonzero(wanted < 0)
        if not len(backwards):
            return move, wanted
        shares = pace[backwards] / (pace - wanted)[backwards]
        position = int(backwards[shares.argmin()])
        pace = np.delete(np.maximum(pace + shares.min() * (wanted - pace), 0), position)
        walk.rest(position)


def _between(knots: list[Knot], level: float) -> Knot:
    """The path is straight from one bend to the next."""
    passed = sum(knot.level > level for knot in knots)
    if passed in (0, len(knots)):
        return replace(knots[max(passed - 1, 0)], level=level)
    above, below = knots[passed - 1 : passed + 1]
    share = (above.level - level) / (above.level - below.level)
    terms, places = np.unique(np.append(above.terms, below.terms), return_inverse=True)
    coef = np.bincount(places, np.append((1 - share) * above.coef, share * below.coef))
    return Knot(terms, coef.astype(float), level)
