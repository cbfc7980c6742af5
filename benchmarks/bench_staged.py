"""Staged plans on two clinical data sets with their fees, against simpler ways to spend as much.

Everything is scored by the same outer folds, and every model and plan is found on a fold's
training rows. The loss is twice the cost-weighted error rate at the cut-off. The rivals are
flattered, since they are picked by their scores in those very folds:

- the best fixed panel that costs no more than the plan does on average;
- the best random mix of two panels at that mean cost, as when a share of cases is tested.

The AUC of the recommended model and of its points card is given too, also out of fold.
The data are read from VARSEL_REFERENCE_DIR (default ../shared).
"""

import os
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from harness import report

import varsel_core as vs
from varsel_core.evaluation.staging.demands import Demands
from varsel_core.evaluation.staging.result import StagedPlan

DATA = Path(os.environ.get("VARSEL_REFERENCE_DIR", "../shared")) / "data"
# The response, the cut-off, the columns that are categories, and the budgets.
SETS = {
    "heart": ("disease", 0.5, ["cp", "restecg", "slope", "thal"], [20, 60, 100, 150, 215]),
    "pima": ("diabetes", 0.35, [], [4, 8, 12, 16, 30]),
}
SEEDS = range(3)


def fixed_panels(curve, cutoff):
    """The cost and the out-of-fold loss of every model on the curve."""
    costs, losses = [], []
    for run in curve.runs:
        rows = run.out_of_fold.rows
        yes = run.split.sample.y[rows, None] == 1
        acts = run.out_of_fold.predictions(rows, np.arange(len(run.path))) >= cutoff
        losses.append(2 * np.where(yes, (1 - cutoff) * ~acts, cutoff * acts).mean(axis=(0, 1)))
        costs.append(run.path.cost)
    return np.concatenate(costs), np.concatenate(losses)


def best_mix(cost, loss, mean):
    cheap = cost <= mean
    share = (mean - cost[cheap, None]) / (cost[~cheap] - cost[cheap, None])
    mixes = loss[cheap, None] + share * (loss[~cheap] - loss[cheap, None])
    return min(loss[cheap].min(), mixes.min(initial=np.inf))


def one_deal(X, y, costs, cutoff, budgets, seed):
    curve = vs.compare(X, y, ["best_subset", "lasso"], costs=costs, random_state=seed)
    cost, loss = fixed_panels(curve, cutoff)
    card = curve.choose().points("loss").loc["auc"]
    fits = vs.staged(X, y, costs=costs, random_state=seed).fits
    for budget in budgets:
        demands = Demands.of(fits.split.sample, fits.pricing, cutoff=cutoff, budget=budget)
        start = time.process_time()
        plan = StagedPlan.of(fits, demands)
        yield {
            "budget": budget,
            "seconds to choose": time.process_time() - start,
            "mean cost": plan.cost,
            "worst cost": plan.worst_cost,
            "plan": 2 * plan.scores.mistake_cost / (demands.false_alarm + demands.miss),
            "fixed": loss[cost <= plan.cost].min(),
            "mix": best_mix(cost, loss, plan.cost),
            "full": loss[cost == cost.max()].mean(),
            "model's AUC": card.model,
            "card's AUC": card.card,
        }


def main():
    for name, (response, cutoff, categories, budgets) in SETS.items():
        if not (DATA / f"{name}.csv").exists():
            print(f"Skipped: {name}.csv is not in {DATA}.")
            continue
        X = pd.read_csv(DATA / f"{name}.csv").astype(dict.fromkeys(categories, "category"))
        y = X.pop(response)
        costs = vs.read_costs(DATA / f"{name}_costs.csv")
        deals = (row for seed in SEEDS for row in one_deal(X, y, costs, cutoff, budgets, seed))
        table = pd.DataFrame(deals).groupby("budget").mean()
        print(f"{name}, whose full panel costs {costs.total(X.columns):g}")
        print(table.iloc[:, :-2].round(3).to_string())
        last = table.iloc[-1]
        print(last.iloc[-2:].round(3).to_string())
        label = f"{name}, loss within two thirds of the full panel's cost"
        report(label, last.plan, last.full, within=1, unit="")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        main()
