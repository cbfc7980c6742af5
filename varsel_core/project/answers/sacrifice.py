"""What the chosen model gives up against the best that was tried."""

from typing import NamedTuple

from varsel_core._util.arrays import Floats
from varsel_core.evaluation import linearity
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.linearity.verdict import compared
from varsel_core.evaluation.paired import fold_errors, paired_gain


class _Rival(NamedTuple):
    """``by_fold`` is None for a model that was tested on other folds than the curve's."""

    name: str
    error: float
    by_fold: Floats | None


def sacrifice(curve: Curve, choice: Choice) -> str:
    """Both sides are plain cross-validated errors, compared fold by fold where they can be."""
    if curve.everything is None or not (full := curve.everything.cv[curve.metric]) > 0:
        return ""
    everything = _Rival("measuring everything", full, curve.everything.by_fold[curve.metric])
    best = curve.choose(rule="min")
    rivals = [everything, _Rival("the best model at any price", best.cv_error, fold_errors(best))]
    rivals += _flexible(curve)
    rival = min((rival for rival in rivals if rival.error > 0), key=lambda rival: rival.error)
    if choice.cv_error <= rival.error:
        unchecked = curve.check is None or curve.check.findings.bends
        straight = unchecked and not choice.run.split.sample.bend and choice.run.path.linear
        limit = ", among straight-line models" if straight else ""
        return f"It gives up nothing against {everything.name}{limit}."
    # Measuring everything is the plainest comparison, unless it hides a loss or clearly overfits.
    if full < choice.cv_error and not rival.error < full - best.cv_se:
        rival = everything
    change = compared(choice.run.path.response.family, choice.cv_error, rival.error)
    text = f"What it gives up against {rival.name}: {change}"
    return f"{text}, which could be chance." if _unsure(choice, rival) else f"{text}."


def _flexible(curve: Curve) -> list[_Rival]:
    """The reference lines that were ticked, and the check's own model if it proved better."""
    rivals = [
        _Rival(reference.title.lower(), reference.cv[curve.metric], reference.by_fold[curve.metric])
        for reference in curve.references
        if reference is not curve.everything
    ]
    if curve.check is not None and (errors := curve.check.findings.flexible):
        rivals.append(_Rival(f"a {linearity.TITLE.lower()}", errors[curve.metric], None))
    return rivals


def _unsure(choice: Choice, rival: _Rival) -> bool:
    if rival.by_fold is None:
        return choice.cv_error - rival.error < choice.cv_se
    if not len(rival.by_fold) >= choice.run.folds_done >= choice.run.split.folds.count:
        return False
    gain, se = paired_gain(choice, rival.by_fold[: choice.run.folds_done])
    return -gain < 2 * se
