"""Recognising levels that have an order: low to high, a rating scale, stages or ranges."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from varsel_core.data.questions.words import vocabulary, words_of

GRADE_NAMES = vocabulary(
    "stage stadium grade grading severity rating rank level score scale quality satisfaction "
    "stars nyha ecog mrs rankin likert degree"
)
# Each scale runs from low to high. Phrases that share a step are parted by a comma.
_SCALES = (
    "none,no,absent,zero,normal < minimal,trace < low,lower,lo,small,short,little,weak,light,slight"
    ",mild,minor,early < medium,med,mid,middle,moderate,intermediate,average < high,higher,hi,upper"
    ",large,big,long,strong,heavy,marked,severe,major,late,advanced < extreme,critical,profound",
    "low < normal < high",
    "terrible,awful,unacceptable,unacc < bad,poor < fair,average,ok,okay,acceptable,acc,neutral"
    ",medium,moderate < good < great,vgood < excellent,outstanding",
    "never < rarely,seldom < occasionally < sometimes < often,frequently < usually < always",
    "never < yearly < monthly < weekly < daily",
    "not at all < a little,slightly < somewhat < moderately < quite a bit,a lot,very,very much"
    " < extremely",
    "worse,worsened < same,unchanged,no change,stable < better,improved",
    "negative < neutral < positive",
    "underweight < normal,normal weight,healthy < overweight < obese",
    "normal,healthy < borderline,suspect,prediabetes < abnormal,pathologic,pathological,diabetes",
    "beginner,novice < intermediate < advanced < expert",
    "none < primary < secondary < tertiary",
    "first < second < third < fourth < fifth",
    "kein,keine < niedrig,gering,leicht < mittel,mäßig < hoch,schwer",
    "aucun < faible,léger < moyen,modéré < élevé,fort,sévère",
    "ninguno < bajo,leve < medio,moderado < alto,grave",
    *(
        f"{no},not {yes} < neutral,neither,undecided,unsure < {yes}"
        for no, yes in (
            ("disagree", "agree"),
            ("dissatisfied,unsatisfied", "satisfied"),
            ("unhappy", "happy"),
            ("unlikely", "likely"),
            ("unimportant", "important"),
            ("difficult,hard", "easy"),
        )
    ),
)
_STEPS = [
    {
        phrase: step
        for step, phrases in enumerate(scale.split(" < "))
        for phrase in phrases.split(",")
    }
    for scale in _SCALES
]
# How far a word moves a step away from the middle of its scale.
_ADVERBS = {
    **dict.fromkeys(["extremely", "completely", "totally"], 0.4),
    **dict.fromkeys(["very", "strongly", "much", "highly", "sehr", "très", "muy"], 0.3),
    **dict.fromkeys(["somewhat", "fairly", "rather", "moderately"], -0.2),
    "slightly": -0.3,
}
_ROMAN = {
    "i": 1,
    "ii": 2,
    "iii": 3,
    "iv": 4,
    "v": 5,
    "vi": 6,
    "vii": 7,
    "viii": 8,
    "ix": 9,
    "x": 10,
}
_STAGE = re.compile(r"(?:([^\W\d]+)[ _-]*?)??(\d+|[ivx]+)([a-d]?)")
_STAGE_LETTERS = vocabulary("t pt n pn g f")
_RANGE = re.compile(r"(<|≤|>|≥|under|over)?=? ?(\d+(?:\.\d+)?) ?(\+|(?:-|–|to) ?\d+(?:\.\d+)?)?")


def grade_order(
    levels: Sequence[str], name: str = "", codes: Mapping[str, float] | None = None
) -> tuple[str, ...] | None:
    """The levels of the column ``name`` from lowest to highest; None if no order is plain.

    Value labels keep the order of their ``codes``, and are grades if their words bear that out.
    """
    named = bool(GRADE_NAMES & set(words_of(name)))
    if codes:
        coded = tuple(label for label in codes if label in levels)
        return coded if named or _follow_a_scale(coded) or _order(coded, named) else None
    return _order(levels, named)


def _order(levels: Sequence[str], named: bool) -> tuple[str, ...] | None:
    shared = set.intersection(*(set(words_of(level)) for level in levels))  # "low risk"
    readings = [[_step(level, steps, shared) for level in levels] for steps in _STEPS]
    readings.append([_stage(level, named) for level in levels])
    readings.append([_range(level) for level in levels])
    for places in readings:
        known = {
            place: level for place, level in zip(places, levels, strict=True) if place is not None
        }
        if len(known) == len(levels):
            return tuple(known[place] for place in sorted(known))
    return None


def _follow_a_scale(labels: Sequence[str]) -> bool:
    """Whether at least half of the labels are on one scale, and run up or down it."""
    for steps in _STEPS:
        places = [place for label in labels if (place := _step(label, steps, set())) is not None]
        rises = {later > earlier for earlier, later in pairwise(places)}
        if len(rises) == 1 and 2 * len(places) >= sum(not label.isdigit() for label in labels):
            return True
    return False


def _step(level: str, steps: Mapping[str, int], shared: set[str]) -> float | None:
    words = [word for word in words_of(level) if not word.isdigit()]
    if words[:1] == ["neither"]:
        words = words[:1]
    for phrase in (words, [word for word in words if word not in shared]):
        if " ".join(phrase) in steps:
            return steps[" ".join(phrase)]
        if (
            phrase
            and phrase[0] in _ADVERBS
            and (step := steps.get(" ".join(phrase[1:]))) is not None
        ):
            outwards = 1 if step > max(steps.values()) / 2 else -1
            return step + outwards * _ADVERBS[phrase[0]]
    return None


def _stage(level: str, named: bool) -> float | None:
    """The place of a level such as Stage IIIb or T2. Site 2 has none."""
    found = _STAGE.fullmatch(level.casefold().strip())
    if found is None:
        return None
    prefix, numeral, letter = found.groups()
    if prefix and not named and prefix.strip("_") not in GRADE_NAMES | _STAGE_LETTERS:
        return None
    number = int(numeral) if numeral.isdigit() else _ROMAN.get(numeral)
    return None if number is None else number + (" abcd".index(letter or " ")) / 10


def _range(level: str) -> float | None:
    """The place of a level such as <20, 20-50 or 50+, by its first number."""
    found = _RANGE.fullmatch(level.casefold().strip())
    if found is None:
        return None
    shift = {"<": -1, "≤": -1, "under": -1, ">": 1, "over": 1}.get(found[1], 0)
    return float(found[2]) + shift * 1e-6
