"""A plan and a card as parts of a study: keyed, saved, exported and used on new cases."""

import io
import runpy
from dataclasses import replace
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import varsel_core as vs
from tests.evaluation.staging.test_plans import clinic
from varsel_core.data.table import Table
from varsel_core.project.answers import staging as answers
from varsel_core.project.answers.recommendation import chosen
from varsel_core.project.computations.staging import card_computation, stages_computation
from varsel_core.project.dataset import Dataset
from varsel_core.project.export.report import report
from varsel_core.project.export.script import bundle
from varsel_core.project.export.sheets import card_sheet, plan_sheet
from varsel_core.project.export.staged_cases import follow_table
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.storage.archive import open_project, project_bytes
from varsel_core.project.study import Study, Validation

ASK = "<img src=x>"


def cases(n, seed):
    X, y, _ = clinic(n, seed)
    return X.round(2).rename(columns={"ask": ASK}).assign(ill=y.astype(int))


@pytest.fixture(scope="module")
def snapshot():
    data = Dataset.of(Table.from_frame(cases(300, 0), "clinic")).with_response("ill")
    prices = {ASK: 1, "site": 1, "blood": 6, "scan": 30}
    costs = vs.Costs(prices, {"visit": (2, ["blood", "scan"])}, unit="$")
    study = Study(data, costs, validation=Validation(3, seed=5), selectors=("forward",), budget=42)
    asked = {"staged": True, "points": True, "repeat_fees": True, "prevalence": 0.4}
    return Snapshot(study.with_decision(mistakes=(400, 500), **asked)).completed()


def test_no_demand_is_part_of_what_is_fitted(snapshot):
    study = snapshot.study
    moved = study.with_decision(mistakes=(9, 90), cutoff=0.3, repeat_fees=False, prevalence=None)
    assert stages_computation(moved.but(budget=5)).key == stages_computation(study).key
    choice = chosen(study, snapshot.curve)
    assert card_computation(moved, choice).key == card_computation(study, choice).key
    assert stages_computation(study.with_prices({"scan": 3})).key != stages_computation(study).key
    assert replace(snapshot, study=moved).plan.rule != snapshot.plan.rule


def test_both_are_saved_and_need_no_work_on_opening(snapshot, tmp_path):
    (file := tmp_path / "clinic.varsel").write_bytes(project_bytes(snapshot))
    opened = open_project(file)
    assert opened.study.decision == snapshot.study.decision
    assert opened.plan.table.equals(snapshot.plan.table) and opened.plan.cost == snapshot.plan.cost
    assert opened.card.table.equals(snapshot.card.table)
    assert opened.card.loss.equals(snapshot.card.loss)


def test_the_script_finds_the_same_plan_and_card(snapshot, tmp_path, monkeypatch):
    ZipFile(io.BytesIO(bundle(snapshot.study, snapshot.curve))).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    made = runpy.run_path("analysis.py")
    assert len(snapshot.plan.table) > 1 and made["plan"].table.equals(snapshot.plan.table)
    assert (made["plan"].cost, made["plan"].total) == (snapshot.plan.cost, snapshot.plan.total)
    assert made["model"].points().equals(snapshot.card.table)


def test_the_report_and_the_sheets_keep_text_as_text(snapshot):
    study = snapshot.study
    whole = report(snapshot)
    assert "<h2>Staged testing</h2>" in whole and "<h2>Points card</h2>" in whole
    card = card_sheet(study, chosen(study, snapshot.curve), snapshot.card)
    for page in (whole, card, plan_sheet(study, snapshot.curve, snapshot.plan)):
        assert ASK not in page and "&lt;img src=x&gt;" in page


def test_a_report_says_so_if_they_are_not_worked_out(snapshot):
    unfinished = replace(snapshot, results={"forward": snapshot.results["forward"]})
    assert report(unfinished).count("has not been worked out") == 2


def test_the_printed_formulas_give_the_risks(snapshot):
    plan = snapshot.plan
    X = cases(50, 1)
    terms = pd.get_dummies(X, prefix_sep="=").assign(**{"(intercept)": 1})
    coef = answers.formulas(plan).set_index("Term").fillna(0)
    by_hand = expit(terms[coef.index].astype(float) @ coef).to_numpy()
    taken = plan.apply(X)
    stage = np.searchsorted(plan.table.price.cumsum(), taken.cost - 1e-9)
    assert by_hand[range(50), stage] == pytest.approx(taken.prediction.to_numpy())


def test_a_file_is_followed_and_only_cells_that_are_reached_count(snapshot):
    plan = snapshot.plan
    X = cases(60, 1)
    expected = plan.apply(X)
    scanned = expected.measured.map({"scan"}.issubset)
    blank, wrong = X.index[scanned][:2]
    X["scan"] = X.scan.astype(object).where(scanned, "not done")
    X.loc[[blank, wrong], "scan"] = [None, "broken"]
    table = vs.read_table(X.assign(cost=1).to_csv(index=False).encode())
    result = follow_table(snapshot.study, plan, table)
    rest = X.index.difference([blank, wrong])
    assert result.prediction[rest].to_numpy() == pytest.approx(expected.prediction[rest].to_numpy())
    assert result.cost[rest].equals(expected.cost[rest]) and (result.next[rest] == "").all()
    assert result.next[[blank, wrong]].tolist() == ["scan", "scan"]
    assert result.decision[[blank, wrong]].isna().all() and "not a number" in result.remark[wrong]
    assert not result.remark[~scanned].str.contains("scan").any()
    filled = follow_table(snapshot.study, plan, table, fill=True)
    assert filled.decision.isna().tolist() == (X.index == wrong).tolist()
    assert "'scan' is missing, and was estimated." in filled.remark[blank]
