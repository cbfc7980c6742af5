"""Files of kinds that people report give the right answer in the terminal."""

import io
import json
import shlex

import pandas as pd
import pytest

from tests.data.small_tables import CASES, sheet
from varsel_ui.cli import main

QUICK = "--selector best_subset --folds 5 --json"


@pytest.fixture
def varsel(capsys, monkeypatch):
    monkeypatch.chdir(CASES)

    def call(line):
        code = main(shlex.split(line))
        return code, *capsys.readouterr()

    return call


@pytest.fixture
def chosen(varsel):
    def call(line):
        code, out, err = varsel(f"run {line} {QUICK}")
        assert code == 0, err
        result = json.loads(out)
        return {"rows": result["rows"], "notes": err, **result["chosen"]}

    return call


@pytest.mark.parametrize(
    ("line", "rows", "variables"),
    [
        ("clean.csv --response y", 40, ["age", "dose"]),
        ("lod_most.csv --response y", 40, ["lead"]),
        ("units.csv --response y", 40, ["age", "dose"]),
        ("mean_sd_gap.csv --response y", 40, ["age", "dose"]),
        ("checkbox.csv --response y", 40, ["Cough"]),
        ("qualtrics_named.csv --response y", 40, ["age", "dose"]),
        ("redcap_repeat.csv --response y", 45, ["age", "dose"]),
        ("rownames_gap.csv --response y", 40, ["age", "dose"]),
        ("inf.csv --response y --missing dose=inf --gaps drop", 37, ["age", "dose"]),
        ("lod.csv --response y --below-limit dose=missing --gaps drop", 37, ["age", "dose"]),
        (
            "clean.csv --response y --first-row 3 --last-row 40 --skip-rows 9,10",
            36,
            ["age", "dose"],
        ),
    ],
)
def test_what_to_measure(chosen, line, rows, variables):
    result = chosen(line)
    assert (result["rows"], result["variables"]) == (rows, variables)


def test_the_visits_of_a_record_stay_in_one_fold(chosen):
    assert (
        "'record_id' looks like an id that repeats"
        in chosen("redcap_repeat.csv --response y")["notes"]
    )


@pytest.mark.parametrize(
    ("line", "words", "remedy", "rows"),
    [
        ("codebook_first.xlsx --response y", "in 'Data', set the sheet", "--sheet Data", 40),
        ("genes_by_samples.csv --response age", "'age' is a row", "--transpose --budget 1", 12),
        ("likert.sav --response sat", "--family gaussian", "--family gaussian", 40),
    ],
)
def test_following_a_refusal(varsel, chosen, line, words, remedy, rows):
    code, _, err = varsel(f"run {line}")
    assert code == 2 and words in err
    assert chosen(f"{line} {remedy}")["rows"] == rows


def test_a_labelled_scale_is_its_codes(chosen):
    codes = chosen("nhanes_like.xpt --response sat")
    assert chosen("likert.sav --response sat --number sat")["cv_error"] == codes["cv_error"]


def test_code_1_is_the_event_and_a_code_stands_for_its_label(chosen):
    died = chosen("event.sav --response died --rule min")
    assert died["coef"] == chosen("event.sav --response died --rule min --event 1")["coef"]
    survived = chosen("event.sav --response died --rule min --event Survived")
    assert died["coef"]["age"] == pytest.approx(-survived["coef"]["age"])


def test_guesses_about_prices_and_graphs_can_be_overruled(varsel, chosen, tmp_path):
    (prices := tmp_path / "prices.csv").write_text("variable;cost\nage;1,250\ndose;2,500\narm;9\n")
    line = f"clean.csv --response y --costs {prices}"
    assert chosen(line)["cost"] == 3.75
    assert chosen(f"{line} --read-costs decimal=.")["cost"] == 3750
    (edges := tmp_path / "edges.xlsx").write_bytes(
        sheet([["from", "to"], ["age", "dose"], ["y", "y"]])
    )
    line = f"clean.csv --response y --graph {edges}"
    assert varsel(f"run {line}")[0] == 2
    assert chosen(f"{line} --read-graph skip-rows=3")["rows"] == 40
    assert "has no choice 'colour'" in varsel(f"run {line} --read-graph colour=red")[2]


def test_a_near_name_is_offered_and_the_offer_works(varsel, chosen, tmp_path):
    (prices := tmp_path / "prices.csv").write_text(
        "test,price\nAge in years,free\nDosage,2\narm,9\n"
    )
    line = f"clean.csv --response y --costs {prices}"
    code, _, err = varsel(f"run {line}")
    assert code == 2
    assert chosen(f"{line} {err.partition(' add ')[2]}")["cost"] == 2


def predictions(varsel, tmp_path, training, new, flags=""):
    project = tmp_path / "study.varsel"
    assert varsel(f"run {training} {QUICK} --save {project}")[0] == 0
    (file := tmp_path / "new.csv").write_text(new)
    return varsel(f"predict {project} {file} {flags}")


def test_new_cases_are_printed_as_they_were_given(varsel, tmp_path):
    new = (CASES / "newrows.csv").read_text() + "lost,60\n"
    lines = predictions(varsel, tmp_path, "clean.csv --response y", new)[1].splitlines()
    assert lines[2].startswith("3.5,50,")


@pytest.mark.parametrize(
    ("training", "new", "same"),
    [
        ("checkbox.csv", "age,Cough\n40,\n50,\n", "age,Cough\n40,not ticked\n50,not ticked\n"),
        ("lod_most.csv", "age,lead\n40,<1.2\n", "age,lead\n40,0.6\n"),
        ("lod.csv --below-limit limit", "age,dose\n40,<0.5\n9,2\n", "age,dose\n40,0.5\n9,2\n"),
        ("clean.csv", "age,dose\n40,<0.5\n", "age,dose\n40,0.25\n"),
    ],
)
def test_new_cases_are_read_as_the_study_was(varsel, tmp_path, training, new, same):
    results = [
        pd.read_csv(io.StringIO(predictions(varsel, tmp_path, f"{training} --response y", text)[1]))
        for text in (new, same)
    ]
    assert results[0].prediction.notna().all()
    assert results[0].prediction.tolist() == results[1].prediction.tolist()


def test_new_cases_in_another_unit_are_refused(varsel, tmp_path):
    code, _, err = predictions(varsel, tmp_path, "units.csv --response y", "age,dose\n40,2 g\n")
    assert code == 2 and "Convert the column to mg" in err


def test_guesses_about_new_cases_can_be_overruled(varsel, tmp_path):
    new = "age,40,50,60\ndose,1.5,2,3\n"
    out = predictions(varsel, tmp_path, "clean.csv --response y", new, "--transpose")[1]
    assert pd.read_csv(io.StringIO(out)).prediction.notna().sum() == 3
