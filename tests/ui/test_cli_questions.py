import io
import json

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_ui.cli import main

QUICK = "--selector forward --folds 3 --json"
SURVIVAL = "--response days --status status --event 2"


@pytest.fixture
def frame(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    age = rng.normal(size=120).round(3)
    stage = np.digitize(2 * age + rng.logistic(size=120), [-1, 1])
    frame = pd.DataFrame(
        {
            "age": age,
            "days": np.ceil(rng.exponential(300 * np.exp(-age))),
            "status": rng.choice([0, 1, 2, 2, 2], 120),
        }
    )
    frame.to_csv(tmp_path / "trial.csv", index=False)
    frame.assign(status=0).to_csv(tmp_path / "censored.csv", index=False)
    frame.assign(days=frame.days - 3).to_csv(tmp_path / "negative.csv", index=False)
    words = np.array(["pale", "red, faintly", "dark"])[stage]
    pd.DataFrame({"age": age, "hue": words}).to_csv(tmp_path / "words.csv", index=False)
    pd.DataFrame({"age": age, "hue": ["odd", *words[1:]]}).to_csv(
        tmp_path / "lone.csv", index=False
    )
    pd.DataFrame({"age": age, "stage": stage + 1}).to_csv(tmp_path / "codes.csv", index=False)
    monkeypatch.chdir(tmp_path)
    return frame


@pytest.fixture
def varsel(capsys, frame):
    def call(line, *more):
        code = main([*line.split(), *more])
        return code, *capsys.readouterr()

    return call


def test_survival_is_what_the_library_gives_and_predicts(varsel, frame):
    out = varsel(f"run trial.csv {SURVIVAL} --event 1 --horizon 200 {QUICK} --save s.varsel")[1]
    X, y = frame[["age"]], frame[["days", "status"]]
    expected = vs.compare(
        X, y, ["forward"], family="cox", event=[1, 2], horizon=200, folds=3
    ).choose()
    chosen = json.loads(out)["chosen"]
    assert (chosen["horizon"], chosen["error"]) == (200, pytest.approx(expected.error))
    predicted = pd.read_csv(io.StringIO(varsel("predict s.varsel trial.csv")[1]))
    np.testing.assert_allclose(predicted.prediction, expected.predict(X))


def test_a_time_taken_as_a_number_has_a_caution_and_does_not_buy_its_status(varsel):
    result = json.loads(varsel(f"run trial.csv --response days {QUICK}")[1])
    assert "--status status" in result["cautions"][0]
    assert not any("status" in row["variables"] for row in result["curve"])


def test_codes_stay_numbers_with_a_caution_until_the_family_is_named(varsel):
    def cautions(flags):
        out = varsel(f"run codes.csv --response stage {QUICK} {flags}")[1]
        return " ".join(json.loads(out)["cautions"])

    assert "--family ordinal" in cautions("")
    assert not any("--family" in cautions(f) for f in ("--family gaussian", "--event 2,3"))


def test_classes_and_grades_as_json(varsel):
    line = f"run words.csv --response hue {QUICK}"
    grades = json.loads(varsel(line, "--order", "pale,red, faintly,dark")[1])["chosen"]
    assert grades["classes"] == ["pale", "red, faintly", "dark"]
    assert grades["coef"]["age"] > 0 and len(grades["intercept"]) == 2
    classes = json.loads(varsel(f"{line} --family multinomial")[1])["chosen"]
    assert classes["coef"]["age"]["pale"] < classes["coef"]["age"]["red, faintly"] < 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("trial.csv --response days --status status", "Name those that are the event"),
        ("trial.csv --response status --family cox", "--response days --status status"),
        ("trial.csv --response days --horizon 9", "Add --status"),
        ("trial.csv --response days --status age", "A status has a few values"),
        (f"trial.csv {SURVIVAL} --horizon 1e6", "past the last follow-up"),
        (f"trial.csv {SURVIVAL} --family ordinal", "different kinds of question"),
        (f"negative.csv {SURVIVAL}", "is negative"),
        ("censored.csv --response days --status status", "all are censored"),
        ("words.csv --response hue", "--family multinomial"),
        ("words.csv --response hue --family ordinal", "--order"),
        ("lone.csv --response hue --family multinomial", "only one row of 'odd'"),
        ("trial.csv --response status --exposure age --number days", "above 0"),
    ],
)
def test_a_refusal_names_its_cause(varsel, line, cause):
    code, out, err = varsel(f"run {line}")
    assert (code, out) == (2, "")
    assert cause in err
