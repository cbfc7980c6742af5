"""Whether fake variables can tell us when to stop."""

from dataclasses import replace
from functools import cache

from varsel_core.data.examples.simulation import Simulated, Simulation
from varsel_core.errors import counted
from varsel_core.plots.permutations import real_against_fake, survival
from varsel_core.plots.style import literal
from varsel_core.project.lessons.lesson import (
    Control,
    Lesson,
    Slide,
    named_by_truth,
    paths,
    study_of,
)
from varsel_core.project.study import Study
from varsel_core.selectors.path import Path
from varsel_core.selectors.stopping.results import Race

_STEPS_DRAWN = 9
_SCORES = (
    "The first steps of the search. A score (minus log10 of the p-value) well above its box, which "
    "holds the best fakes, is more than luck."
)
_BARS = (
    "A shuffle stops once a fake does as well as the next variable. Variables are kept while the "
    "bar reaches the line."
)


@cache
def _data(strength: float) -> Simulated:
    coef = (strength,) * 5 + (0.0,) * 25
    return named_by_truth(Simulation(100, coef, title="Lesson on fake variables")).draw()


@cache
def _study(strength: float) -> Study:
    return study_of(_data(strength), "pic")


def _first_steps(race: Race, steps: int) -> Race:
    names, real, fake = race.names[:steps], race.real[:steps], race.fake[:steps]
    return replace(race, names=names, real=real, fake=fake, reached=race.reached[: steps + 1])


def _slide(found: dict[str, Path], strength: float, percent: int) -> Slide:
    race, active, alpha = found["pic"].details.race, _data(strength).active, percent / 100
    kept = race.names[: race.size(alpha)]
    right = len(set(kept) & set(active))
    if not kept:
        truth = (
            f"which misses all {len(active)} that matter"
            if active
            else "and rightly so, since none matters"
        )
        answer = f"The fakes stop the search before any variable gets in, {truth}."
    else:
        truth = f"{right} of the {len(active)} that matter, and {len(kept) - right} of pure noise"
        answer = (
            f"The fakes stop the search after {counted(len(kept), 'variable')}: "
            f"{truth if active else 'too late, since none matters'}."
        )
    early = _first_steps(race, max(_STEPS_DRAWN, len(kept) + 1))
    scores, bars = real_against_fake(early), survival(early, alpha)
    scores.figure.update_yaxes(title_text="Score")
    bars.figure.update_yaxes(title_text=literal("Shuffles still going (%)"))
    # The names already say which variables truly matter, so "real" would mislead here.
    scores.figure.update_traces({"name": "Next variable"}, {"name": "Real variable"})
    return Slide(answer, (replace(scores, reading=_SCORES), replace(bars, reading=_BARS)))


LESSON = Lesson(
    "Fake variables",
    "Can fake variables tell us when to stop?",
    "Simulated: 100 rows of 30 variables. Shuffled copies cannot matter, so a variable must beat "
    "them to get in.",
    Control(
        "alpha",
        "Shuffles allowed to stop",
        "A variable is kept if no more than this share (alpha) of 1,000 shuffles has stopped by "
        "then. Smaller is stricter.",
        {percent: f"{percent}%" for percent in (1, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90)},
        20,
    ),
    Control(
        "signal",
        "Signal",
        "Five variables have a coefficient of 0, 0.25, 0.4 or 1, against noise of size 1.",
        {0.0: "None", 0.25: "Faint", 0.4: "Fair", 1.0: "Strong"},
        0.4,
        ordered=False,
    ),
    lambda strength: paths(_study(strength)),
    _slide,
    lambda strength, percent: _study(strength).with_setting("pic", "alpha", percent / 100),
    "explore",
)
