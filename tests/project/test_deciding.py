import io
import json
import re
import runpy
from dataclasses import replace
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import varsel_core as vs
from varsel_core.data.table import Table
from varsel_core.project import computations
from varsel_core.project.answers import deciding, new_cases, recommendation
from varsel_core.project.contents import Contents
from varsel_core.project.dataset import Dataset
from varsel_core.project.decision import Decision
from varsel_core.project.export import decisions
from varsel_core.project.export.prediction import predict_table
from varsel_core.project.export.report import report
from varsel_core.project.export.script import bundle
from varsel_core.project.export.tables import result_tables
from varsel_core.project.new_cases import Trial
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.storage.archive import open_project, project_bytes
from varsel_core.project.storage.folder import load_folder, save_folder
from varsel_core.project.study import Pick, Study, Validation
from varsel_ui.cli import main

SITE = "<b>site'"


def cases(n, seed, shift=0.0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(n, 3)).round(3), columns=["a", "b", "noise"])
    frame[SITE] = rng.choice(["north", "<i>south"], n)
    signal = shift + 1.5 * frame.a + frame.b + 1.5 * (frame[SITE] == "north") - 1.5
    return frame.assign(ill=np.where(rng.random(n) < expit(signal), "yes", "no"))


def table(frame):
    return Table.from_frame(frame, "new.csv")


@pytest.fixture(scope="module")
def plain():
    data = Dataset.of(Table.from_frame(cases(400, 0), "own.csv")).with_response("ill")
    return Snapshot(Study(data, validation=Validation(4), selectors=("forward",))).completed()


@pytest.fixture(scope="module")
def decided(plain):
    settings = {"mistakes": (100.0, 400.0), "prevalence": 0.2, "cutoff": 0.25, "by": SITE}
    study = plain.study.with_decision(aim="mistakes", **settings)
    return replace(plain, study=study.but(new_cases=table(cases(300, 1))))


def chosen(snapshot):
    return recommendation.chosen(snapshot.study, snapshot.curve)


def trial_of(snapshot, frame):
    return Trial.of(snapshot.study, chosen(snapshot), table(frame))


def test_no_decision_changes_the_key_of_a_computation(plain, decided):
    before, after = (computations.curve_computations(s.study) for s in (plain, decided))
    assert [c.key for c in before] == [c.key for c in after]


def test_a_decision_keeps_a_picked_model_unless_it_is_an_aim_and_goes_with_the_response(decided):
    study = decided.study.but(pick=Pick("forward", 1))
    assert study.with_decision(cutoff=0.1).pick == study.pick
    assert study.with_decision(aim="mistakes").pick is None
    assert study.but(data=study.data.with_response("a")).decision == Decision()
    assert study.but(data=study.data.with_gap_rule("drop")).decision == study.decision


def test_the_costs_of_mistakes_choose_the_answer_everywhere(plain):
    study = plain.study.with_decision(mistakes=(0.1, 0.2), aim="mistakes")
    found = recommendation.answer(study, plain.curve)
    assert found.advice == "Measure nothing: no panel saves its price in mistakes."
    assert "cheapest overall" in found.grounds
    assert all(
        option.choice.variables
        for option in recommendation.options(study, plain.curve, found.choice)
    )
    by_rule = study.with_decision(aim=None)
    choice = recommendation.chosen(by_rule, plain.curve)
    assert choice.variables
    assert deciding.cutoff_of(by_rule, choice) == pytest.approx(1 / 3)


def test_a_project_file_and_a_folder_keep_it_all(decided, tmp_path):
    stamps = {name: f"s{place}" for place, name in enumerate(decided.results)}
    save_folder(tmp_path, Contents(decided.study), decided.results, stamps, most_mb=10)
    for opened in (open_project(project_bytes(decided)), load_folder(tmp_path)[0]):
        assert opened.study == decided.study
        assert opened.study.new_cases.name == "new.csv"
        pd.testing.assert_series_equal(chosen(opened).performance(), chosen(decided).performance())


def test_predictions_are_at_the_true_prevalence_and_say_yes_or_no(plain, decided):
    frame = cases(50, 2)
    result = predict_table(decided.study, chosen(decided), table(frame))
    np.testing.assert_allclose(result.prediction, chosen(decided).predict(frame))
    assert (result.decision == np.where(result.prediction >= 0.25, "yes", "no")).all()
    unshifted = predict_table(plain.study, chosen(plain), table(frame))
    assert result.prediction.mean() < unshifted.prediction.mean() - 0.05
    assert "decision" not in unshifted


def test_the_script_repeats_the_measures(decided, tmp_path, monkeypatch, capsys):
    ZipFile(io.BytesIO(bundle(decided.study, decided.curve))).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    runpy.run_path("analysis.py")
    printed = capsys.readouterr().out
    choice = chosen(decided)
    new = cases(300, 1)
    north = new[new[SITE] == "north"]
    assert str(choice.performance(0.25, intervals=True)) in printed
    for rows in (new, north):
        assert str(choice.validate(rows, rows.ill, 0.25, intervals=True)) in printed


def test_the_report_and_the_workbook_hold_the_answers(decided):
    text = report(decided).partition("<body>")[2]
    for words in ("Of 1,000 people", "a miss costs 400", "On new.csv", "true prevalence of 20%"):
        assert words in text
    assert text.count("<h3>Calibration</h3>") == 2  # out of fold, and on the new cases
    assert "<i>south" not in text
    assert "Training rows" not in text
    tables = result_tables(decided.study, decided.curve)
    assert {"Performance", "Total cost", "New data"} <= set(tables)
    assert f"{SITE} = north" in set(tables["New data"].rows)


def test_new_cases_are_matched_by_name_and_those_left_out_are_counted(plain):
    frame = cases(200, 3)
    untidy = frame.assign(ill=frame.ill.str.upper(), a=frame.a.astype(object))
    untidy.loc[0, "ill"] = None
    untidy.loc[1, "a"] = "broken"
    trial = trial_of(plain, untidy.rename(columns=str.upper).iloc[:, ::-1])
    expected = chosen(plain).validate(frame[2:], frame.ill[2:], 0.3)
    assert [f.value for f in trial.scored.figures(0.3).values()] == pytest.approx(expected.tolist())
    assert [note.kind for note in trial.notes[:2]] == ["rows-dropped", "not-predicted"]


def test_new_cases_that_would_mislead_are_refused_or_flagged(plain):
    frame = cases(200, 3)
    with pytest.raises(vs.InputError, match="needs the column 'ill'"):
        trial_of(plain, frame.drop(columns="ill"))
    with pytest.raises(vs.InputError, match="'ill' holds 'maybe'"):
        trial_of(plain, frame.assign(ill=frame.ill.mask(frame.a > 1, "maybe")))
    assert trial_of(plain, frame.assign(**{SITE: "east"})).notes[0].kind == "often-missing"
    assert trial_of(plain, cases(400, 0)[:100]).notes[0].kind == "seen-before"


@pytest.mark.parametrize(
    ("frame", "verdict"),
    [
        (cases(600, 4), "not clearly worse"),
        (cases(600, 4, shift=1.5), "its risks need correcting"),
        (cases(600, 4).assign(a=cases(600, 5).a), "does worse"),
        (cases(15, 4), "too few cases"),
    ],
)
def test_the_verdict_on_new_cases(plain, frame, verdict):
    reply = new_cases.on_new_data(plain.study, chosen(plain), trial_of(plain, frame))
    assert verdict in reply.heading


def test_the_command_gives_the_same_figures(decided, tmp_path, capsys):
    own, new, project = (str(tmp_path / name) for name in ("own.csv", "new.csv", "p.varsel"))
    cases(400, 0).to_csv(own, index=False)
    cases(300, 1).to_csv(new, index=False)
    run = ["run", own, "--response", "ill", "--selector", "forward", "--folds", "4"]
    flags = ["--mistakes", "100,400", "--prevalence", "0.2", "--cutoff", "0.25"]
    assert main([*run, *flags, "--save", project, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    choice = chosen(decided)
    assert found["chosen"]["variables"] == choice.variables
    values = {name: figure["value"] for name, figure in found["performance"].items()}
    assert values == pytest.approx(choice.performance(0.25).to_dict())
    assert found["total_cost"]["value"] == pytest.approx(deciding.total_cost(choice).value)

    assert main(["validate", project, new, "--by", SITE, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    expected = choice.validate(cases(300, 1), cases(300, 1).ill, 0.25)
    assert found["performance"]["ppv"]["value"] == pytest.approx(expected["ppv"])
    assert set(found["groups"]) == {"north", "<i>south"}
    assert main(["validate", project, new]) == main([*run, "--targets", "0.7,0.7"]) == 0
    printed = capsys.readouterr().out
    assert "On new.csv" in printed
    assert "cheapest panel that reaches your targets" in printed

    for arguments, cause in [
        ([*run, "--cutoff", "20"], "cut-off is 20"),
        ([*run, "--mistakes", "a,b"], "give numbers"),
        ([*run, "--mistakes", "5"], "two costs"),
        (["validate", project, new, "--by", "a"], "cannot be scored by 'a'"),
    ]:
        assert main(arguments) == 2
        assert cause in capsys.readouterr().err


def awkward(kind):
    """A table, and how it is validated."""
    frame = cases(60, 6)[["a", "b", "ill"]]
    match kind:
        case "tiny":
            return frame[:6].assign(ill=["yes", "no"] * 3), Validation(3)
        case "one event":
            return frame.assign(ill=np.where(frame.a == frame.a.max(), "yes", "no")), Validation(3)
        case "separated":
            return frame.assign(ill=np.where(frame.a > 0, "yes", "no")), Validation(3, holdout=0.02)
        case "a fold for each row":
            return frame[:16], Validation(16)
        case "exact number":
            return frame.assign(ill=2 * frame.a), Validation(3, "time", holdout=0.1)
        case "grades":
            return frame.assign(ill=["low", "medium", "high"] * 20), Validation(3, holdout=0.1)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "kind", ["tiny", "one event", "separated", "a fold for each row", "exact number", "grades"]
)
def test_awkward_data_get_whole_answers(kind):
    frame, validation = awkward(kind)
    data = Dataset.of(Table.from_frame(frame, "own.csv")).with_response("ill")
    study = Study(data, validation=validation, selectors=("forward",), rule="min")
    curve = Snapshot(study).completed().curve
    study = study.but(new_cases=table(frame[:2]))
    aims = [{"aim": "mistakes", "mistakes": (50.0,)}]
    if data.rows.sample.family.predicts_risk:
        aims = [
            {"aim": "mistakes", "mistakes": (50.0, 90.0)},
            {"aim": "targets", "targets": (0.9, 0.9), "prevalence": 0.001},
        ]
    for aim in aims:
        decided = study.with_decision(**aim)
        choice = recommendation.chosen(decided, curve)
        json.dumps(decisions.as_json(decided, choice), allow_nan=False)
        for section in decisions.sections(decided, curve, choice):
            assert not re.search(r"\b(nan|inf)\b", section.as_text())
            for title, draw in section.pictures.items():
                assert title.endswith("ratios") or len(draw().numbers)
