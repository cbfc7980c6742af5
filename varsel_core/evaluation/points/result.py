"""The card of a chosen model, and what it loses: both are made afresh in every fold."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats, Ints
from varsel_core.errors import InputError
from varsel_core.evaluation.decisions import measures
from varsel_core.evaluation.decisions.outcomes import Outcomes
from varsel_core.evaluation.decisions.stakes import need_risk, shifted
from varsel_core.evaluation.points.card import Card
from varsel_core.evaluation.run import WHOLE, Run
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import Plan, Results, Task, listed, run_to_end
from varsel_core.selectors.base import Selector
from varsel_core.selectors.path import Path
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.tuning import matched_models, share_left

PARTS = ("points", "risk", "loss")
NOT_KNOWN = "not known"


@dataclass(frozen=True, eq=False)
class Points:
    """A card. ``folds`` holds each fold's test rows, with their risks by model and by card."""

    run: Run
    candidate: int
    card: Card
    folds: tuple[tuple[Ints, Floats], ...]

    @classmethod
    def of(cls, run: Run, candidate: int, results: Results) -> "Points | None":
        """None until all the results of ``plan`` are in."""
        count = len(run.split.folds)
        if len(results) <= count:
            return None
        return cls(run, candidate, results[WHOLE], tuple(results[fold] for fold in range(count)))

    @property
    def table(self) -> pd.DataFrame:
        """A row for each band of each variable. A number's band is ``low <= value < high``."""
        rows: list[tuple[Any, ...]] = []
        for item in self.card.items:
            name = self.run.path.schema.names[item.variable]
            ends = np.full(len(item.names) + 1, np.nan)
            if item.cuts is not None:
                ends = np.array([-np.inf, *item.cuts, np.inf])
            for place, band in enumerate(item.names):
                rows.append((name, band, item.points[place], ends[place], ends[place + 1]))
            if item.had_gaps:
                rows.append((name, NOT_KNOWN, item.unknown, np.nan, np.nan))
        return pd.DataFrame(rows, columns=["variable", "band", "points", "low", "high"])

    def risks(self, odds_ratio: float = 1.0) -> pd.DataFrame:
        """A row for each score."""
        risk = shifted(self.card.risk, odds_ratio)
        return pd.DataFrame({"score": np.arange(len(risk)), "risk": risk})

    @property
    def left_out(self) -> list[str]:
        """The model's variables that earn no points."""
        on_card = set(self.table.variable)
        return [name for name in self.run.path.variables[self.candidate] if name not in on_card]

    @cached_property
    def loss(self) -> pd.DataFrame:
        """The AUC and the Brier score of the model and of the card, on the folds' test rows."""
        split = self.run.split
        sample = split.sample
        rows = np.unique(np.concatenate([tested for tested, _ in self.folds]))
        labels = np.empty((split.folds.repeats, len(rows)), dtype=int)
        risk = np.empty((*labels.shape, 2))
        for fold, (tested, predicted) in enumerate(self.folds):
            where = fold // split.folds.count, np.searchsorted(rows, tested)
            labels[where] = fold % split.folds.count
            risk[where] = predicted
        weights = sample.weights[rows] * split.expansion(rows)
        outcomes = Outcomes.of(sample.family, sample.y[rows], weights, folds=labels)
        figures = [measures.auc(outcomes, risk).value, measures.squared_error(outcomes, risk).value]
        table = pd.DataFrame(figures, ["auc", "brier"], ["model", "card"])
        return table.assign(lost=(table.model - table.card) * [1, -1])


def check(run: Run, candidate: int) -> None:
    """Raise ``InputError`` if this model can have no card."""
    need_risk(run.path.response.family, "a points card")
    if not run.path.variables[candidate]:
        raise InputError("This model measures nothing, so there are no points to add.")
    if type(run) is not Run:
        raise InputError(
            "The stable model cannot be found again in each fold, so what its card loses cannot "
            "be measured. Take a model from the curve."
        )


def plan(run: Run, candidate: int) -> Plan:
    """Tasks on the run's split. A fold keeps no models, so its search is run again."""
    check(run, candidate)
    path = run.path
    pair = [0, candidate]
    by_fit = share_left(next(iter(run.train.values())))[pair]
    own = by_fit if path.found.tuning_value is None else path.found.tuning_value[pair]
    wanted = (run.selector, own, by_fit, path.cost[pair])
    folds = [Task(fold, _fold, (*wanted, fold)) for fold in range(len(run.split.folds))]
    return listed([Task(WHOLE, _whole, (path, candidate)), *folds])


def worked_out(run: Run, candidate: int) -> Points:
    """With the tasks run in this process."""
    points = Points.of(run, candidate, run_to_end(run.split, plan(run, candidate)))
    assert points is not None
    return points


def _whole(split: Split, path: Path, candidate: int) -> Card:
    return Card.of(path, candidate, split.sample)


def _fold(
    split: Split, selector: Selector, own: Floats, by_fit: Floats, cost: Floats, fold: int
) -> tuple[Ints, Floats]:
    """The card of the model that stands for the chosen one on the curve."""
    sample = split.sample
    path, scores = Procedure(selector).fold(sample, split.folds, fold)
    matched = matched_models(by_fit if scores.by_fit else own, cost, scores)[1:]
    train, test = split.folds.split(fold)
    card = Card.of(path, int(matched[0]), sample.take(train))
    rows = np.flatnonzero(test & (split.precedence < split.rows_kept(1)))
    values = np.asfortranarray(sample.values[rows])
    return rows, np.column_stack([path.predict_values(values, matched), card.predict(values)])
