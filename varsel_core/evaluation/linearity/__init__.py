"""The check that every answer gets: do straight lines miss anything?

It reads the rows alone, so no price, budget or selector changes it. ``flexible`` holds its
reference model, and ``verdict`` puts what it found into words.
"""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.data.folds import make_folds
from varsel_core.data.sample import Sample
from varsel_core.evaluation.linearity.flexible import Booster
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import Plan, Results, Task, listed
from varsel_core.jobs.tasks import perform
from varsel_core.selectors.bends import bent_variables, find_bends, thinned

TITLE = "Flexible model on everything"
_TASK = "findings"
_FOLDS = 3
_MOST_ROWS = 5000
_FEWEST_UNITS = 50
# Trees are added in batches, until so many batches in a row have not helped.
_BATCH = 5
_PATIENCE = 2
_MOST_BATCHES = 20
# One model is clearly better than another by this share of its loss and so many standard errors.
_CLEAR_SHARE = 0.05
_CLEAR_ERRORS = 3.0
# A variable is named if shuffling it does this share of the harm that the worst shuffle does.
_RELIED_ON = 0.25
_MOST_NAMED = 8


@dataclass(frozen=True)
class Findings:
    """What the check found. The field names are stored in project files.

    Attributes
    ----------
    bends
        The variables that clearly bend, and that the study keeps straight.
    straight, flexible
        By measure, the error of all the study's own terms, and that with bends and trees added.
        Both are empty unless the second is clearly lower.
    trees_help, in_trees
        Whether trees clearly gain even after the bends, and by which variables.
    mostly_trees
        Whether they gain more than the bends do.
    """

    bends: tuple[str, ...] = ()
    straight: dict[str, float] = field(default_factory=dict)
    flexible: dict[str, float] = field(default_factory=dict)
    trees_help: bool = False
    in_trees: tuple[str, ...] = ()
    mostly_trees: bool = False


@dataclass(frozen=True, eq=False)
class Check:
    """The findings on a split. Unless they are ``known``, they are made when first asked for."""

    split: Split
    known: Findings | None = None

    @classmethod
    def of(cls, split: Split, results: Results) -> "Check | None":
        """From the results of ``plan``; None until they are in."""
        return cls(split, Findings(**results[_TASK])) if _TASK in results else None

    @cached_property
    def findings(self) -> Findings:
        return self.known or Findings(**perform(self.split, Task(_TASK, _task)))


def plan() -> Plan:
    return listed([Task(_TASK, _task)])


def _task(split: Split) -> dict[str, Any]:
    return asdict(examine(split))


def examine(split: Split) -> Findings:
    """Test each number for a bend, and cross-validate the flexible model."""
    bends = () if split.sample.bend else tuple(bent_variables(find_bends(split.sample)))
    sample = thinned(split.sample, _MOST_ROWS)
    if sample.units.max() + 1 < _FEWEST_UNITS:
        return Findings(bends)
    scheme = "time" if split.folds.in_time_order else "auto"
    folds = make_folds(sample, _FOLDS, np.random.default_rng(0), scheme)
    parts = [tuple(map(sample.take, folds.split(fold))) for fold in range(len(folds))]
    if any(sample.family.is_degenerate(train.y) for train, _ in parts):
        return Findings(bends)
    tested = _Tested(
        sample.take(np.argsort(folds.labels, kind="stable")[(folds.labels < 0).sum() :])
    )
    boosters = [Booster(train, test) for train, test in parts]
    straight = bent = _predicted(boosters)
    if bends:
        boosters = [Booster(replace(train, bend=True), test) for train, test in parts]
        bent = _predicted(boosters)
    flexible = _boosted(boosters, tested)
    if not tested.clearly_better(flexible, straight):
        return Findings(bends)
    found = Findings(bends, tested.errors(straight), tested.errors(flexible))
    if not tested.clearly_better(flexible, bent):
        return found
    return replace(
        found,
        trees_help=True,
        in_trees=_relied_on(boosters, tested),
        mostly_trees=tested.gain(flexible, bent)[0] > tested.gain(bent, straight)[0],
    )


@dataclass(frozen=True)
class _Tested:
    """The test rows of all the folds, one fold after another."""

    rows: Sample

    def losses(self, predicted: Floats) -> Floats:
        """Each row's share of the deviance, which shows the signal of a rare event best."""
        family = self.rows.family
        metric = family.metrics.get("deviance", family.main_metric)
        by_row = metric.by_row or family.main_metric.by_row
        assert by_row is not None
        return self.rows.weights * by_row(self.rows.y, predicted)[:, 0]

    def errors(self, predicted: Floats) -> dict[str, float]:
        rows = self.rows
        metrics = rows.family.metrics.items()
        return {name: float(m.score(rows.y, predicted, rows.weights)[0]) for name, m in metrics}

    def gain(self, predicted: Floats, over: Floats) -> tuple[float, float]:
        """How much lower the total loss is, with its standard error. Groups count as one."""
        gains = np.bincount(self.rows.units, self.losses(over) - self.losses(predicted))
        return float(gains.sum()), float(gains.std(ddof=1) * np.sqrt(len(gains)))

    def clearly_better(self, predicted: Floats, over: Floats) -> bool:
        gain, se = self.gain(predicted, over)
        # Where the lines fit exactly, trees can still learn the rounding error.
        rounding = 1e-9 * self.losses(np.broadcast_to(over.mean(axis=0), over.shape)).sum()
        return bool(
            gain > max(_CLEAR_ERRORS * se, _CLEAR_SHARE * self.losses(over).sum(), rounding)
        )


def _predicted(boosters: list[Booster], shuffled: int | None = None) -> Floats:
    return np.concatenate([booster.predict(shuffled) for booster in boosters])


def _boosted(boosters: list[Booster], tested: _Tested) -> Floats:
    """Grow all the folds' trees in step, keep the best number of them, and predict with those.

    That number is chosen on the test rows. It is one choice among a few, and flatters the model by
    far less than it must gain to be called clearly better.
    """
    losses = [tested.losses(_predicted(boosters)).sum()]
    while len(losses) <= min(_MOST_BATCHES, int(np.argmin(losses)) + _PATIENCE):
        for booster in boosters:
            booster.grow(_BATCH)
        losses.append(tested.losses(_predicted(boosters)).sum())
    for booster in boosters:
        booster.keep(_BATCH * int(np.argmin(losses)))
    return _predicted(boosters)


def _relied_on(boosters: list[Booster], tested: _Tested) -> tuple[str, ...]:
    """The variables that the trees need in order to gain on new rows, most needed first."""
    flexible = _predicted(boosters)
    importance = np.sum([booster.importance() for booster in boosters], axis=0)
    needed = {}
    for variable in np.argsort(-importance, kind="stable")[:_MOST_NAMED].tolist():
        gain, se = tested.gain(flexible, _predicted(boosters, variable))
        if gain > _CLEAR_ERRORS * se:
            needed[tested.rows.schema.names[variable]] = gain
    ranked = sorted(needed, key=lambda name: -needed[name])
    return tuple(name for name in ranked if needed[name] >= _RELIED_ON * needed[ranked[0]])
