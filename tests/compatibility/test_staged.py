"""A study with a plan and a card opens whole. The file beside this one is never rewritten."""

from pathlib import Path

import pytest

from varsel_core.project.storage.archive import open_project


def test_the_plan_and_the_card_are_as_they_were():
    opened = open_project(Path(__file__).with_name("staged.varsel"))
    table = opened.plan.table
    assert table.variables.tolist() == [["ask"], ["site"], ["scan"]]
    assert table.loc[1, ["low", "high"]].tolist() == [0.27, 0.59]
    assert (opened.plan.cost, opened.plan.error) == pytest.approx((17.8266667, 0.1977127))
    assert opened.card.table.points.tolist() == [0, 1, 2, 3, 4, 6, 0, 1, 2, 3, 4, 5, 6]
    assert opened.card.loss.card.tolist() == pytest.approx([0.8232575, 0.1854991])


def test_an_earlier_study_has_neither():
    decision = open_project(Path(__file__).with_name("format-2.varsel")).study.decision
    assert not (decision.staged or decision.points)
