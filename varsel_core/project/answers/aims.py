"""What is predicted, in words that suit each kind of response.

An ``outcome`` is the person's own name for the event or the response, which is used if given.
"""

import numpy as np

from varsel_core._util.wording import joined, number
from varsel_core.data.families.cox import STATUS
from varsel_core.data.questions import time_unit
from varsel_core.data.response import Response
from varsel_core.errors import listing
from varsel_core.evaluation.choice import Choice
from varsel_core.project.dataset import Dataset


def subject(response: Response, outcome: str = "") -> str:
    """What follows "Predicting"."""
    family = response.family
    name = outcome or response.name
    if outcome and response.event is not None:
        return predicted(response, outcome)
    if family.is_timed:
        if unit := time_unit(response.name).removesuffix("s"):
            span = f"{number(family.horizon, 6)}-{unit}"
            return f"the {span} risk that {response.status} is {response.event}"
        return predicted(response)
    if family.by_class:
        noun = "grades" if family.is_ordered else "classes"
        return f"{name} ({len(family.classes)} {noun})"
    if response.event is not None:
        return f"whether {response.name} is {response.event}"
    return f"{name} per unit of {response.exposure}" if response.exposure else name


def predicted(response: Response, outcome: str = "") -> str:
    """What a model's predictions are."""
    family = response.family
    name = outcome or response.name
    if family.is_timed:
        return f"the risk {'of' if outcome else 'that'} {event_by_horizon(response, outcome)}"
    if family.by_class:
        return f"the probability of each {_noun(response)} of {name}"
    if response.event is not None:
        event = f"of {outcome}" if outcome else f"that {name} is {response.event}"
        return f"the probability {event}"
    if response.exposure:
        return f"the expected count of {name}, given {response.exposure},"
    return f"the expected {family.label} of {name}"


def event_by_horizon(response: Response, outcome: str = "") -> str:
    """Such as "status is died within 5 years"."""
    horizon = number(response.family.horizon, 6)
    unit = time_unit(response.name)
    unit = unit.removesuffix("s") if horizon == "1" else unit
    when = f"within {horizon} {unit}" if unit else f"by {response.name} = {horizon}"
    event = outcome or f"{response.status} is {response.event}"
    return f"{event} {when}"


def formula(response: Response, outcome: str = "") -> str:
    """How the coefficients make a prediction."""
    family = response.family
    steps = "Multiply each term by its coefficient and add"
    if family.is_timed:
        risk = predicted(response, outcome)
        return f"{steps} the intercept to get s. Then 1 − exp(−exp(s)) is {risk}."
    if family.is_ordered:
        return f"{steps} an intercept to get the log odds of being above that grade."
    return f"{steps} the intercept to get {family.predictor_label}."


def prediction_column(response: Response) -> str:
    """What the column of that name holds, where it is a risk or a class."""
    if response.family.by_class:
        return (
            f"The prediction is the likeliest {response.name}; each probability stands beside it."
        )
    return f"The prediction is {predicted(response)}."


def how_coded(data: Dataset) -> list[str]:
    """What was made of the response's values, wherever that is more than reading them."""
    response = data.rows.sample.response
    family = response.family
    if family.is_ordered:
        return [f"From lowest to highest: {joined(family.labels, 20)}."]
    if response.event is None:
        return []
    others = [level for level in data.levels(data.event_column) if level not in response.events]
    if family.is_timed:
        happened = int(data.rows.sample.y[:, STATUS].sum())
        text = f"The event ({data.status} is {response.event}) happened in {happened:,} rows."
        censored = f" Those with {listing(others)} count as censored: it had not happened yet."
        return [text + censored * bool(others)]
    if len(others) > 1:
        return [f"{listing(others, 20)} all count as no."]
    return []


def in_plain_terms(choice: Choice) -> str:
    """How often the model is right, for responses whose error means little to most people."""
    run = choice.run
    family = run.path.response.family
    if not choice.variables:
        return ""
    if family.is_timed and np.isfinite(wrong := run.cv["concordance"].mean[choice.candidate]):
        return (
            f"Of two cases, it gives the higher risk to the one whose event comes first "
            f"{_share(1 - wrong)} of the time."
        )
    if not family.by_class or run.out_of_fold is None:
        return ""
    right = choice.performance()["accuracy"]
    commonest = family.average(run.split.sample.y, run.split.sample.weights).max()
    return (
        f"The {_noun(run.path.response)} that it finds likeliest was right for "
        f"{_share(right)} of unseen rows, against {_share(commonest)} for "
        "always naming the commonest."
    )


def chance(probability: float) -> str:
    """A model is never certain, whatever rounding suggests."""
    text = f"{probability:.0%}"
    return {"100%": "over 99%", "0%": "under 1%"}.get(text, text)


def _noun(response: Response) -> str:
    return "grade" if response.family.is_ordered else "class"


def _share(share: float) -> str:
    return "100%" if share > 1 - 1e-9 else chance(share)
