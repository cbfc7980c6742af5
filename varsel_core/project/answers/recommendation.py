"""The recommendation in plain sentences, for the page, the terminal and the report."""

from dataclasses import dataclass

import numpy as np

from varsel_core._util.wording import joined, money, number
from varsel_core.costs.pricing import affordable
from varsel_core.errors import counted
from varsel_core.evaluation.cautions import baseline_name
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.decisions.aims import CheapestOverall
from varsel_core.evaluation.decisions.evidence import has_predictions
from varsel_core.evaluation.decisions.stakes import Stakes
from varsel_core.evaluation.linearity.verdict import compared
from varsel_core.evaluation.near_ties import toss_ups
from varsel_core.evaluation.rules import DEFAULT_RULE, RULES
from varsel_core.evaluation.run import Run
from varsel_core.project.answers import aims
from varsel_core.project.answers.sacrifice import sacrifice
from varsel_core.project.study import Pick, Study


@dataclass(frozen=True)
class Answer:
    """What to measure, what it costs, how well it predicts, and what that gives up."""

    choice: Choice
    advice: str
    price: str
    accuracy: str
    sacrifice: str
    toss_ups: str
    grounds: str
    figures: str

    @property
    def summary(self) -> str:
        return " ".join(filter(None, [self.price, self.accuracy, self.sacrifice, self.toss_ups]))

    @property
    def sentences(self) -> list[str]:
        parts = self.advice, self.price, self.accuracy, self.sacrifice, self.toss_ups
        return list(filter(None, [*parts, self.grounds, self.figures]))


@dataclass(frozen=True)
class Option:
    """What one rule takes, and in ``difference`` how that compares with the chosen model."""

    rule: str
    choice: Choice
    difference: str
    title: str


def chosen(study: Study, curve: Curve) -> Choice:
    """The model that the person picked, or else the one that their aim or their rule gives."""
    stakes = study.decision.stakes
    without_aim = Stakes(prevalence=stakes.prevalence)
    for run in filter(None, (*curve.runs, curve.aside)):
        if study.pick and run.label == study.pick.source and study.pick.candidate < len(run.path):
            among = (run,) if run is curve.aside else curve.runs
            picked = Choice.picked(run, study.pick.candidate, curve.metric, among, curve.check)
            return picked.at_stake(without_aim)
    by_rule = curve.choose(study.budget, study.rule)
    # The grounds of the answer say which it was, and the Decide page why an aim cannot be met.
    return by_rule.at_stake(stakes if has_predictions(curve.runs) else without_aim)


def own_choice(study: Study, run: Run, metric: str) -> Choice:
    """What one selector would recommend, if it were the only one."""
    return Choice.by_rule((run,), metric, study.budget, study.rule)


def is_picked(study: Study, choice: Choice) -> bool:
    return study.pick == Pick(choice.selector, choice.candidate)


def is_by_rule(study: Study, choice: Choice) -> bool:
    return choice.aim is None and not is_picked(study, choice)


def answer(study: Study, curve: Curve, choice: Choice | None = None) -> Answer:
    choice = choice or chosen(study, curve)
    return Answer(
        choice,
        _advice(study, curve, choice),
        _price(study, curve, choice),
        accuracy(choice, study.cover.outcome),
        sacrifice(curve, choice),
        _toss_ups(study, choice),
        _grounds(study, curve, choice),
        figures(curve, choice),
    )


def options(study: Study, curve: Curve, choice: Choice) -> list[Option]:
    """The thrifty, the recommended and the most accurate model within the budget."""
    known = {study.rule: choice} if is_by_rule(study, choice) else {}
    others = {rule: known.get(rule) or curve.choose(study.budget, rule) for rule in RULES}
    titles = dict(RULES)
    if others["1se"].cost > others[DEFAULT_RULE].cost:  # with many rows its margin is the narrower
        titles["1se"] = "Nearly the most accurate"
    return [
        Option(rule, other, _difference(other, choice), titles[rule])
        for rule, other in others.items()
    ]


def option_lines(study: Study, curve: Curve, choice: Choice) -> list[str]:
    """The options that differ from the chosen model, a sentence each."""
    return [
        f"{option.title}, for {money(option.choice.cost, study.costs.unit)}: {option.difference}."
        for option in options(study, curve, choice)
        if option.choice.variables != choice.variables
    ]


def accuracy(choice: Choice, outcome: str = "") -> str:
    """Squared errors are told as misses in the response's own unit, and never mixed with them."""
    response = choice.run.path.response
    low, high = (_figure(choice, limit) for limit in choice.interval)
    figure = _figure(choice, choice.error)
    if np.isfinite(choice.interval).all():
        figure += f" (this figure's 95% interval: {low} to {high})"
    if _in_misses(choice):
        text = f"Predictions of {outcome or response.name} are typically off by {figure}"
    else:
        predicted = aims.predicted(response, outcome)
        text = f"It predicts {predicted} with an error ({_label(choice)}) of {figure}"
    if choice.candidate:
        baseline = _figure(choice, choice.run.cv[choice.metric].mean[0])
        text += f", against {baseline} for {baseline_name(choice.run.path.variables[0])}"
    if choice.holdout_error is not None:
        text += f". On the hold-out rows the figure is {_figure(choice, choice.holdout_error)}"
    return f"{text}. {aims.in_plain_terms(choice)}".rstrip()


def _in_misses(choice: Choice) -> bool:
    return choice.run.path.response.family.quadratic


def _label(choice: Choice) -> str:
    return choice.run.path.response.family.metrics[choice.metric].label


def _figure(choice: Choice, error: float) -> str:
    return number(np.sqrt(error) if _in_misses(choice) else error, 3)


def _difference(other: Choice, choice: Choice) -> str:
    if other.variables == choice.variables:
        return "the same variables"
    added = [name for name in other.variables if name not in choice.variables]
    dropped = [name for name in choice.variables if name not in other.variables]
    steps = [f"{verb} {joined(n, 4)}" for verb, n in (("adds", added), ("drops", dropped)) if n]
    change = compared(choice.run.path.response.family, other.cv_error, choice.cv_error)
    return f"{', '.join(steps)}; {change}"


def _advice(study: Study, curve: Curve, choice: Choice) -> str:
    if choice.variables:
        return f"Measure {joined(choice.variables)}."
    if is_picked(study, choice):
        return "Measure nothing: this model predicts the same value for everyone."
    if isinstance(choice.aim, CheapestOverall) and not choice.aim.gain_is_chance:
        return "Measure nothing: no panel saves its price in mistakes."
    costs = curve.table.cost[curve.table.variables.map(bool)]
    if costs.empty:
        return "Measure nothing: no selector found a variable worth keeping."
    if affordable(costs, study.budget).any():
        return "Measure nothing: in these data no affordable model clearly beats the average."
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


def _toss_ups(study: Study, choice: Choice) -> str:
    if not is_by_rule(study, choice):
        return ""
    shaky, contenders = toss_ups(choice)
    steps = [f"{verb} {joined(n, 4)}" for verb, n in (("drop", shaky), ("add", contenders)) if n]
    return f"Toss-ups: other rows might well {' or '.join(steps)}." if steps else ""


def _grounds(study: Study, curve: Curve, choice: Choice) -> str:
    pool = counted(int(affordable(curve.table.cost, study.budget).sum()), "affordable model")
    if is_picked(study, choice):
        why = "You picked this model yourself."
    elif isinstance(choice.aim, CheapestOverall):
        why = "It is the cheapest overall, at the cost of mistakes that you gave."
    elif choice.aim is not None:
        why = "It was chosen for the sensitivity and specificity that you asked for."
    elif study.rule == "min":
        why = f"It has the lowest error of {pool}."
    elif study.rule != DEFAULT_RULE:
        why = f"Of {pool} it is the cheapest within one standard error of the lowest error."
    elif choice.candidate:
        why = f"Of {pool} it is the cheapest that the best does not clearly beat."
    else:
        why = f"Of {pool}, none gains more than chance would."
    return f"{why} It comes from the selector '{choice.run.title}'."


def figures(curve: Curve, choice: Choice) -> str:
    """The error in the curve's own measure, before and after allowing for the choosing."""
    figure = (
        f"The chosen model's {choice.run.estimate} {_label(choice)} is {number(choice.cv_error)}"
    )
    if choice.error > choice.cv_error * 1.0005:
        figure += f", or {number(choice.error)} allowing for the choosing"
    elif choice.run.out_of_fold is None and choice.run in curve.runs:
        figure += ", which as an earlier version's result does not allow for the choosing"
    return figure + "."


def run_notes(curve: Curve) -> list[str]:
    """The notes that all runs share, once; then each run's own."""
    common = set.intersection(*(set(run.path.notes) for run in curve.runs))
    own = [f"{r.title}: {note}" for r in curve.runs for note in r.path.notes if note not in common]
    return [*(note for note in curve.runs[0].path.notes if note in common), *own]
