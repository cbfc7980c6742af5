"""What the first format stored opens whole. The two files beside this one are never rewritten."""

import json
import re
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

import varsel_core as vs
from varsel_core.data.design import Derived
from varsel_core.jobs.plans import progress_of
from varsel_core.project.answers import recommendation
from varsel_core.project.export.prediction import predict_table
from varsel_core.project.export.report import report
from varsel_core.project.snapshot import computations_named
from varsel_core.project.storage.archive import open_project
from varsel_core.project.storage.folder import load_folder
from varsel_core.project.storage.kinds import KINDS
from varsel_core.project.study import Pick, Validation

FILE = Path(__file__).with_name("format-1.varsel")
THEN = json.loads(FILE.with_suffix(".json").read_text())


@pytest.fixture(scope="module", params=["project file", "workspace"])
def opened(request, tmp_path_factory):
    if request.param == "project file":
        return open_project(FILE)
    ZipFile(FILE).extractall(folder := tmp_path_factory.mktemp("workspace"))
    return load_folder(folder)[0]


def test_the_study_is_whole(opened):
    study = opened.study
    assert study.data.table.frame.shape == (90, 9)
    assert (study.data.response, study.data.impute, study.data.aside) == ("y", True, "test")
    assert [str(role) for role in study.data.roles.values()] == THEN["roles"]
    assert study.data.derived == (Derived("square", ("a",)),)
    assert study.costs == vs.Costs(
        {"a": 2, "b": 3, "größe": 1, "d": 0.5, "site": 4},
        {"lab": (1.5, ["a", "größe"])},
        [["größe", "d"]],
        escalation=9,
        unit="€",
    )
    assert (study.graph, study.layout["a"]) == (vs.Graph([("a", "b", 2)]), (0.5, 1.0))
    assert study.validation == Validation(folds=2, seed=7)
    assert (study.budget, study.rule, study.pick) == (12, "min", Pick("best_subset", 3))
    assert study.settings["pic"]["permutations"] == 30


def test_every_result_is_there_and_finished(opened):
    due = list(computations_named(opened.study, opened.results, opened.read))
    assert sorted(computation.name for computation in due) == THEN["results"]
    for computation in due:
        done, total = progress_of(computation.plan, opened.results[computation.name])
        assert done == total, computation.name
        assert opened.read(computation) is not None


def test_the_numbers_are_the_same(opened):
    study, curve = opened.study, opened.curve
    for run in curve.runs:
        then, predicted = THEN["runs"][run.label], run.path.predict(study.data.table.frame[:1])
        np.testing.assert_allclose([run.cv["mspe"].mean.sum(), predicted.sum()], then, rtol=1e-10)
    predictions = predict_table(
        study, recommendation.chosen(study, curve), study.data.table
    ).prediction
    np.testing.assert_allclose(predictions[:5], THEN["predictions"], rtol=1e-10)
    assert "<h1>Measure " in report(opened)


def test_every_kind_of_record_is_in_some_fixture():
    tags = set()
    for archive in map(ZipFile, FILE.parent.glob("*.varsel")):
        for name in (name for name in archive.namelist() if name.endswith(".json")):
            tags.update(re.findall(r'"record": \["([^"]+)"', archive.read(name).decode()))
    assert tags == set(KINDS)
