from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.data.table import Table
from varsel_core.project.dataset import Dataset
from varsel_core.project.export.prediction import predict_table
from varsel_core.project.export.report import report
from varsel_core.project.export.script import script
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.storage.archive import open_project, project_bytes
from varsel_core.project.study import Study


@pytest.fixture
def frame():
    """Nobody at the annex had ``a`` measured."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        rng.normal(size=(90, 1)) + rng.normal(size=(90, 2)) / 2, columns=["a", "b"]
    )
    frame["site"] = np.resize(["annex", "east", "west", "west"], 90)
    frame["y"] = 3 * frame.a + 3 * frame.b + rng.normal(size=90)
    return frame.assign(a=frame.a.mask(frame.site == "annex"))


def dataset(frame, gaps=None):
    data = Dataset.of(Table.from_frame(frame, "t")).with_response("y")
    return data if gaps is None else data.with_gap_rule(gaps)


def finished(data):
    return Snapshot(Study(data, selectors=("best_subset",))).completed()


@pytest.mark.parametrize("gaps", [None, "mean", "drop"])
def test_a_study_and_python_agree_and_the_report_says_what_was_done(frame, gaps):
    snapshot = finished(dataset(frame, gaps))
    given = {} if gaps is None else {"gaps": gaps}
    curve = vs.compare(frame.drop(columns="y"), frame.y, ["best_subset"], **given)
    pd.testing.assert_frame_equal(curve.table, snapshot.curve.table)
    pd.testing.assert_frame_equal(curve.runs[0].path.coef, snapshot.curve.runs[0].path.coef)
    text = report(snapshot)
    assert ("Filling gaps" in text) == (gaps != "drop")
    assert ("filled by regression" in text) == (gaps is None)
    assert ("23 rows dropped" in text) == (gaps == "drop")


def test_dropping_keeps_other_arguments_with_their_rows(frame):
    rows = np.arange(90)
    extra = {"sample_weight": 1 + rows % 3, "groups": rows // 2, "holdout": rows > 70}
    X, complete = frame[["a", "b"]].to_numpy(), frame.a.notna().to_numpy()
    dropped = vs.compare(X, frame.y, ["forward"], gaps="drop", **extra)
    extra = {name: values[complete] for name, values in extra.items()}
    by_hand = vs.compare(X[complete], frame.y[complete], ["forward"], **extra)
    pd.testing.assert_frame_equal(dropped.table, by_hand.table)


def test_dropping_names_the_levels_and_classes_that_it_wipes_out(frame):
    notes = vs.selector("lasso", gaps="drop").path(frame.drop(columns="y"), frame.y).notes
    (lost,) = (note for note in notes if note.kind == "wiped-out")
    assert "'site' is 'annex'" in lost
    assert lost in dataset(frame, "drop").rows.losses
    classes = frame.assign(y=frame.site).drop(columns="site")
    assert any("response 'y' is 'annex'" in note for note in dataset(classes, "drop").cautions)
    assert not any(note.kind == "wiped-out" for note in dataset(classes).findings)


def test_losing_one_of_two_classes_is_an_error_that_names_the_cause(frame):
    frame = frame.assign(y=np.where(frame.site == "annex", "yes", "no"))
    with pytest.raises(vs.InputError, match=r"Dropping incomplete rows .* is 'yes'"):
        _ = dataset(frame, "drop").rows
    with pytest.raises(vs.InputError, match=r"Dropping incomplete rows .* is 'yes'"):
        vs.stability(frame[["a", "b"]], frame.y, "lasso", gaps="drop")


@pytest.mark.parametrize("argument", ["gaps", "reference_level"])
def test_an_unknown_choice_is_refused(frame, argument):
    with pytest.raises(vs.InputError, match=f"{argument} is 'other'; choose one of"):
        vs.selector("lasso", **{argument: "other"}).fit(frame[["a"]], frame.y)


def test_remarks_on_predictions_say_how_each_gap_was_filled(frame):
    snapshot = finished(dataset(frame))
    choice = snapshot.curve.choose(budget=2)
    new = Table.from_frame(pd.DataFrame({"a": [None, None, 0.1], "b": [0.5, None, 0.5]}), "new")
    assert predict_table(snapshot.study, choice, new).remark.tolist() == [
        "'a' is missing, and was estimated from 'b'.",
        "'a' is missing, and was filled with its mean. "
        "'b' is missing, and was filled with its mean.",
        "",
    ]


def test_a_study_of_the_first_format_keeps_its_answer_when_it_is_run_again():
    saved = open_project(Path(__file__).parents[1] / "compatibility" / "format-1.varsel")
    study = saved.study.but(selectors=("lasso", "best_subset"), references=())
    assert (study.data.gap_rule, study.data.reference_level) == ("mean", "first")
    assert study.data.rows.sample.has_gaps
    then = Snapshot(study, saved.results).curve
    pd.testing.assert_frame_equal(Snapshot(study).completed().curve.table, then.table)
    assert "gaps='mean'" in script(study, then)
    assert open_project(project_bytes(Snapshot(study))).study == study
