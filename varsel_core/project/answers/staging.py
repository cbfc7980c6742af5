"""A staged plan and a points card, in plain sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from varsel_core._util.wording import joined, money, number
from varsel_core.data.terms import Smooth
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.points.result import NOT_KNOWN, Points
from varsel_core.evaluation.staging.result import StagedPlan
from varsel_core.notes import Note, Severity
from varsel_core.plots.staging import risk_text, share_text
from varsel_core.project.answers.deciding import (
    Reply,
    about,
    cheapest_overall,
    event_of,
    total_cost,
)
from varsel_core.project.study import Study

_TOLERABLE_AUC_LOSS = 0.02
_MOST_LEVELS_NAMED = 8


def plan_reply(study: Study, curve: Curve, plan: StagedPlan) -> Reply:
    unit = study.costs.unit
    table = plan.table
    first = joined(table.variables[1], 8)
    cost = f"A case costs {money(plan.worst_cost, unit)} to measure."
    if len(table) > 1:
        heading = f"Start with {first}; {share_text(table.reached[2])} of cases need more."
        cost = (
            f"A case costs {about(plan.cost, unit)} to measure on average, and at most "
            f"{money(plan.worst_cost, unit)}."
        )
    elif first:
        heading = f"Stages do not pay here: measure {first} on every case."
    else:
        return _nothing(study, plan)
    outcome = study.cover.outcome
    which = f"{'with' if outcome else 'where'} {event_of(plan.fits.split.sample.response, outcome)}"
    accuracy = (
        f"Of the cases {which}, it finds {share_text(plan.sensitivity)}; of the rest, it "
        f"clears {share_text(plan.specificity)}."
    )
    footnote = "From rows that the plan had not seen, with the whole search repeated in each fold."
    if len(table) > 1:
        footnote += f" On your own rows, this plan costs {about(plan.rule.cost, unit)} a case."
    text = f"{cost} {accuracy} {_against_a_panel(study, curve, plan)}"
    if len(table) > 1 and plan.total is not None and plan.total >= _panel_total(study, curve):
        return Reply("Stages show no gain over a single panel here.", f"{heading} {text}", footnote)
    return Reply(heading, text, footnote)


def _panel_total(study: Study, curve: Curve) -> float:
    return total_cost(cheapest_overall(study, curve)).value


def _nothing(study: Study, plan: StagedPlan) -> Reply:
    heading = f"Measure nothing, and say {'yes' if plan.table.yes[1] else 'no'} to every case."
    within = "" if study.budget is None else " within the budget"
    text = f"At a cut-off of {risk_text(plan.demands.cutoff)}, no plan{within} saves what it costs."
    if plan.total is not None:
        text += f" Mistakes then cost {about(plan.total, study.costs.unit)} a case."
    return Reply(heading, text)


def _against_a_panel(study: Study, curve: Curve, plan: StagedPlan) -> str:
    unit = study.costs.unit
    if plan.total is not None:
        panel = _panel_total(study, curve)
        return (
            f"With its mistakes a case costs {about(plan.total, unit)} in all, against "
            f"{about(panel, unit)} for the best single panel on the curve."
        )
    rival = curve.choose(plan.cost, "min")
    return (
        f"Its {curve.metrics[plan.measure].label} is {number(plan.error, 3)}, against "
        f"{number(rival.error, 3)} for the best single panel that costs no more."
    )


def steps(plan: StagedPlan, unit: str) -> Iterator[str]:
    """The flow chart as text, a sentence or two for each stage."""
    for stage in plan.table.itertuples():
        ways = []
        if stage.low > 0:
            ways.append(f"no at a risk under {risk_text(stage.low)} ({share_text(stage.no)})")
        if np.isfinite(stage.high):
            ways.append(f"yes at {risk_text(stage.high)} or more ({share_text(stage.yes)})")
        sentences = [
            f"Stage {stage.Index}, for {share_text(stage.reached)} of cases: measure "
            f"{joined(stage.variables, 30) or 'nothing'}, for {money(stage.price, unit)}.",
            f"Say {joined(ways)}." if ways else "",
            "Otherwise go on." if stage.Index < len(plan.table) else "",
        ]
        yield " ".join(filter(None, sentences))


def formulas(plan: StagedPlan) -> pd.DataFrame:
    """Each stage's logistic model, from which a risk can be worked out without varsel."""
    path = plan.route.path
    shift = np.log(plan.demands.event_weight / plan.demands.other_weight)
    columns = {}
    for stage, panel in enumerate(plan.rule.chain, start=1):
        intercept = pd.Series({"(intercept)": path.intercept[panel] + shift})
        columns[f"Stage {stage}"] = pd.concat([intercept, path.coefficients(panel)])
    table = pd.DataFrame(columns).replace(0, np.nan).dropna(how="all")
    return table.rename_axis("Term").reset_index()


def formula_note(plan: StagedPlan) -> str:
    text = (
        "For a stage's risk, multiply each term by its coefficient and add the intercept to get s. "
        "The risk is 1 / (1 + exp(−s)). A term such as site=south is 1 or 0."
    )
    path = plan.route.path
    paid = path.support[[plan.rule.chain[-1]]].indices
    terms = path.scaling.design.derived
    if any(isinstance(term, Smooth) and term.variables[0] in paid for term in terms):
        text += " The terms of a bend cannot be worked out by hand, so let varsel do it."
    return text


def card_reply(points: Points) -> Reply:
    auc = points.loss.loc["auc"]
    count = len(points.card.items)
    if not count:
        return Reply("No variable earns a point.", "This model gives all cases much the same risk.")
    heading = (
        f"Add up {count} small numbers to get a score from 0 to {len(points.card.risk) - 1}."
        if count > 1
        else "One variable gives the score."
    )
    gap = round(auc.model, 3) - round(auc.card, 3)  # so that the sentence adds up
    lost = f"loses {gap:.3f} of AUC" if gap > 0 else "loses no AUC"
    text = f"Rounding {lost}: the card has {auc.card:.3f}, and the model {auc.model:.3f}."
    if left := points.left_out:
        text += f" There are no points for {joined(left, 8)}."
    footnote = "From rows that neither had seen: the card was made afresh in each fold."
    return Reply(heading, text, footnote)


def card_cautions(points: Points) -> list[Note]:
    if not points.loss.lost["auc"] > _TOLERABLE_AUC_LOSS:
        return []
    text = (
        "The card ranks cases noticeably worse than the model does. Use the model itself where a "
        "computer is at hand."
    )
    return [Note(text, "card-loses", Severity.DOUBT)]


def card_lines(points: Points) -> list[tuple[str, list[tuple[str, int]]]]:
    """Each variable, with its bands and their points. Levels with equal points share a band."""
    lines = []
    for item in points.card.items:
        bands = list(zip(item.names, item.points.tolist(), strict=True))
        if item.cuts is None:
            alike: dict[int, list[str]] = {}
            for level, score in bands:
                alike.setdefault(score, []).append(level)
            largest = max(alike.values(), key=len)
            if len(largest) > _MOST_LEVELS_NAMED:
                largest[:] = ["any other"]
            bands = [(" or ".join(alike[score]), score) for score in sorted(alike)]
        if item.had_gaps:
            bands.append((NOT_KNOWN, item.unknown))
        lines.append((points.run.path.schema.names[item.variable], bands))
    return lines


def card_risk(risk: float) -> str:
    """A card is never certain, and small risks keep the digit that tells them apart."""
    if risk < 0.001:
        return "<0.1%"
    if risk < 0.095:
        return f"{number(100 * risk, 1 if risk < 0.01 else 2)}%"
    return ">99%" if risk > 0.99 else f"{risk:.0%}"
