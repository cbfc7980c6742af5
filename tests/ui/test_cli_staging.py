import io
import json

import pandas as pd
import pytest

import varsel_core as vs
from tests.evaluation.staging.test_plans import PRICES, clinic
from varsel_ui.cli import main

RUN = "run clinic.csv --costs fees.csv --selector forward --folds 3"


@pytest.fixture
def call(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X, y, _ = clinic(300)
    X.round(2).assign(ill=y.astype(int)).to_csv("clinic.csv", index=False)
    pd.Series(PRICES, name="cost").rename_axis("variable").to_csv("fees.csv")
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_the_plan_is_the_librarys_and_predict_says_what_to_measure_next(call, tmp_path):
    flags = "--response ill --mistakes 400,400 --budget 15 --staged --card card.html"
    code, out, _ = call(f"{RUN} {flags} --json --save clinic.varsel")
    X = pd.read_csv("clinic.csv")
    plan = vs.staged(X, X.pop("ill"), costs=PRICES, mistakes=(400, 400), budget=15, folds=3)
    tree = json.loads(out, parse_constant=pytest.fail)
    assert code == 0 and (tree["staged"]["cost"], tree["staged"]["error"]) == (
        plan.cost,
        plan.error,
    )
    assert [stage["variables"] for stage in tree["staged"]["stages"]] == list(plan.table.variables)
    assert {band["variable"] for band in tree["points"]["bands"]} <= {*tree["chosen"]["variables"]}
    assert "Points card" in (tmp_path / "card.html").read_text(encoding="utf-8")

    (first := X[plan.table.variables[1]]).to_csv("today.csv", index=False)
    code, out, err = call("predict clinic.varsel today.csv")
    result = pd.read_csv(io.StringIO(out), keep_default_na=False)
    assert result.next.tolist() == plan.apply(first).next.map(", ".join).tolist()
    assert code == 0 and "says what to measure" in err

    code, _, err = call("validate clinic.varsel clinic.csv")
    assert code == 0 and "not for the staged plan" in err


def test_the_text_has_the_steps_and_the_card(call):
    code, out, _ = call(f"{RUN} --response ill --budget 15 --staged --points")
    assert code == 0 and "Stage 2, for " in out and "Rounding loses" in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--response scan --ignore ill --staged", "a survival response has a staged plan"),
        ("--response scan --ignore ill --points", "a survival response has a points card"),
        ("--response ill --repeat-fees", "--repeat-fees needs --staged"),
        ("--response ill --card nowhere/card.html", "Cannot write"),
    ],
)
def test_refusals_come_before_any_work(call, flags, message):
    code, _, err = call(f"{RUN} {flags}")
    assert code != 0 and message in err and "steps" not in err
