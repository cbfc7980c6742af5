"""What the check of straight lines means for one model, as a caution with its remedy."""

import numpy as np

from varsel_core.data.families import Family
from varsel_core.errors import listing
from varsel_core.evaluation.contest import Contest
from varsel_core.evaluation.linearity import Findings
from varsel_core.notes import Fix, Note, Severity
from varsel_core.selectors.registry import SELECTORS

_BOOSTED = "boosted"


def cautions(found: Findings, contest: Contest, row: int) -> list[Note]:
    """At most one. Bends are the simpler remedy, so they come first unless trees gain more."""
    run, candidate = contest.entry(row)
    used = run.path.variables[candidate]
    family = run.path.response.family
    if run.selector.about.name == _BOOSTED:
        return []
    tried = any(other.selector.about.name == _BOOSTED for other in contest.runs)
    metric = contest.likelihood_metric
    # A selector may beat the flexible model just by leaving out the useless variables.
    trees = found.trees_help and not tried and found.flexible[metric] < contest.errors(metric).min()
    bends = found.bends and any(other.path.linear for other in contest.runs)
    if bends and not (trees and found.mostly_trees and _can_boost(family)):
        return [_bends(found, used, family)]
    return [_trees(found, used, family)] if trees else []


def _can_boost(family: Family) -> bool:
    return SELECTORS[_BOOSTED].about.takes(family)


def compared(family: Family, error: float, other: float) -> str:
    """How one error compares with another, as in "misses 4% larger"."""
    if not other > 0:
        return "a larger error" if error > 0 else "no error"
    change = (np.sqrt(error / other) if family.quadratic else error / other) - 1
    amount = "under 1%" if abs(change) < 0.01 else f"{abs(change):,.0%}"
    subject = "misses" if family.quadratic else "an error"
    return f"{subject} {amount} {'larger' if change > 0 else 'smaller'}"


def _bends(found: Findings, used: list[str], family: Family) -> Note:
    named = list(dict.fromkeys([*found.bends, *found.in_trees]))
    effects = "effect of {} bends" if len(found.bends) == 1 else "effects of {} bend"
    remedy = "Turn on the option 'bend'"
    sentences = [
        f"Straight lines are not enough: the {effects.format(listing(found.bends))}.",
        _dropped(named, used),
        _gain(found, family),
        f"{remedy}.",
    ]
    serious = found.flexible or not set(named) <= set(used)
    return Note(
        " ".join(filter(None, sentences)),
        "curvature",
        Severity.SERIOUS if serious else Severity.DOUBT,
        named,
        remedy,
        Fix("Let variables bend", "bend", True),
    )


def _trees(found: Findings, used: list[str], family: Family) -> Note:
    remedy = "Try adding interactions"
    fix = None
    if _can_boost(family):
        remedy = f"Add the selector '{_BOOSTED}'"
        fix = Fix(f"Add {SELECTORS[_BOOSTED].about.title.lower()}", "selector", _BOOSTED)
    named = list(dict.fromkeys([*found.in_trees, *found.bends]))
    where = f" in {listing(named)}" if named else ""
    sentences = [
        f"These models miss a pattern{where}, such as a step or effects that depend on each other.",
        _dropped(named, used),
        _gain(found, family),
        f"{remedy}.",
    ]
    text = " ".join(filter(None, sentences))
    return Note(text, "flexible-better", Severity.SERIOUS, named, remedy, fix)


def _dropped(named: list[str], used: list[str]) -> str:
    dropped = [name for name in named if name not in used]
    return f"This answer may be wrong to leave out {listing(dropped)}." if dropped else ""


def _gain(found: Findings, family: Family) -> str:
    main = next(iter(family.metrics))
    if not found.flexible or found.flexible[main] >= found.straight[main]:
        return ""
    change = compared(family, found.flexible[main], found.straight[main])
    return f"With everything measured, a flexible model has {change}."
