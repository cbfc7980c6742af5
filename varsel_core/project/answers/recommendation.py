"""The result in plain sentences and small tables, for the page and the terminal."""

from collections.abc import Mapping, Sized
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from varsel_core._util.wording import joined, money, number, with_unit
from varsel_core.costs.pricing import affordable
from varsel_core.data.folds import LOOKS_AHEAD
from varsel_core.errors import counted
from varsel_core.evaluation import overstated
from varsel_core.evaluation.break_even import BreakEven
from varsel_core.evaluation.curve import Choice, Curve, clearly_better, fold_errors, paired_gain
from varsel_core.evaluation.stability.stable_model import StableRun
from varsel_core.notes import Note
from varsel_core.project.computations import split_of
from varsel_core.project.study import Pick, Study
from varsel_core.selectors.tuning import choose

# A paired t test at 1%, not 5%: the model was chosen for doing well on these very folds.
_LEVEL = 0.01
# With fewer folds than this, one of them often makes most of the error by chance.
_FOLDS_FOR_AN_OUTLIER = 5


@dataclass(frozen=True)
class Answer:
    """What to measure, what it costs, how well it predicts, and what that gives up."""

    choice: Choice
    advice: str
    price: str
    accuracy: str
    sacrifice: str
    grounds: str

    @property
    def sentences(self) -> list[str]:
        return list(
            filter(None, [self.advice, self.price, self.accuracy, self.sacrifice, self.grounds])
        )


def chosen(study: Study, curve: Curve) -> Choice:
    """The model that the person picked, or else the one that their rule gives."""
    for run in filter(None, (*curve.runs, curve.aside)):
        if study.pick and run.label == study.pick.source and study.pick.candidate < len(run.path):
            return Choice(run, study.pick.candidate, curve.metric)
    return curve.choose(study.budget, study.rule)


def is_picked(study: Study, choice: Choice) -> bool:
    return study.pick == Pick(choice.selector, choice.candidate)


def answer(study: Study, curve: Curve, choice: Choice | None = None) -> Answer:
    choice = choice or chosen(study, curve)
    return Answer(
        choice,
        _advice(study, curve, choice),
        _price(study, curve, choice),
        _accuracy(study, curve, choice),
        _sacrifice(curve, choice),
        _grounds(study, curve, choice),
    )


def _advice(study: Study, curve: Curve, choice: Choice) -> str:
    if choice.variables:
        return f"Measure {joined(choice.variables)}."
    if is_picked(study, choice):
        return "Measure nothing: this model predicts the same value for everyone."
    costs = curve.table.cost[curve.table.variables.map(bool)]
    if costs.empty:
        return "Measure nothing: no selector found a variable worth keeping."
    if affordable(costs, study.budget).any():
        return (
            "Measure nothing: no affordable model beats the average by more than its uncertainty."
        )
    return "Measure nothing: no model that was found fits this budget."


def _price(study: Study, curve: Curve, choice: Choice) -> str:
    unit, pricing = study.costs.unit, curve.pricing
    text = f"That costs {money(choice.cost, unit)}"
    if study.budget is not None:
        within = "within" if affordable(choice.cost, study.budget) else "over"
        text += f", {within} the budget of {money(study.budget, unit)}"
    text += f"; measuring everything costs {money(pricing.everything, unit)}."
    if not study.costs.prices:
        text += " No prices are set, so each variable counts as 1."
    if (threshold := study.costs.escalation) is not None and pricing.everything > threshold:
        text += f" Totals past {money(threshold, unit)} are escalated."
    return text


def _accuracy(study: Study, curve: Curve, choice: Choice) -> str:
    label, error = curve.metrics[curve.metric].label, choice.cv_error
    estimate = f"{choice.run.estimate} {label} {number(error)} ± {number(choice.cv_se, 2)}"
    response = choice.run.path.response
    if curve.metric == "mspe":
        text = f"Predictions of {response.name} are typically off by {number(np.sqrt(error), 3)}"
    elif response.event is not None:
        text = f"It predicts the probability that {response.name} is {response.event}"
    else:
        text = f"It predicts the expected count of {response.name}"
    text += f" ({estimate})"
    empty = float(choice.run.cv[curve.metric].mean[0])
    if choice.candidate and empty > 0:
        change = 1 - error / empty
        amount = f"{abs(change):.0%} {'less' if change >= 0 else 'more'}"
        text += f", with {amount} error than {baseline_name(choice.run.path.variables[0])}"
    if choice.holdout_error is not None:
        text += f". On the hold-out rows its {label} is {number(choice.holdout_error)}"
    return " ".join([text + ".", *doubts(study, choice)])


def baseline_name(required: Sized) -> str:
    """What to call the model that every other is measured against."""
    return "the required variables alone" if len(required) else "measuring nothing"


def doubts(study: Study, choice: Choice) -> list[str]:
    """Reasons not to take a model's estimated error at face value."""
    sentences = []
    losses = fold_errors(choice) * choice.run.weights
    losses = losses[~np.isnan(losses)]
    empty = replace(choice, candidate=0)
    # Such a model's folds are uneven for a known reason, which is neither luck nor an outlier.
    wronged = choice.candidate in choice.run.overstated
    if wronged:
        sentences.append(
            "This error is probably too high: some folds paid more for such a fit, so a poorer "
            "model was scored there. The selector 'Best at every price' gives a fairer figure."
        )
    elif paired_gain(choice, empty)[0] > 0 and not clearly_better(choice, empty, _LEVEL):
        sentences.append(
            f"The gain over {baseline_name(choice.run.path.variables[0])} is too uneven across "
            "the folds to rule out luck."
        )
    if not wronged and len(losses) >= _FOLDS_FOR_AN_OUTLIER and losses.max() > losses.sum() / 2:
        sentences.append(
            f"One fold makes {losses.max() / losses.sum():.0%} of the error, so the figure is "
            "rough. Look for outliers, or rows far outside the range of the others."
        )
    if split_of(study).folds.looks_ahead:
        sentences.append(LOOKS_AHEAD)
    elif isinstance(choice.run, StableRun) and study.validation.scheme == "time":
        sentences.append(
            "Each fold is predicted from earlier rows, but the variables were ranked with later "
            "rows too, which flatters this model."
        )
    return sentences


def _sacrifice(curve: Curve, choice: Choice) -> str:
    if curve.everything is None or not (full := curve.everything.cv[curve.metric]) > 0:
        return ""
    reference, best = "measuring everything", curve.choose(rule="min")
    # Whoever measured everything need not use it all, and would not if that clearly overfits.
    if 0 < best.cv_error < full - best.cv_se:
        reference, full = "the best model at any price", best.cv_error
    against = f"{reference} ({number(choice.cv_error)} against {number(full)})"
    excess = choice.cv_error / full - 1
    if excess <= 0:
        return f"It gives up nothing against {against}."
    unsure = ", which is within the uncertainty" if choice.cv_error - full < choice.cv_se else ""
    amount = "under 1%" if excess < 0.01 else f"{excess:,.0%}"
    return f"What it gives up: {amount} more error than {against}{unsure}."


def _grounds(study: Study, curve: Curve, choice: Choice) -> str:
    source = f"Found by: {choice.run.title}."
    if is_picked(study, choice):
        return f"{source} You picked this model yourself."
    pool = counted(int(affordable(curve.table.cost, study.budget).sum()), "affordable model")
    best = curve.choose(study.budget, "min")
    if (best.run, best.candidate) == (choice.run, choice.candidate):
        rule = f"It has the lowest error of {pool}"
    else:
        rule = (
            f"Of {pool} it is the cheapest within one standard error of the lowest error, "
            f"{number(best.cv_error)}, which takes {joined(best.variables, 6) or 'no variables'} "
            f"for {money(best.cost, study.costs.unit)}"
        )
    return f"{source} {rule}. The lowest of many estimates is a little optimistic."


def coefficient_table(choice: Choice) -> pd.DataFrame:
    """The intercept and each term in use, with its effect per standard deviation."""
    coef = choice.coef
    path = choice.run.path
    scale = pd.Series(path.scaling.reported_scale, list(path.reporting.design.names))[coef.index]
    return pd.DataFrame(
        {
            "Term": ["(intercept)", *coef.index],
            "Coefficient": [choice.intercept, *coef],
            "Per standard deviation": [np.nan, *(coef * scale)],
        }
    )


def break_even_table(
    study: Study, choice: Choice, found: Mapping[str, BreakEven], budget: float
) -> pd.DataFrame:
    """Each left-out variable's own price beside its break-even price at this budget."""
    outlay, rows = study.pricing.outlay_within(budget), []
    for name in (name for name in found if name not in choice.variables):
        price, limit = study.prices[name] or 0.0, found[name].price(outlay)
        if limit is None:
            verdict = "Would not enter, even if free"
        elif affordable(price, limit):
            verdict = "In the best-fitting model at today's price"
        elif limit < price / 100:
            verdict = f"Would enter only if {'all but ' * (limit > 0)}free"
        else:
            verdict = f"Would enter if {max(1 - limit / price, 0.01):.0%} cheaper"
        rows.append((name, price, limit, verdict))
    unit = study.costs.unit
    columns = ["Variable", with_unit("Price", unit), with_unit("Break-even price", unit), "Meaning"]
    return pd.DataFrame(rows, columns=columns).astype({columns[2]: float})


def agreement_table(study: Study, curve: Curve) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each selector's own answer within the budget, and which chose which variable."""
    choices = [
        Choice(
            run, choose(run.path.cost, run.cv[curve.metric], study.budget, study.rule), curve.metric
        )
        for run in curve.runs
    ]
    summary = pd.DataFrame(
        {
            "Selector": [choice.run.title for choice in choices],
            "Variables": [len(choice.variables) for choice in choices],
            with_unit("Cost", study.costs.unit): [choice.cost for choice in choices],
            curve.metrics[curve.metric].label: [choice.cv_error for choice in choices],
            "Standard error": [choice.cv_se for choice in choices],
        }
    )
    sets = {choice.run.title: set(choice.variables) for choice in choices}
    names = [name for name in study.prices if any(name in held for held in sets.values())]
    names.sort(key=lambda name: -sum(name in held for held in sets.values()))
    ticks = {title: [name in held for name in names] for title, held in sets.items()}
    return summary, pd.DataFrame({"Variable": names} | ticks)


def run_notes(curve: Curve) -> list[str]:
    """The notes that all runs share, once; then each run's own."""
    common = set.intersection(*(set(run.path.notes) for run in curve.runs))
    own = [f"{r.title}: {note}" for r in curve.runs for note in r.path.notes if note not in common]
    return [*(note for note in curve.runs[0].path.notes if note in common), *own]


def run_warnings(curve: Curve) -> list[tuple[str, str]]:
    """Each warning once, after the titles of the runs that gave it; a picked stable model's too."""
    owners: dict[str, list[str]] = {}
    # The warning of an overstated error only advises such a search, so beside one it is needless.
    covered = any(run.searches_each_price for run in curve.runs)
    for run in filter(None, (*curve.runs, curve.aside)):
        for warning in run.warnings:
            if not (covered and Note.of(warning).kind == overstated.KIND):
                owners.setdefault(warning, []).append(run.title)
    return [(", ".join(titles), warning) for warning, titles in owners.items()]


def cautions(study: Study, curve: Curve) -> list[str]:
    """All the reasons to doubt the data or a run, which go wherever the answer goes."""
    return [*study.data.cautions, *(f"{titles}: {text}" for titles, text in run_warnings(curve))]
