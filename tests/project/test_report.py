from dataclasses import replace
from html import escape

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from tests.project.test_questions import finished
from varsel_core.data.table import Table
from varsel_core.project import computations
from varsel_core.project.answers.recommendation import chosen
from varsel_core.project.cover import Cover
from varsel_core.project.dataset import Dataset
from varsel_core.project.export.report import prices, report
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.storage.archive import open_project, project_bytes
from varsel_core.project.storage.study_json import study_from_json, study_to_json
from varsel_core.project.study import Pick, Study, Validation
from varsel_ui.cli import main


def parts(snapshot, **cover):
    """The first page, and the rest."""
    text = report(replace(snapshot, study=snapshot.study.with_cover(**cover)))
    return text.partition("<body>")[2].split("</section>")


def twelve_variables():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(120, 12))).add_prefix("x")
    return frame.assign(y=frame.sum(axis=1) + rng.normal(size=120))


@pytest.mark.parametrize(
    ("question", "words", "model"),
    [
        ("survival", "the risk of &lt;b&gt;harm within 365 days", "proportional hazards models"),
        ("classes", "each class of &lt;b&gt;harm", "multinomial logistic models"),
        ("grades", "each grade of &lt;b&gt;harm", "proportional odds models"),
        ("pooled", "the probability of &lt;b&gt;harm", "were logistic models"),
        ("rate", "the expected count of &lt;b&gt;harm", "exposure as an offset"),
    ],
)
def test_each_question_is_told_in_the_persons_words(question, words, model):
    snapshot, choice = finished(question)
    first, rest = parts(snapshot, title="<b>title", author="<b>author", outcome="<b>harm")
    assert words in first
    assert "&lt;b&gt;title" in first and "&lt;b&gt;author" in first
    assert "says that" not in first and "risk that" not in first
    assert model in rest
    assert not any(f"<b>{word}" in first + rest for word in ("title", "author", "harm"))
    for caution in map(escape, choice.cautions):
        assert (first.count(caution), rest.count(caution)) == (1, 0)


def test_the_cover_is_saved_and_changes_no_result():
    snapshot, _ = finished("survival")
    study = snapshot.study.but(pick=Pick("forward", 1))
    named = study.with_cover(title=" Ward\n7 ", outcome="death")
    assert (named.cover, named.pick) == (Cover("Ward 7", "", "death"), study.pick)
    keys = [[each.key for each in computations.curve_computations(s)] for s in (study, named)]
    assert keys[0] == keys[1]
    assert open_project(project_bytes(replace(snapshot, study=named))).study == named
    older = {key: value for key, value in study_to_json(named).items() if key != "cover"}
    assert study_from_json(older, study.data.table.frame).cover == Cover()
    assert named.but(data=named.data.with_events(["2"])).cover == Cover("Ward 7")
    with pytest.raises(vs.InputError, match="title has 121 characters"):
        named.with_cover(title="x" * 121)


@pytest.mark.parametrize("escalation", [None, 50])
def test_the_bill_adds_up_to_the_cost(escalation):
    data = Dataset.of(Table.from_frame(twelve_variables(), "t")).with_response("y")
    costs = vs.Costs(
        {f"x{j}": j + 1 for j in range(12)},
        shared={"blood": (7, ["x0", "x1"])},
        escalation=escalation,
    )
    study = Study(data, costs, validation=Validation(3), selectors=("forward",), rule="min")
    choice = chosen(study, Snapshot(study).completed().curve)
    *lines, total = map(float, prices.bill(study, choice).Price)
    assert lines[:9] == [12, 11, 10, 9, 8, 7, 6, 5 + 4 + 3 + 2 + 1, 7]
    assert total == pytest.approx(50 * np.exp(85 / 50 - 1) if escalation else 85, abs=0.005)
    assert sum(lines) == pytest.approx(total)


def test_the_command_takes_the_same_words(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    twelve_variables().to_csv("t.csv", index=False)
    line = "run t.csv --response y --selector forward --folds 3 --report r.html --save s.varsel"
    assert main([*line.split(), "--title", "T & C", "--author", "Lab", "--outcome", "yield"]) == 0
    assert "Predictions of yield" in capsys.readouterr().out
    assert "<title>T &amp; C</title>" in (tmp_path / "r.html").read_text(encoding="utf-8")
    saved = open_project((tmp_path / "s.varsel").read_bytes())
    assert saved.study.cover == Cover("T & C", "Lab", "yield")
