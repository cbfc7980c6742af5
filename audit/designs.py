"""Simulated studies whose truth is known.

Predictors are normal with correlation 0.3^|i-j|. Four of them, at random places, matter in the
ratio 1 : 0.8 : 0.6 : 0.4. Prices are log-uniform from 1 to 10, and the budget is 25.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit

BUDGET = 25
WEAK, STRONG = 0.5, np.sqrt(0.7 / 0.3)  # the sd of the signal beside noise of sd 1: R² 0.2, 0.7
ROWS_PER_PERSON = 8


def normal(signal, rng):
    return signal + rng.normal(size=len(signal))


def lognormal_errors(signal, rng):
    errors = rng.lognormal(size=len(signal)) - np.exp(0.5)
    return signal + errors / np.sqrt(np.e * (np.e - 1))


def t3_errors(signal, rng):
    return signal + rng.standard_t(3, len(signal)) / np.sqrt(3)


def lognormal_response(signal, rng):
    return np.exp(0.5 * normal(signal, rng))


def yes_no(signal, rng, shift=0.0):
    return rng.random(len(signal)) < expit(signal + shift)


def events(share, spread):
    """A yes/no response with this share of events, for a normal signal of this sd."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    shift = brentq(lambda a: np.average(expit(a + spread * nodes), weights=weights) - share, -20, 9)
    return partial(yes_no, shift=shift)


@dataclass(frozen=True)
class Draw:
    """A table and its prices; ``new`` and ``scored`` are further cases with their response."""

    X: pd.DataFrame
    y: np.ndarray
    prices: dict
    new: tuple
    scored: tuple


@dataclass(frozen=True)
class Design:
    """``twist`` is what makes the table untidy, if anything."""

    title: str
    n: int
    p: int
    spread: float
    response: Callable = normal
    twist: str = ""

    @property
    def heavy_tails(self):
        return self.response in (lognormal_errors, t3_errors)

    def draw(self, seed, run, test_rows=20_000):
        rng = np.random.default_rng([seed, run])
        names = [f"x{j}" for j in range(self.p)]
        prices = dict(zip(names, np.exp(rng.uniform(0, np.log(10), self.p)).round(2), strict=True))
        coef = np.zeros(self.p)
        coef[rng.choice(self.p, 4, replace=False)] = 1, 0.8, 0.6, 0.4
        lags = np.abs(np.subtract.outer(np.arange(self.p), np.arange(self.p)))
        coef *= self.spread / np.sqrt(coef @ 0.3**lags @ coef)
        X, y = self._rows(coef, self.n, rng, ROWS_PER_PERSON)
        new, new_y = self._rows(coef, test_rows, rng, 1)
        # Heavy tails would make the true error itself noisy. Normal errors give the same one.
        tame = replace(self, response=normal) if self.heavy_tails else self
        scored = tame._rows(coef, test_rows, rng, 1) if self.heavy_tails else (new, new_y)
        if self.twist == "copies":
            rows = rng.permutation(np.tile(np.arange(self.n // 2), 2))
            X, y = X.iloc[rows].reset_index(drop=True), y[rows]
        return Draw(X, y, prices, (new, new_y), scored)

    def _rows(self, coef, n, rng, per_person):
        X = self._predictors(n, rng)
        effect = 0.0
        if self.twist == "people":
            person = np.arange(n) // per_person
            X = np.sqrt(0.9) * X[person] + np.sqrt(0.1) * self._predictors(n, rng)
            effect = 1.5 * rng.normal(size=n)[person]
        y = self.response(X @ coef + effect, rng)
        frame = pd.DataFrame(X, columns=[f"x{j}" for j in range(self.p)])
        if self.twist == "people":
            frame["patient_id"] = person + 1001
        elif self.twist == "useless gaps":
            missing = rng.random(n) < expit(-3 * (y - y.mean()) / y.std())
            frame.loc[missing, f"x{np.flatnonzero(coef == 0)[0]}"] = np.nan
        return frame, y

    def _predictors(self, n, rng):
        X = rng.normal(size=(self.p, n))
        for j in range(1, self.p):
            X[j] = 0.3 * X[j - 1] + np.sqrt(1 - 0.3**2) * X[j]
        return X.T


DESIGNS = {
    "strong": Design("numeric, strong", 500, 10, STRONG),
    "weak": Design("numeric, weak", 500, 30, WEAK),
    "weak-150": Design("numeric, weak", 150, 10, WEAK),
    "small": Design("numeric, strong", 60, 30, STRONG),
    "wide": Design("numeric, strong", 60, 200, STRONG),
    "skewed": Design("lognormal errors, weak", 500, 10, WEAK, lognormal_errors),
    "t3": Design("t₃ errors, weak", 150, 10, WEAK, t3_errors),
    "yes-no": Design("yes/no, strong", 500, 10, 2, yes_no),
    "yes-no-60": Design("yes/no, weak", 60, 10, 0.8, yes_no),
    "rare": Design("5% events, weak (AUC 0.71)", 500, 10, 0.8, events(0.05, 0.8)),
    "rare-76": Design("5% events (AUC 0.76)", 500, 10, 1.04, events(0.05, 1.04)),
    "people": Design("40 people with 8 rows each", 320, 10, STRONG, twist="people"),
    "gaps": Design("a useless column missing when y is low", 500, 10, WEAK, twist="useless gaps"),
    "copies": Design("every row entered twice", 200, 10, WEAK, twist="copies"),
    "lognormal": Design("lognormal response, strong", 500, 10, STRONG, lognormal_response),
    "noise": Design("pure noise", 150, 10, 0),
    "noise-yes-no": Design("pure noise, yes/no", 300, 8, 0, yes_no),
    "noise-people": Design("pure noise, 40 people with 8 rows each", 320, 10, 0, twist="people"),
}
