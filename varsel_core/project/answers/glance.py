"""The answer at a glance: three figures, and a line for each caution."""

from typing import NamedTuple

import numpy as np

from varsel_core._util.wording import joined, money, number
from varsel_core.costs.pricing import affordable
from varsel_core.evaluation.choice import Choice
from varsel_core.notes import Note
from varsel_core.project.answers.aims import chance
from varsel_core.project.study import Study

# By kind. A caution of any other kind is headed by its first words.
_HEADLINES = {
    "card-loses": "The card is worse than its model",
    "censoring": "Other endings may inflate the risks",
    "chance": "The gain may be luck",
    "copied-rows": "Copied rows may flatter the error",
    "curvature": "Straight lines miss a bend",
    "cut-short": "A search was cut short",
    "few-rows": "Too few rows for a sure choice",
    "flexible-better": "These models miss a pattern",
    "heavy-tails": "The error is only a rough figure",
    "hindsight": "A variable may be known only afterwards",
    "incomplete-rows": "Many rows were dropped",
    "leak": "A variable may give the answer away",
    "looks-ahead": "Later rows flatter the error",
    "luck": "The gain may be luck",
    "missing-code": "A number may stand for missing",
    "not-converged": "A fit did not converge",
    "not-proportional": "An effect is not constant",
    "often-missing": "A chosen variable is often missing",
    "other-question": "This may be another kind of question",
    "overstated": "This error is probably too high",
    "plan-no-signal": "Nothing is worth measuring in stages",
    "plan-unproven": "The plan's saving may be luck",
    "separation": "Some rows are predicted perfectly",
    "targets-missed": "No panel reaches your targets",
    "thin-follow-up": "Few cases reach the horizon",
    "ungrouped": "Repeated cases may flatter the error",
    "unseen-class": "A class is too rare to learn",
}
_MOST_WORDS = 8
_LONGEST_NAME = 24
_LONGEST_ADVICE = 75  # letters, which fill one line of a laptop's screen


class Figure(NamedTuple):
    """A large ``value``, with a ``label`` above it and what to set it against below."""

    label: str
    value: str
    against: str


def figures(study: Study, choice: Choice) -> tuple[Figure, Figure, Figure]:
    """The cost, the saving and the accuracy."""
    unit = study.costs.unit
    everything = study.pricing.everything
    saving = 1 - choice.cost / everything if everything > 0 else 0.0
    percent = chance(saving) if 0 < saving < 1 else f"{saving:.0%}"
    basis = "for each case" if study.costs.prices else "no prices set"
    if not affordable(choice.cost, study.budget):
        basis = "over the budget"
    return (
        Figure("Cost", money(choice.cost, unit), basis),
        Figure("Saving", percent, f"of {money(everything, unit)} in all"),
        _accuracy(choice),
    )


def short_advice(choice: Choice) -> str | None:
    """What to measure in one line, if the whole list would not fit it."""
    names = choice.variables
    if len(names) < 2 or len(joined(names, len(names))) <= _LONGEST_ADVICE:
        return None
    lengths = np.cumsum([len(name) + len(", ") for name in names])
    shown = np.count_nonzero(lengths <= _LONGEST_ADVICE - len(" and 10 more"))
    if not shown:
        return f"Measure {len(names):,} variables."
    return f"Measure {', '.join(names[:shown])} and {len(names) - shown:,} more."


def headline(caution: Note) -> str:
    """A caution in a few words, with the column that it concerns if there is just one."""
    if caution.kind not in _HEADLINES:
        words = caution.split(". ")[0].split()
        return " ".join(words[:_MOST_WORDS]).rstrip(".,:;") + "…" * (len(words) > _MOST_WORDS)
    named = len(caution.columns) == 1 and len(caution.columns[0]) <= _LONGEST_NAME
    return _HEADLINES[caution.kind] + (f": {caution.columns[0]}" if named else "")


def _accuracy(choice: Choice) -> Figure:
    """Squared errors are told as misses in the response's own unit."""
    family = choice.run.path.response.family
    errors = np.array([choice.error, choice.run.cv[choice.metric].mean[0]])
    error, baseline = np.sqrt(errors) if family.quadratic else errors
    label = "Typical miss" if family.quadratic else f"Error ({family.metrics[choice.metric].label})"
    without = "with required only" if choice.run.path.variables[0] else "without measuring"
    return Figure(label, number(error, 3), f"{number(baseline, 3)} {without}")
