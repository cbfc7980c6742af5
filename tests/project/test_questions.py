"""Survival, classes, grades and rates, from a table to the answer and all that is exported."""

import runpy
from dataclasses import replace
from functools import cache
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.data.roles import Role
from varsel_core.data.table import Table
from varsel_core.jobs.pools import Pool
from varsel_core.project.answers import aims, recommendation
from varsel_core.project.dataset import Dataset
from varsel_core.project.earlier_responses import switched
from varsel_core.project.export.prediction import predict_table
from varsel_core.project.export.report import report
from varsel_core.project.export.script import bundle
from varsel_core.project.export.tables import result_tables
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.storage.archive import open_project, project_bytes
from varsel_core.project.study import Study, Validation


def ward():
    rng = np.random.default_rng(1)
    age, noise = rng.normal(size=(2, 150))
    arm = rng.choice(["a", "b"], 150)
    score = 1.5 * age + (arm == "b")
    death = rng.exponential(400 * np.exp(-score))
    end = rng.uniform(100, 900, 150)
    size = np.digitize(score + rng.logistic(size=150), [-1, 1.5])
    exposure = rng.uniform(1, 9, 150)
    columns = {
        "age": np.where(np.arange(150) == 7, np.nan, age),
        "noise": noise,
        "arm": arm,
        "days": np.ceil(np.minimum(death, end)),
        "status": np.where(death < end, 2, rng.choice([0, 0, 1], 150)),
        "died_1y": (death < 365) * 1,
        "size": np.array(["small", "medium", "large"])[size],
        "colour": np.array(["red", "green", "blue"])[size],
        "falls": rng.poisson(exposure * np.exp(0.6 * age)),
        "person_years": exposure,
    }
    return Table.from_frame(pd.DataFrame(columns), "ward")


def asking(response):
    others = {"size", "colour", "falls", "person_years"} - {response}
    return (
        Dataset.of(ward()).with_response(response).with_roles(dict.fromkeys(others, Role.IGNORED))
    )


QUESTIONS = {
    "survival": lambda: replace(asking("days").with_events(["1", "2"]), horizon=365),
    "classes": lambda: asking("colour"),
    "grades": lambda: asking("size"),
    "pooled": lambda: asking("size").with_family("binomial").with_events(["large", "medium"]),
    "rate": lambda: asking("falls").with_family("poisson"),
}


@cache
def finished(question):
    study = Study(QUESTIONS[question](), validation=Validation(folds=3), selectors=("forward",))
    snapshot = Snapshot(study).completed(Pool())
    return snapshot, recommendation.chosen(study, snapshot.curve)


def test_a_follow_up_is_never_a_predictor_unless_the_person_says_so():
    data = asking("days")
    assert (data.family, data.status, data.event) == ("cox", "status", "2")
    assert data.predictors == data.with_family("gaussian").predictors == ["age", "noise", "arm"]
    assert "--status status" in data.with_family("gaussian").cautions[0]
    assert "died_1y" in data.with_roles({"died_1y": Role.NUMBER}).predictors


def test_picking_the_status_and_asking_for_survival_finds_the_time():
    data = asking("status").with_family("cox")
    assert (data.response, data.status) == ("days", "status")


def test_classes_are_merged_only_when_asked_and_then_aloud():
    assert asking("colour").rows.sample.family.labels == ["blue", "green", "red"]
    merged = asking("colour").with_family("binomial")
    assert aims.how_coded(merged) == ["'blue' and 'green' all count as no."]


def test_the_order_of_grades_can_be_corrected():
    data = asking("size")
    assert data.rows.sample.family.labels == ["small", "medium", "large"]
    turned = data.with_order(["large", "medium", "small"])
    np.testing.assert_array_equal(turned.rows.sample.y, 2 - data.rows.sample.y)
    with pytest.raises(vs.InputError, match="each value of 'size' once"):
        data.with_order(["large", "small"])


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_question_outlives_another_response_and_a_corrected_file(question):
    study = Study(QUESTIONS[question]())
    other, earlier = switched(study, study.but(data=study.data.with_response("noise")), ())
    back = other.but(data=other.data.with_response(study.data.response))
    assert switched(other, back, earlier)[0] == study
    corrected, notes = study.with_table(Table.from_frame(ward().frame[1:], "ward"))
    assert (replace(corrected.data, table=study.data.table), notes) == (study.data, [])


@pytest.mark.parametrize(
    ("question", "words", "picture"),
    [
        ("survival", "the risk that status is 1 or 2 within 365 days", "Hazard ratios"),
        ("classes", "The class that it finds likeliest was right for", "Confusion table"),
        ("grades", "the probability of each grade of size", "Shares by grade"),
        ("pooled", "the probability that size is", "Observed share"),
        ("rate", "the expected count of falls, given person_years", "Rate ratios"),
    ],
)
def test_the_answer_report_and_project_file(question, words, picture):
    snapshot, choice = finished(question)
    assert "age" in choice.variables
    sentences = recommendation.answer(snapshot.study, snapshot.curve).sentences
    assert words in " ".join(sentences)
    assert picture in report(snapshot)
    assert "age" in set(result_tables(snapshot.study, snapshot.curve)["Coefficients"].Term)
    reopened = open_project(project_bytes(snapshot))
    assert reopened.study == snapshot.study
    assert recommendation.answer(reopened.study, reopened.curve).sentences == sentences


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_script_and_the_table_of_predictions_agree(question, tmp_path, monkeypatch):
    snapshot, choice = finished(question)
    ZipFile(BytesIO(bundle(snapshot.study, snapshot.curve))).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    model = runpy.run_path("analysis.py")["model"]
    assert (model.variables, model.error) == (choice.variables, pytest.approx(choice.error))
    result = predict_table(snapshot.study, choice, ward())
    expected = model.predict(ward().frame)
    if expected.ndim == 1:
        np.testing.assert_allclose(result.prediction, expected)
    else:
        np.testing.assert_allclose(
            result[[f"probability of {c}" for c in model.classes_]], expected
        )
        assert list(result.prediction) == list(np.array(model.classes_)[expected.argmax(axis=1)])


def test_a_count_is_not_predicted_without_its_exposure():
    snapshot, choice = finished("rate")
    cases = pd.DataFrame({"age": 0.0, "noise": 0.0, "arm": "a", "person_years": [1, 2, 0, None]})
    result = predict_table(snapshot.study, choice, Table.from_frame(cases, "new"))
    assert result.prediction[1] == pytest.approx(2 * result.prediction[0])
    assert result.prediction[2:].isna().all()
    assert "'person_years' must be a number above 0" in result.remark[2]
    with pytest.raises(vs.InputError, match="needs 'person_years'"):
        predict_table(snapshot.study, choice, Table.from_frame(cases.iloc[:, :3], "new"))
