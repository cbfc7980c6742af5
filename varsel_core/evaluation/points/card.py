"""Making a card from one model and its training rows. It asks the model only for predictions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.families import BINOMIAL
from varsel_core.data.sample import Sample
from varsel_core.evaluation.imitation import log_odds, thinned
from varsel_core.evaluation.points import bands
from varsel_core.numerics.newton import newton
from varsel_core.selectors.path import Path

# These three keep a card to one page, and its sum to what can be done in the head.
MOST_POINTS = 9
MOST_VARIABLES = 15
MOST_SCORE = 60
# Shares of the variance of the log odds: what a band must explain, and smaller points may lose.
_WORTH_A_BAND = 0.002
_WORTH_SMALLER_POINTS = 0.01
_MOST_ROWS = 5000
_BACKGROUND_ROWS = 60


@dataclass(frozen=True, eq=False)
class Item:
    """One line of a card: a variable's bands, or its levels, and the points for each.

    ``cuts`` holds where each band but the first starts, and is None for a category. A missing
    value gets the ``unknown`` points, which the card shows if the training rows ``had_gaps``.
    """

    variable: int
    cuts: Floats | None
    names: tuple[str, ...]
    points: Ints
    unknown: int
    had_gaps: bool

    def score(self, values: Floats) -> Ints:
        return np.append(self.points, self.unknown)[_band_of(values[:, self.variable], self.cuts)]


@dataclass(frozen=True, eq=False)
class Card:
    """``risk`` holds the risk for each score, from 0 up."""

    items: tuple[Item, ...]
    risk: Floats

    @classmethod
    def of(cls, path: Path, candidate: int, sample: Sample) -> "Card":
        def predict(values: Floats) -> Floats:
            return path.predict_values(np.asfortranarray(values), np.array([candidate]))[:, 0]

        everyone = predict(sample.values)
        rows, share = thinned(everyone, sample.weights, _MOST_ROWS)
        risk = everyone[rows]
        # An error in the log odds matters least where the outcome is all but certain.
        doubt = risk * (1 - risk)
        weights = share * (doubt + 0.25 * (share @ doubt) + 1e-12)
        weights /= weights.sum()
        spread = _variance(log_odds(risk), weights)
        if spread < 1e-12:
            return cls((), np.array([share @ risk]))
        values = sample.values[rows]
        background = thinned(risk, weights, _BACKGROUND_ROWS)
        effects = [
            _Effect.of(variable, sample, values, weights, background, predict, spread)
            for variable in path.support[[candidate]].indices.tolist()
            if not np.isnan(values[:, variable]).all()
        ]
        effects.sort(key=lambda effect: -_variance(effect.by_row(effect.sizes), weights))
        kept = sorted(effects[:MOST_VARIABLES], key=lambda effect: effect.variable)
        points = _rounded(kept, log_odds(risk), weights)
        items = tuple(
            effect.item(own, sample) for effect, own in zip(kept, points, strict=True) if own.any()
        )
        score = _total(items, values)
        return cls(items, _risk_by_score(score, risk, share, sum(i.points.max() for i in items)))

    def predict(self, values: Floats) -> Floats:
        """The risk that the card gives to rows that are coded as in a ``Sample``."""
        return self.risk[_total(self.items, values)]


@dataclass(frozen=True, eq=False)
class _Effect:
    """What each band of a variable adds to the log odds. The last size is that of a gap."""

    variable: int
    cuts: Floats | None
    sizes: Floats
    mass: Floats
    band: Ints  # of each row

    @classmethod
    def of(
        cls,
        variable: int,
        sample: Sample,
        values: Floats,
        weights: Floats,
        background: tuple[Ints, Floats],
        predict: Callable[[Floats], Floats],
        spread: float,
    ) -> "_Effect":
        column = values[:, variable]
        seen = ~np.isnan(column)

        def dependence(trials: Floats) -> Floats:
            """The mean log odds with every row set to each of these values (Friedman 2001)."""
            rows, share = background
            altered = np.tile(values[rows], (len(trials), 1))
            altered[:, variable] = np.repeat(trials, len(rows))
            return log_odds(predict(altered)).reshape(len(trials), -1) @ share

        cuts = None
        if variable in sample.schema.levels:
            sizes = dependence(np.arange(len(sample.schema.levels[variable]) or 1, dtype=float))
        else:
            cuts, sizes = _banded(column[seen], weights[seen], dependence, _WORTH_A_BAND * spread)
        band = _band_of(column, cuts)
        mass = np.bincount(band[seen], weights[seen], len(sizes))
        sizes = np.append(sizes, np.average(sizes, weights=mass))
        return cls(variable, cuts, sizes - sizes[-1], np.append(mass, weights[~seen].sum()), band)

    def by_row(self, by_band: Floats | Ints) -> Floats:
        return by_band[self.band].astype(float)

    def rounded(self, multiplier: float) -> Ints:
        """Whole numbers from 0. Rounding and clipping both keep the order of the bands."""
        exact = self.sizes * multiplier
        # A rare band with a huge effect is cut short, or it would leave no points for the rest.
        lowest = max(min(-MOST_POINTS / 2, exact.max() - MOST_POINTS), exact.min())
        shifted = np.round(exact - lowest + np.array([0, 0.25, -0.25, 0.45])[:, None])
        options = np.clip(shifted, 0, MOST_POINTS)
        misses = options - exact
        misses -= (misses @ self.mass)[:, None]
        best = options[np.argmin(misses**2 @ self.mass)].astype(int)
        return best - best.min()

    def item(self, points: Ints, sample: Sample) -> Item:
        """Neighbouring bands with the same points become one."""
        column = sample.values[:, self.variable]
        gaps = np.isnan(column)
        known = points[:-1]
        cuts = self.cuts
        if cuts is None:
            names = sample.schema.levels[self.variable]
        else:
            changes = np.diff(known) != 0
            cuts = cuts[changes]
            known = known[np.append(True, changes)]
            names = bands.band_names(cuts, column[~gaps])
        return Item(self.variable, cuts, names, known, int(points[-1]), bool(gaps.any()))


def _banded(
    column: Floats, weights: Floats, dependence: Callable[[Floats], Floats], penalty: float
) -> tuple[Floats, Floats]:
    """The cuts of a number, and the effect in each band."""
    cuts = bands.possible_cuts(column)
    cell = _band_of(column, cuts)
    occupied, cell = np.unique(cell, return_inverse=True)
    cuts = cuts[occupied[1:] - 1]
    mass = np.bincount(cell, weights).astype(float)
    middles = np.array([np.median(column[cell == place]) for place in range(len(mass))])
    effects = bands.straightened(dependence(middles), mass)
    starts = bands.merged(effects, mass, penalty)
    sizes = np.add.reduceat(effects * mass, starts) / np.add.reduceat(mass, starts)
    return cuts[starts[1:] - 1], sizes


def _rounded(effects: list[_Effect], target: Floats, weights: Floats) -> list[Ints]:
    """The smallest points that follow the log odds about as well as any, over many multipliers."""
    widest = max((np.ptp(effect.sizes) for effect in effects), default=0.0)
    if widest < 1e-9:
        return [np.zeros(len(effect.sizes), dtype=int) for effect in effects]
    target = target - weights @ target
    trials = []
    for reach in np.geomspace(1, 2 * MOST_POINTS, 50):
        points = [effect.rounded(reach / widest) for effect in effects]
        highest = sum(int(own.max()) for own in points)
        score = np.sum([e.by_row(own) for e, own in zip(effects, points, strict=True)], axis=0)
        if highest <= MOST_SCORE:
            explained = (weights @ (score * target)) ** 2 / max(_variance(score, weights), 1e-12)
            trials.append((highest, explained, points))
    enough = max(trial[1] for trial in trials) - _WORTH_SMALLER_POINTS * (weights @ target**2)
    good = (trial for trial in trials if trial[1] >= enough)
    return min(good, key=lambda trial: (trial[0], -trial[1]))[2]


def _risk_by_score(score: Ints, risk: Floats, share: Floats, highest: int) -> Floats:
    """A rising curve through the model's mean risk at each score.

    It is straight in the log odds but for two bends, which a survival model or a tree needs.
    """
    if np.ptp(score) == 0:
        return np.full(highest + 1, share @ risk)
    knots = np.unique(np.quantile(score, [0.5, 0.85], weights=share, method="inverted_cdf"))
    scores = np.arange(highest + 1.0)
    inner = knots[(knots > score.min()) & (knots < score.max())]
    columns = np.column_stack([scores, np.maximum(scores[:, None] - inner, 0)])
    mass = np.bincount(score, share, highest + 1).astype(float)
    mean = np.bincount(score, share * risk, highest + 1) / np.maximum(mass, 1e-300)
    fit = newton(columns, np.clip(mean, 1e-4, 1 - 1e-4), mass * len(score), BINOMIAL, ridge=1e-6)
    return np.maximum.accumulate(BINOMIAL.mean(columns @ fit.coef + fit.intercept))


def _band_of(column: Floats, cuts: Floats | None) -> Ints:
    """Each value's band or level; -1 for a gap."""
    band = column if cuts is None else np.searchsorted(cuts, column, "right")
    return np.where(np.isnan(column), -1, band).astype(int)


def _total(items: tuple[Item, ...], values: Floats) -> Ints:
    return sum((item.score(values) for item in items), np.zeros(len(values), dtype=int))


def _variance(values: Floats, weights: Floats) -> float:
    return float(weights @ (values - weights @ values) ** 2)
