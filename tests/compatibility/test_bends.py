"""A study whose variables bend opens whole. The file beside this one is never rewritten."""

from pathlib import Path

import pytest

from varsel_core.project.answers.recommendation import chosen
from varsel_core.project.storage.archive import open_project


def test_the_spline_predicts_as_it_did():
    opened = open_project(Path(__file__).with_name("bends.varsel"))
    choice = chosen(opened.study, opened.curve)
    assert opened.study.data.bend and choice.variables == ["a", "b"]
    then = [-0.6341279503027033, 4.7623819166086045, 0.9794865341899393]
    assert choice.predict(opened.study.data.frame[:3]) == pytest.approx(then)


def test_an_earlier_study_keeps_to_straight_lines():
    assert not open_project(Path(__file__).with_name("format-2.varsel")).study.data.bend
