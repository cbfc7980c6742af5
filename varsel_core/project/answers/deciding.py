"""Whether the model is good enough, and which is cheapest overall, in plain sentences."""

from dataclasses import dataclass

import numpy as np

from varsel_core._util.wording import joined, money, number
from varsel_core.data.response import Response
from varsel_core.errors import counted
from varsel_core.evaluation.cautions import baseline_name
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.decisions.aims import CheapestOverall, ReachingTargets
from varsel_core.evaluation.decisions.outcomes import Figure
from varsel_core.evaluation.decisions.performance import Figures, Performance, counts_of
from varsel_core.evaluation.decisions.scoring import usual_tolerance
from varsel_core.evaluation.decisions.stakes import cheapest_cutoff, mistake_names
from varsel_core.plots.decisions import unseen_rows
from varsel_core.project.answers.aims import event_by_horizon
from varsel_core.project.answers.measures import exact_percent, percent, written
from varsel_core.project.study import Study

INTERVAL = "95% interval: "
_FEWEST_COUNTED = 10  # events among the people of a sentence


@dataclass(frozen=True)
class Reply:
    """The answer to one question, what bears it out, and the small print."""

    heading: str
    text: str
    footnote: str = ""

    @property
    def sentences(self) -> list[str]:
        return list(filter(None, [self.heading, self.text, self.footnote]))


def natural_cutoff(study: Study, choice: Choice) -> float | None:
    """The cut-off if the person sets none. Costs of mistakes give one, whatever the model."""
    mistakes = study.decision.mistakes
    if choice.cutoff is not None and choice.aim is None and mistakes is not None:
        return cheapest_cutoff(mistakes)
    return choice.cutoff


def cutoff_of(study: Study, choice: Choice) -> float | None:
    return study.decision.cutoff or natural_cutoff(study, choice)


def stated_cutoff(study: Study, choice: Choice) -> float | None:
    """None until the person has said something that calls for a yes or a no."""
    decision = study.decision
    return cutoff_of(study, choice) if decision.cutoff or decision.mistakes or choice.aim else None


def tolerance_of(study: Study, choice: Choice) -> float:
    return study.decision.tolerance or usual_tolerance(choice.run.split.sample)


def figures_of(study: Study, choice: Choice, scored: Performance | None = None) -> Figures:
    """At the study's cut-off or tolerance; by default the cross-validated ones."""
    scored = scored or choice.cross_validated
    return scored.figures(cutoff_of(study, choice), tolerance_of(study, choice))


def own_figures(study: Study, choice: Choice) -> dict[str, Figures]:
    """Those out of fold, and those of any hold-out."""
    return {name: figures_of(study, choice, p) for name, p in unseen_rows(choice).items()}


def good_enough(study: Study, choice: Choice) -> Reply:
    response = choice.run.path.response
    figures = figures_of(study, choice)
    panel = f"It measures {joined(choice.variables, 8) or 'nothing'}"
    panel += f" at a price of {money(choice.cost, study.costs.unit)}"
    footnote = "From rows that the model had not seen"
    footnote += ", allowing for its choosing." if choice.candidate else "."
    if response.family.predicts_risk:
        heading, text = _of_risks(choice, figures, panel, study.cover.outcome)
        if choice.prevalence is not None:
            footnote += f" {prevalence_note(choice)}"
    elif response.family.by_class:
        heading, text = _of_classes(choice, figures, panel)
    else:
        close = round(1000 * figures["within_tolerance"].value)
        name = study.cover.outcome or response.name
        heading = (
            f"Of 1,000 cases, {close:,} are predicted within "
            f"{number(figures['tolerance'].value)} of their true {name}."
        )
        text = f"{panel}. The typical miss is {written('rmse', figures['rmse'], INTERVAL)}."
    return Reply(heading, text, footnote)


def prevalence_note(choice: Choice) -> str:
    assert choice.prevalence is not None
    return (
        f"Risks are shifted to a true prevalence of {exact_percent(choice.prevalence)}: the odds "
        f"that the coefficients give are multiplied by {number(choice.odds_ratio)}."
    )


def event_of(response: Response, outcome: str = "") -> str:
    """Such as "status is 2"; or the person's own ``outcome``, such as "death within 5 years"."""
    if response.family.is_timed:
        return event_by_horizon(response, outcome)
    return outcome or f"{response.name} is {response.event}"


def _verdict(response: Response, outcome: str) -> str:
    return f"{'predicts' if outcome else 'says that'} {event_of(response, outcome)}"


def _of_risks(choice: Choice, figures: Figures, panel: str, outcome: str) -> tuple[str, str]:
    share = figures["event_share"].value
    cutoff = figures["cutoff"].value
    people = 1000
    while 0 < people * share < _FEWEST_COUNTED:
        people *= 10
    counts = counts_of(figures, people)
    heading = (
        f"Of {people:,} people, {counts['found'] + counts['missed']:,} are a yes. The model "
        f"finds {counts['found']:,}, and raises {counted(counts['false alarms'], 'false alarm')}."
    )
    sentences = [
        f"{panel}, and {_verdict(choice.run.path.response, outcome)} at a risk of "
        f"{exact_percent(cutoff)} or more.",
        _worth(choice, cutoff) if choice.variables else "",
        *miscalibration(figures, slope_only=True),
    ]
    if isinstance(aim := choice.aim, ReachingTargets) and aim.reached:
        where = "" if cutoff == aim.cutoff else f", at a cut-off of {exact_percent(aim.cutoff)}"
        sentences.insert(1, f"This is the cheapest panel that reaches your targets{where}.")
    return heading, " ".join(filter(None, sentences))


def _worth(choice: Choice, cutoff: float) -> str:
    scored = choice.cross_validated
    gain = scored.gain(cutoff)
    default = f"saying yes to {'everyone' if scored.rows.share >= cutoff else 'no one'}"
    if gain.low > 0:
        return f"That clearly beats {default}."
    if gain.value > 1e-12:
        return f"That beats {default}, but by no more than chance might."
    return f"That is no better than {default}."


def miscalibration(figures: Figures, slope_only: bool = False) -> list[str]:
    """What is clearly wrong with the risks. Cross-validation gets their mean right by design."""
    share = figures["event_share"]
    risk = figures["mean_risk"].value
    slope = figures["calibration_slope"]
    found = []
    if not slope_only and (risk < share.low or risk > share.high):
        found.append(
            f"Its risks are too {'low' if risk < share.value else 'high'}: {percent(risk)} on "
            f"average, where {percent(share.value)} had the event."
        )
    # The slope of a model that can hardly rank is the ratio of two numbers near zero.
    if figures["auc"].low > 0.5 and (slope.high < 1 or slope.low > 1):
        found.append(
            f"Its risks are too {'far from' if slope.high < 1 else 'near to'} their average."
        )
    return found


def _of_classes(choice: Choice, figures: Figures, panel: str) -> tuple[str, str]:
    sample = choice.run.split.sample
    noun = "grade" if sample.family.is_ordered else "class"
    right = round(1000 * figures["accuracy"].value)
    commonest = round(1000 * sample.family.average(sample.y, sample.weights).max())
    return (
        f"Of 1,000 cases, {right:,} are put in the right {noun}.",
        f"{panel}. Always naming the commonest {noun} would get {commonest:,} right.",
    )


def cheapest_overall(study: Study, curve: Curve) -> Choice:
    """The model that the study's costs of mistakes call for, whether or not it is in use."""
    decision = study.decision
    return curve.choose(
        study.budget, study.rule, mistakes=decision.mistakes, prevalence=decision.prevalence
    )


def total_cost(choice: Choice) -> Figure:
    """What a case costs in all, for a model that was chosen as the cheapest overall."""
    assert isinstance(choice.aim, CheapestOverall)
    mistakes = choice.aim.cost_of_mistakes(choice.cross_validated)
    return Figure(*(choice.cost + amount for amount in mistakes))


def cost_of_mistakes(study: Study, choice: Choice) -> Reply:
    aim = choice.aim
    assert isinstance(aim, CheapestOverall)
    unit = study.costs.unit
    total = total_cost(choice)
    text = f"A case then costs {about(total.value, unit)} in all"
    if total.low < total.high:
        text += f" ({INTERVAL}{about(total.low, unit)} to {about(total.high, unit)})"
    text += f", of which {money(choice.cost, unit)} is for measuring."
    if aim.place:
        text += (
            f" That compares with {about(aim.totals[0], unit)} for {baseline_name(aim.panels[0])}."
        )
        if total.value >= aim.totals[0]:
            text += " So the saving that the chart shows may well be luck."
    elif aim.totals.min() < aim.totals[0] * (1 - 1e-9):
        text += " What the other panels seem to save could be chance."
    if aim.cutoff is not None and choice.variables:
        text += f" Say yes at a risk of {exact_percent(aim.cutoff)} or more."
        if (own := study.decision.cutoff) and own != aim.cutoff:
            text += f" The model's predictions still use your own cut-off, {exact_percent(own)}."
    elif aim.cutoff is not None:
        everyone = choice.cross_validated.tally.risk.mean() >= aim.cutoff
        text += f" Say yes to {'everyone' if everyone else 'no one'}."
    within = "" if study.budget is None else f" within {money(study.budget, unit)}"
    heading = f"Cheapest overall{within}: measure {joined(choice.variables) or 'nothing'}."
    return Reply(heading, text, _holds(aim, unit))


def stated_mistakes(study: Study) -> str:
    names = mistake_names(study.data.rows.sample.family)
    costs = (money(cost, study.costs.unit) for cost in study.decision.mistakes or ())
    stated = joined([f"{name} costs {cost}" for name, cost in zip(names, costs, strict=True)])
    return f"This takes it that {stated}."


def _holds(aim: CheapestOverall, unit: str) -> str:
    spans = []
    names = mistake_names(aim.evidence.rows.family)
    for name, (low, high) in zip(names, aim.ranges, strict=True):
        span = f"from {money(low, unit)} to {money(high, unit)}"
        if high == np.inf:
            span = f"{money(low, unit)} or more" if low else "any amount"
        elif low in (0, high):
            span = f"{'just' if low else 'up to'} {money(high, unit)}"
        spans.append(f"{name} costs {span}")
    one_at_a_time = ", changing one at a time" * (len(spans) > 1)
    return f"This choice holds while {' or '.join(spans)}{one_at_a_time}."


def about(amount: float, unit: str) -> str:
    return money(float(f"{amount:.3g}"), unit)
