"""Whether the intervals of the Decide page hold the chosen model's true figures.

The truth is worked out on new cases without varsel's own measures. To save time these runs use
``forward`` alone, with five folds.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

import varsel_core as vs
from audit import designs, responses
from audit.designs import BUDGET, Design, events, yes_no
from audit.measures import mean_text
from varsel_core.project.answers.deciding import total_cost

MEASURES = {
    "auc": "AUC",
    "sensitivity": "sens.",
    "specificity": "spec.",
    "ppv": "PPV",
    "npv": "NPV",
    "net_benefit": "net benefit",
    "calibration_slope": "slope",
    "right": "right",
    "total": "total cost",
}


@dataclass(frozen=True)
class Case:
    """With a ``prevalence``, the table is a sample of as many events as others."""

    design: Design
    mistakes: tuple
    targets: tuple | None = None
    family: str = "auto"
    prevalence: float | None = None


_COMMON = (100, 200)
DESIGNS = {
    "decide-strong": Case(designs.DESIGNS["yes-no"], _COMMON, (0.7, 0.7)),
    "decide-weak": Case(Design("yes/no, weak", 150, 10, 0.8, yes_no), _COMMON, (0.55, 0.55)),
    "decide-rare": Case(designs.DESIGNS["rare-76"], (100, 2000), (0.6, 0.6)),
    "decide-people": Case(
        Design("yes/no, 40 people with 8 rows each", 320, 10, 2, yes_no, "people"),
        _COMMON,
        (0.65, 0.65),
    ),
    "decide-sampled": Case(
        Design("half events, of a true 5%", 300, 10, 1.5, events(0.05, 1.5)),
        (100, 2000),
        (0.65, 0.65),
        prevalence=0.05,
    ),
    "decide-survival": Case(responses.DESIGNS["survival"][1], _COMMON, (0.55, 0.55), "cox"),
    "decide-noise": Case(designs.DESIGNS["noise-yes-no"], (1000, 1000)),
    "decide-numeric": Case(designs.DESIGNS["weak-150"], (100,)),
    "decide-classes": Case(responses.DESIGNS["classes"][1], (300,), family="multinomial"),
}


def drawn(case, seed, run):
    if case.prevalence is None:
        return case.design.draw(seed, run)
    data = replace(case.design, n=20 * case.design.n).draw(seed, run, test_rows=60_000)
    halves = [np.flatnonzero(data.y == kind)[: case.design.n // 2] for kind in (True, False)]
    rows = np.concatenate(halves)
    return replace(data, X=data.X.iloc[rows], y=data.y[rows])


def measured(name, seed, run):
    case = DESIGNS[name]
    data = drawn(case, seed, run)
    timed = data.y.ndim > 1
    settings = {"costs": data.prices, "folds": 5, "random_state": run, "family": case.family}
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # they are cautions too
        curve = vs.compare(data.X, data.y[:, :2] if timed else data.y, ["forward"], **settings)
    choice = curve.choose(BUDGET, prevalence=case.prevalence)
    X, y = data.scored
    y = y[:, 2] <= choice.horizon if timed else y  # these cases are never censored

    shown = choice.performance(intervals=True)
    truth = _truth(choice, X, y, shown.value)
    shown = shown.rename({"accuracy": "right", "within_tolerance": "right"})
    cheapest = curve.choose(BUDGET, mistakes=case.mistakes, prevalence=case.prevalence)
    shown.loc["total"] = total_cost(cheapest)
    truth["total"] = _true_total(cheapest, X, y, case.mistakes)
    others = (curve.at(row, prevalence=case.prevalence) for row in range(len(curve.table)))
    best = min(_true_total(other, X, y, case.mistakes) for other in others if other.cost <= BUDGET)
    record = {"design": name, "run": run, "regret": truth["total"] / best}
    for measure, true in truth.items():
        value, low, high = shown.loc[measure]
        record[f"{measure} error"] = value - true
        if np.isfinite([low, high, true]).all():
            record[f"{measure} covered"] = bool(low - 1e-9 <= true <= high + 1e-9)
    record["total ratio"] = shown.value["total"] / truth["total"]
    if case.targets:
        aimed = curve.choose(BUDGET, targets=case.targets, prevalence=case.prevalence)
        rates = _rates(aimed.predict(X) >= aimed.cutoff, y)
        errors = [
            aimed.performance()[rate] - rates[rate] for rate in ("sensitivity", "specificity")
        ]
        record["targets error"] = np.mean(errors)
    return record


def _truth(choice, X, y, shown):
    predicted = choice.predict(X)
    if "accuracy" in shown:
        return {"right": np.mean(choice.classes_[predicted.argmax(axis=1)] == y)}
    if "tolerance" in shown:
        return {"right": np.mean(np.abs(y - predicted) <= shown["tolerance"])}
    cutoff = shown["cutoff"]
    yes = predicted >= cutoff
    truth = {"auc": roc_auc_score(y, predicted), **_rates(yes, y)}
    truth["net_benefit"] = np.mean(yes * np.where(y, 1, -cutoff / (1 - cutoff)))
    if choice.variables:
        log_odds = logit(np.clip(predicted, 1e-12, 1 - 1e-12))[:, None]
        fit = LogisticRegression(C=1e12, solver="newton-cholesky").fit(log_odds, y)
        truth["calibration_slope"] = fit.coef_[0, 0]
    return truth


def _rates(yes, y):
    right = yes == y
    among = {"sensitivity": y, "specificity": ~y, "ppv": yes, "npv": ~yes}
    return {name: right[rows].mean() for name, rows in among.items() if rows.any()}


def _true_total(choice, X, y, mistakes):
    predicted = choice.predict(X)
    if len(mistakes) == 2:
        false_alarm, miss = mistakes
        yes = predicted >= false_alarm / (false_alarm + miss)
        return choice.cost + np.mean(false_alarm * (yes & ~y) + miss * (~yes & y))
    if predicted.ndim > 1:
        return choice.cost + mistakes[0] * np.mean(choice.classes_[predicted.argmax(axis=1)] != y)
    return choice.cost + mistakes[0] * np.mean(np.abs(y - predicted))


def summary(name, runs):
    """One row of the table."""
    design = DESIGNS[name].design
    runs = runs.dropna(axis=1, how="all")
    row = {"design": design.title, "n": design.n, "runs": len(runs)}
    for measure, heading in MEASURES.items():
        covered = runs.get(f"{measure} covered")
        row[heading] = "" if covered is None else f"{covered.dropna().astype(float).mean():.0%}"
    for heading, column, decimals in (
        ("AUC shown − true", "auc error", 3),
        ("at targets", "targets error", 3),
        ("total shown / true", "total ratio", 2),
        ("regret", "regret", 2),
    ):
        row[heading] = mean_text(runs[column], decimals) if column in runs else ""
    return row
