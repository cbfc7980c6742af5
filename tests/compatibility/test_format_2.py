"""What the second format added opens whole. The two files beside this one are never rewritten."""

import json
from pathlib import Path

import numpy as np
import pytest

from varsel_core.project.answers.recommendation import chosen
from varsel_core.project.export.prediction import predict_table
from varsel_core.project.storage.archive import open_project
from varsel_core.project.study import Validation

FILE = Path(__file__).with_name("format-2.varsel")
THEN = json.loads(FILE.with_suffix(".json").read_text())


@pytest.fixture(scope="module")
def opened():
    return open_project(FILE)


def test_the_study_and_its_chains_are_whole(opened):
    study, data = opened.study, opened.study.data
    assert (study.rule, study.validation) == ("paired", Validation(folds=None))
    assert (data.gap_rule, data.reference_level, data.together) == ("fill", "commonest", True)
    assert data.guessed_group == ["patient"]
    assert data.table.notes and all(note.kind != "other" for note in data.table.notes)
    np.testing.assert_array_equal(opened.chains.draws["mu"], np.arange(40).reshape(2, 20))


def test_the_folds_are_dealt_as_they_were(opened):
    """A file holds each fold's rows but not the deal, which is made again from the seed."""
    (run,) = opened.curve.runs
    assert len(run.split.folds) == 20
    for index, fold in enumerate(run.out_of_fold.folds):
        np.testing.assert_array_equal(fold.rows, np.flatnonzero(run.split.folds.split(index)[1]))


def test_the_answer_is_the_same(opened):
    choice = chosen(opened.study, opened.curve)
    assert choice.variables == THEN["variables"]
    assert [caution.kind for caution in choice.cautions] == THEN["cautions"]
    assert [choice.error, *choice.interval] == pytest.approx([THEN["error"], *THEN["interval"]])
    table = predict_table(opened.study, choice, opened.study.data.table)
    np.testing.assert_allclose(
        table[["prediction", "lower", "upper"]][:3], THEN["predictions"], rtol=1e-6
    )
