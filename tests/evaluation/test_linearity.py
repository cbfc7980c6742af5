"""The check of straight lines: what it says, through every door, and when it is worked out."""

import html
import json
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.data.examples.greenhouse import GREENHOUSE, greenhouse
from varsel_core.data.table import Table
from varsel_core.evaluation import linearity
from varsel_core.notes import Fix, Note
from varsel_core.project.answers.recommendation import answer
from varsel_core.project.computations.linearity import NAME, check_computation
from varsel_core.project.dataset import Dataset
from varsel_core.project.export.script import script
from varsel_core.project.fixes import fixed
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.storage.archive import open_project, project_bytes
from varsel_core.project.study import Study, Validation
from varsel_ui.cli import main

QUICK = {"validation": Validation(folds=4), "selectors": ("best_subset",)}


def answered(study):
    return answer(study, Snapshot(study).completed().curve)


@pytest.fixture(scope="module")
def straight():
    return Snapshot(Study.of_example(GREENHOUSE).but(**QUICK)).completed()


def test_the_dropped_variable_is_named_and_the_fix_brings_it_back(straight):
    found = answer(straight.study, straight.curve)
    (caution,) = found.choice.cautions
    assert "soil pH" not in found.choice.variables
    assert "may be wrong to leave out 'soil pH'" in caution
    assert "against a flexible model" in found.sacrifice
    # The noise has a variance of 0.49, and the peak adds 1.3.
    assert straight.curve.check.findings.flexible["mspe"] == pytest.approx(0.49, abs=0.12)

    study = fixed(straight.study, caution.fix)
    mended = answered(study)
    assert mended.choice.variables == ["soil pH", "light", "nitrogen", "water"]
    assert mended.choice.cautions == []
    assert "bend=True" in script(study, Snapshot(study).completed().curve)


def test_an_interaction_is_named_and_calls_for_boosting():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(-2, 2, size=(300, 4)), columns=list("abcd"))
    frame["y"] = frame.a + frame.b * frame.c + rng.normal(size=300) / 2
    study = Study(Dataset.of(Table.from_frame(frame, "t")).with_response("y"), **QUICK)
    (caution,) = answered(study).choice.cautions
    assert (caution.kind, set(caution.columns)) == ("flexible-better", {"b", "c"})
    assert fixed(study, caution.fix).selectors == ("best_subset", "boosted")

    trees = vs.selector("boosted", trees=6, learning_rate=0.6, leaves=4, max_sets=4)
    both = vs.compare(frame[list("abcd")], frame.y, ["best_subset", trees], folds=3)
    assert "flexible-better" not in [note.kind for note in both.choose().cautions]


@pytest.mark.parametrize(("bend", "option"), [(0.4, "selector"), (2, "bend")])
def test_the_remedy_is_the_one_that_gains_more(bend, option):
    rng = np.random.default_rng(0)
    X = rng.uniform(-2, 2, size=(600, 3))
    y = bend * X[:, 0] ** 2 + X[:, 1] * X[:, 2] + rng.normal(size=600) / 2
    (caution,) = vs.compare(X, y, ["forward"], folds=2).choose().cautions
    assert (caution.fix.option, set(caution.columns)) == (option, {"x0", "x1", "x2"})


def test_nothing_is_given_up_only_against_the_best_model_tried(straight):
    data = Dataset.of(greenhouse("straight")).with_response("harvest")
    snapshot = Snapshot(Study(data, rule="min", **QUICK)).completed()
    found = answer(snapshot.study, snapshot.curve)
    assert found.sacrifice == "It gives up nothing against measuring everything."
    assert found.choice.cautions == []

    best = straight.study.but(rule="min")
    assert "nothing" not in answer(best, straight.curve).sacrifice
    unchecked = replace(straight.curve, check=None)
    assert answer(best, unchecked).sacrifice.endswith("among straight-line models.")
    results = {name: done for name, done in straight.results.items() if name != NAME}
    ticked = Snapshot(best.but(references=("boosting",)), results).completed().curve
    assert "against boosting" in answer(best, replace(ticked, check=None)).sacrifice


def test_python_checks_once_and_only_when_cautions_are_asked_for():
    frame = greenhouse("peak").frame
    with patch.object(linearity, "examine", wraps=linearity.examine) as examine:
        curve = vs.compare(frame.drop(columns="harvest"), frame.harvest, ["forward"], folds=3)
        assert curve.choose().error > 0 and examine.call_count == 0
        assert curve.choose().cautions and curve.choose(2).cautions and curve.at(1).cautions
    assert examine.call_count == 1


def test_no_price_or_selector_makes_the_check_run_again(straight):
    study = straight.study
    edited = study.with_prices({"light": 9}).but(selectors=("lasso",), budget=5)
    assert check_computation(edited).key == check_computation(study).key
    assert check_computation(study.with_bend(True)).key != check_computation(study).key


def test_the_findings_are_saved_and_a_fix_survives_json(straight):
    assert open_project(project_bytes(straight)).curve.check.known == straight.curve.check.known
    note = Note("text", fix=Fix("Label", "bend", True))
    assert Note.from_json(json.loads(json.dumps(note.to_json()))).fix == note.fix


def test_the_command_the_report_and_python_say_the_same(tmp_path, capsys):
    frame = greenhouse("peak").frame
    frame.to_csv(file := tmp_path / "beds.csv", index=False)
    X = frame.drop(columns="harvest")
    run = ["run", str(file), "--response", "harvest", "--selector", "forward", "--folds", "3"]
    for bend in (False, True):
        expected = vs.compare(X, frame.harvest, ["forward"], folds=3, bend=bend).choose()
        main([*run, "--json", "--report", str(tmp_path / "r.html"), *["--bend"] * bend])
        printed = json.loads(capsys.readouterr().out)
        report = (tmp_path / "r.html").read_text()
        assert printed["cautions"] == expected.cautions and len(expected.cautions) == (not bend)
        assert printed["chosen"]["error"] == pytest.approx(expected.error)
        assert all(html.escape(caution) in report for caution in expected.cautions)
        assert "how the average prediction changes" in report


@pytest.mark.filterwarnings("ignore:.*computed exactly")
def test_an_exact_straight_line_leaves_nothing_to_find():
    X = np.random.default_rng(0).normal(size=(300, 4))
    curve = vs.compare(X, X[:, 0] + 2 * X[:, 1], ["forward"], folds=2)
    assert curve.check.findings == linearity.Findings()
