"""What a person has said on the Decide page. No selector reads it, so changing it refits none."""

from dataclasses import dataclass

from varsel_core.data.families import Family
from varsel_core.errors import InputError
from varsel_core.evaluation.decisions.stakes import Stakes, check_limits, need_risk

BY_MISTAKES = "mistakes"
BY_TARGETS = "targets"


@dataclass(frozen=True)
class Decision:
    """Fields are stored under their names, so a new one needs only a default.

    Attributes
    ----------
    cutoff
        A risk of this or more is a yes. None leaves it to the targets, to the cost of mistakes, or
        else to the share of events.
    mistakes, targets, prevalence
        As in ``Stakes``. Mistakes are in the unit of the prices.
    aim
        ``BY_MISTAKES`` or ``BY_TARGETS``, if that chooses the model in place of the study's rule.
    tolerance
        How far off a predicted number may be, and still count as right.
    by
        The column by which new cases are also scored apart.
    staged, points
        Whether the study has a staged plan, and a points card.
    repeat_fees
        Whether a shared fee is due again at each stage of that plan.
    """

    cutoff: float | None = None
    mistakes: tuple[float, ...] | None = None
    targets: tuple[float, float] | None = None
    prevalence: float | None = None
    aim: str | None = None
    tolerance: float | None = None
    by: str | None = None
    staged: bool = False
    repeat_fees: bool = False
    points: bool = False

    def check(self, family: Family) -> None:
        """Raise ``InputError`` for a value that is senseless, or is so for this response."""
        Stakes.of(family, self.mistakes)
        Stakes.of(family, None, self.targets, self.prevalence)
        check_limits(family, self.cutoff, self.tolerance)
        if self.staged:
            need_risk(family, "a staged plan")
        if self.points:
            need_risk(family, "a points card")
        if self.aim not in (None, BY_MISTAKES, BY_TARGETS):
            raise InputError(f"A model cannot be chosen by '{self.aim}'.")

    @property
    def stakes(self) -> Stakes:
        """What chooses the model."""
        return Stakes(
            self.mistakes if self.aim == BY_MISTAKES else None,
            self.targets if self.aim == BY_TARGETS else None,
            self.prevalence,
        )
