"""Whether a staged plan costs and errs as it says, and how near it is to the best plan there is.

The truth is a logistic model, so a plan's true figures are means over many new cases whose risks
are known. The best plan is found by trying every chain of nested sets, with every pair of limits
on a grid, using models that were fitted to those very cases. It shares no code with varsel.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import varsel_core as vs
from audit.measures import mean_text, share_text

MISTAKES = (150, 300)
CUTOFF = MISTAKES[0] / sum(MISTAKES)
NEW_CASES = 20_000
# Limits that are tried on each side, as distances from the cut-off in log odds.
_REACH = np.array([0, 0.1, 0.2, 0.3, 0.4, 0.55, 0.7, 0.85, 1, 1.2, 1.4, 1.7, 2, 2.5, 3.2, np.inf])
_EDGES = np.concatenate([-_REACH[:0:-1], _REACH]) + logit(CUTOFF)


@dataclass(frozen=True)
class Design:
    """``spread`` is the sd of the true log odds. Prices are log-uniform on 1 to 20."""

    title: str
    n: int
    p: int
    spread: float = 2.0
    budget: float | None = None
    enumerated: bool = False

    def draw(self, seed, run):
        """The training rows, the costs, and new cases with their true risks."""
        rng = np.random.default_rng([seed, run])
        names = [f"x{j}" for j in range(self.p)]
        correlation = 0.3 ** np.abs(np.subtract.outer(range(self.p), range(self.p)))
        effects = rng.permutation(np.append([1, 0.8, 0.6, 0.4], np.zeros(self.p - 4)))
        effects *= self.spread / np.sqrt(effects @ correlation @ effects)
        X = rng.multivariate_normal(np.zeros(self.p), correlation, self.n + NEW_CASES)
        risk = expit(X @ effects - 0.7)
        prices = dict(zip(names, np.exp(rng.uniform(0, np.log(20), self.p)).round(1), strict=True))
        costs = vs.Costs(prices, shared={"visit": (3, names[-2:])})
        frame = pd.DataFrame(X, columns=names)
        y = rng.random(self.n) < risk[: self.n]
        return frame[: self.n], y, costs, frame[self.n :], risk[self.n :]


DESIGNS = {
    "staged-small": Design("no budget", 2000, 5, enumerated=True),
    "staged-budget": Design("a budget of 8", 2000, 5, budget=8, enumerated=True),
    "staged-300": Design("few rows, a budget of 12", 300, 10, budget=12),
    "staged-noise": Design("pure noise", 300, 10, spread=0),
}


def measured(name, seed, run):
    design = DESIGNS[name]
    X, y, costs, new, risk = design.draw(seed, run)
    settings = {"costs": costs, "mistakes": MISTAKES, "budget": design.budget}
    plan = vs.staged(X, y, folds=5, random_state=run, **settings)
    cost, error, total = true_figures(plan, new, risk)
    best = best_total(new, risk, costs, design.budget) if design.enumerated else np.nan
    return {
        "design": name,
        "run": run,
        "buys": plan.worst_cost > 0,
        "cost": plan.cost / cost if cost else np.nan,
        "error": plan.error / error,
        "total": plan.total / total,
        "regret": total / best,
    }


def summary(name, runs):
    """One row of the table, each figure with its Monte Carlo standard error."""
    design = DESIGNS[name]
    regret = f"{mean_text(runs.regret, decimals=3)}; worst {runs.regret.max():.3f}"
    return {
        "staged plans": design.title,
        "n × p": f"{design.n:,} × {design.p}",
        "runs": len(runs),
        "buys": share_text(runs.buys),
        "cost, shown / true": mean_text(runs.cost.dropna()) if runs.buys.mean() > 0.5 else "",
        "error, shown / true": mean_text(runs.error),
        "total, shown / true": mean_text(runs.total),
        "true total / best": regret if design.enumerated else "",
    }


def true_figures(plan, new, risk):
    """The mean cost, Brier score and total cost of a plan on these cases."""
    taken = plan.apply(new)
    error = np.mean((taken.prediction - risk) ** 2 + risk * (1 - risk))
    cost = taken.cost.mean()
    return cost, error, cost + _expected_mistakes(taken.decision == "yes", risk).mean()


def best_total(X, risk, costs, budget=None):
    """The lowest total cost of any plan of up to three stages whose mean cost is in the budget."""
    limit = np.inf if budget is None else budget
    sets = [frozenset(s) for size in range(X.shape[1] + 1) for s in combinations(X.columns, size)]
    price = {one: costs.total(one) for one in sets}
    log_odds = {one: _log_odds(X[sorted(one)].to_numpy(), risk) for one in sets}
    bins = {one: np.digitize(log_odds[one], _EDGES) - 1 for one in sets}
    lost = {one: _expected_mistakes(log_odds[one] >= logit(CUTOFF), risk) for one in sets}
    everyone = np.ones(len(risk))
    best = np.inf
    for first in (one for one in sets if price[one] <= limit):
        best = min(best, price[first] + lost[first].mean())
        for second in (one for one in sets if first < one):
            cells = bins[first], bins[second]
            arriving = _within_bands(*cells, everyone)
            # The widest second band takes in every case that the first band lets through.
            cost = price[first] + (price[second] - price[first]) * arriving[:, -1:]
            mistakes = (
                lost[first].mean() + _within_bands(*cells, lost[second] - lost[first])[:, -1:]
            )
            for third in (one for one in sets if second <= one):
                spent = cost + (price[third] - price[second]) * arriving
                total = spent + mistakes + _within_bands(*cells, lost[third] - lost[second])
                best = min(best, total[spent <= limit].min())
    return best


def _within_bands(first, second, values):
    """Bands x bands: the sum of the values in a band of each stage, over the number of cases."""
    size = len(_EDGES)
    cells = np.bincount((first + 1) * size + second + 1, values, size**2).reshape(size, size)
    below = cells.cumsum(axis=0).cumsum(axis=1) / len(values)
    steps = np.arange(len(_REACH))
    low = np.repeat(steps[-1] - steps, len(steps))
    high = np.tile(steps[-1] + steps, len(steps))
    across = below[high] - below[low]
    return across[:, high] - across[:, low]


def _log_odds(X, risk):
    """Of the logistic model that is nearest the true risks, by Newton's method."""
    X = np.column_stack([np.ones(len(X)), X])
    coef = np.zeros(X.shape[1])
    for _ in range(7):
        fitted = expit(X @ coef)
        coef += np.linalg.solve((X.T * fitted * (1 - fitted)) @ X, X.T @ (risk - fitted))
    return X @ coef


def _expected_mistakes(acts, risk):
    return np.where(acts, MISTAKES[0] * (1 - risk), MISTAKES[1] * risk)
