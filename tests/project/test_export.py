import io
import runpy
from dataclasses import replace
from zipfile import ZipFile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import varsel_core as vs
from tests.project.conftest import AGE, DOSE, SITE
from varsel_core.data.examples.builtin import BREAST_CANCER
from varsel_core.data.roles import Role
from varsel_core.data.table import Table
from varsel_core.data.writing import to_excel
from varsel_core.jobs.plans import run_to_end
from varsel_core.project.answers import recommendation
from varsel_core.project.computations import stability
from varsel_core.project.dataset import Dataset
from varsel_core.project.export.prediction import predict_table, read_cases
from varsel_core.project.export.report import report
from varsel_core.project.export.script import bundle
from varsel_core.project.export.tables import result_tables
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.study import Pick, Study, Validation


def chosen(snapshot):
    return recommendation.chosen(snapshot.study, snapshot.curve)


@pytest.fixture
def scripted(tmp_path, monkeypatch):
    def run(snapshot):
        ZipFile(io.BytesIO(bundle(snapshot.study, snapshot.curve))).extractall(tmp_path)
        monkeypatch.chdir(tmp_path)
        return runpy.run_path("analysis.py")["model"]

    return run


@pytest.mark.parametrize("pick", [None, Pick("clars", 2)])
def test_the_script_repeats_an_elaborate_study(elaborate, scripted, pick):
    snapshot = replace(elaborate, study=elaborate.study.but(pick=pick))
    model, expected = scripted(snapshot), chosen(snapshot)
    assert (model.cv_error, model.holdout_error) == (expected.cv_error, expected.holdout_error)
    pd.testing.assert_series_equal(model.coef, expected.coef)


@pytest.mark.filterwarnings("ignore:.*separation")
def test_the_script_keeps_the_event_and_the_measure(scripted):
    study = Study.of_example(BREAST_CANCER)
    study = study.but(data=replace(study.data, event="benign"), selectors=("forward",))
    snapshot = Snapshot(study.but(measure="auc", validation=Validation(folds=2))).completed()
    model = scripted(snapshot)
    assert model.cv_error == chosen(snapshot).cv_error
    pd.testing.assert_series_equal(model.coef, chosen(snapshot).coef)


@pytest.mark.parametrize(("response", "number"), [("y", "code"), ("code", "y")])
def test_the_script_has_numbers_where_the_study_uses_text_as_numbers(scripted, response, number):
    rows = "".join(f"{k:03},{k / 10 + k % 3}\n" for k in range(40))
    data = Dataset.of(vs.read_table(f"code,y\n{rows}".encode())).with_response(response)
    assert data.table.frame.code[1] == "001"
    study = Study(data.with_roles({number: Role.NUMBER}), selectors=("lar",))
    snapshot = Snapshot(study).completed()
    pd.testing.assert_series_equal(scripted(snapshot).coef, chosen(snapshot).coef)


def test_a_stable_model_is_scripted_and_reported(elaborate, scripted, capsys):
    study = stability.with_more(elaborate.study, 30).but(data=elaborate.study.data.with_derived(()))
    computation = stability.stability_computation(study)
    results = {computation.name: run_to_end(computation.data, computation.plan)}
    computation = stability.stable_model_computation(
        study, computation.read(results[computation.name])
    )
    results[computation.name] = run_to_end(computation.data, computation.plan)
    last = len(computation.read(results[computation.name]).path) - 1
    snapshot = Snapshot(study.but(pick=Pick("stability", last)), results).completed()
    assert chosen(snapshot).run.estimate == "out-of-bag"
    pd.testing.assert_series_equal(scripted(snapshot).coef, chosen(snapshot).coef)
    assert "the resampling is not repeated" in capsys.readouterr().out
    assert "Would other rows give the same variables?" in report(snapshot)


def test_rows_that_cannot_be_predicted_keep_their_place(elaborate):
    study, choice = elaborate.study, chosen(elaborate)
    cases = pd.DataFrame(
        {
            "prediction": range(7),
            SITE.upper(): ["north", "NORTH ", "moon", "north", "north", "north", "north"],
            AGE: [50, 50, 50, None, 50, 50, 500],
            DOSE: ["1.5", "1.5", "1.5", "1.5", "<5", "0", "1.5"],
        }
    )
    result = predict_table(study, choice, Table.from_frame(cases, "new"))
    coef = choice.coef
    by_hand = choice.intercept + 50 * coef[AGE] + np.log(1.5) * coef[f"log({DOSE})"]
    by_hand += coef[f"{SITE}=north"] + 1.5 * coef.get(DOSE, 0)
    np.testing.assert_allclose(result.prediction[:2], by_hand)
    assert result.prediction.isna().tolist() == [False] * 4 + [True, True, False]
    reasons = ["", "", "not seen", "filled with its mean", "not a number", "above 0", "outside"]
    assert all(reason in remark for reason, remark in zip(reasons, result.remark, strict=True))
    assert result["prediction (2)"].tolist() == list(range(7))
    with pytest.raises(vs.InputError, match=r"needs '=1\+1', which 'new' lacks"):
        predict_table(study, choice, Table.from_frame(cases.drop(columns=AGE), "new"))


def test_intervals_hold_about_95_percent_of_new_cases():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(5000, 6)), columns=list("abcdef"))
    frame["y"] = frame.a - frame.b + rng.normal(size=5000)
    data = (
        Dataset.of(Table.from_frame(frame[:1000], "old")).with_response("y").with_gap_rule("drop")
    )
    snapshot = Snapshot(Study(data, selectors=("lasso",))).completed()
    new = frame[1000:].copy()
    new.loc[1000, "a"] = np.nan
    result = predict_table(snapshot.study, chosen(snapshot), Table.from_frame(new, "new"))
    assert result.y.between(result.lower, result.upper).mean() == pytest.approx(0.95, abs=0.02)
    assert result.remark[0] == "Not predicted: 'a' is missing."


def test_no_cell_of_the_workbook_is_a_formula(elaborate):
    book = openpyxl.load_workbook(
        io.BytesIO(to_excel(result_tables(elaborate.study, elaborate.curve)))
    )
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n", "b"}
    assert AGE in [cell.value for cell in book["Prices"]["A"]]
    assert book["Coefficients"]["B2"].value == pytest.approx(chosen(elaborate).intercept)


def test_the_workbook_carries_the_warnings():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)), columns=["a", "b"])
    data = Dataset.of(Table.from_frame(frame.assign(y=frame.a + frame.b), "t")).with_response("y")
    study = Study(data, selectors=("lar", "best_subset"))
    lines = result_tables(study, Snapshot(study).completed().curve)["Answer"].Answer
    assert lines.str.contains("The response can be computed exactly").sum() == 1


def test_the_report_does_not_count_edges_that_are_set_aside(elaborate):
    study = elaborate.study
    one, other = study.data.predictors[:2]
    study = study.but(graph=vs.Graph([(one, other), (one, "clinic")]))
    assert "The graph has 1 edge among" in report(Snapshot(study, elaborate.results))


def test_the_report_tells_the_analysis_and_escapes_names(elaborate):
    body = report(elaborate).partition("<body>")[2]
    for expected in (
        "Random seed: 3",
        "Lerch (2016)",
        "in 4 folds",
        "Rows with the same clinic stayed in one fold",
        "weight each row by w.",
        "scikit-learn",
        "Most branches: 5",
    ):
        assert expected in body
    assert "&lt;a href=x&gt;y&lt;/a&gt;" in body
    assert "<a href" not in body
    assert body.count("</script>") == body.count("<script")


def test_new_cases_that_read_both_ways_follow_the_study():
    study = Study.of(vs.read_table(b"x;y\n2,5;1,25\n3,5;2,5\n"))
    cases = read_cases(study, b"x\tz\n2,345\t1\n1,500\t2\n")
    assert cases.frame.x.tolist() == [2.345, 1.5]
    assert "as in the study" in cases.notes[-1]


def visits(**roles):
    """Ten patients seen six times, in order of date; the last visits are at a new site."""
    frame = pd.DataFrame({"patient": np.arange(60) % 10, "site": ["m", "n"] * 25 + ["new"] * 10})
    frame["part"] = np.where(frame.site == "new", "test", "train")
    frame["y"] = 5 * (frame.site == "n") + np.random.default_rng(0).normal(size=60)
    roles = {"patient": Role.IGNORED, "part": Role.IGNORED} | roles
    data = Dataset.of(Table.from_frame(frame, "t")).with_response("y").with_roles(roles)
    return Study(data, selectors=("best_subset",), validation=Validation(3, "time"))


def test_a_level_of_the_hold_out_alone_is_remarked_on_as_unseen():
    study = visits(part=Role.HOLDOUT)
    table = predict_table(study, chosen(Snapshot(study).completed()), study.data.table)
    assert table.remark.str.contains("has not seen").tolist() == (table.site == "new").tolist()
    assert table.prediction.iloc[-1] == pytest.approx(table.y[:50].mean())


def test_groups_that_overlap_in_time_are_not_said_to_keep_time_order():
    study = visits(patient=Role.GROUP)
    text = report(Snapshot(study).completed())
    assert "partly from later rows" in text
    assert "earlier rows only" not in text
    frame = study.data.table.frame
    with pytest.warns(UserWarning, match="partly from later rows"):
        vs.compare(frame[["site"]], frame.y, "lar", scheme="time", groups=frame.patient)
