import io
import json
import os

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_ui.cli import main


@pytest.fixture
def run(capsys, shared, monkeypatch):
    monkeypatch.chdir(shared / "data")

    def call(line, command="run"):
        code = main([command, *line.split()])
        return code, *capsys.readouterr()

    return call


def test_json_is_what_the_library_gives(run, dataset):
    code, out, err = run(
        "liver.csv --response drinks --ignore selector --costs liver_costs.csv --budget 16 "
        "--selector clars --selector best_subset --seed 4 --json"
    )
    result, frame = json.loads(out), dataset("liver")
    X = frame.drop(columns=["drinks", "selector"])
    costs = vs.read_costs("liver_costs.csv")
    curve = vs.compare(X, frame.drinks, ["clars", "best_subset"], costs=costs, random_state=4)
    chosen, expected = result["chosen"], curve.choose(16)
    assert (code, result["rows"]) == (0, 345)
    assert "steps" in err
    assert list(chosen) == [
        "selector",
        "variables",
        "cost",
        "cv_error",
        "error",
        "interval",
        "intercept",
        "coef",
    ]
    assert (chosen["variables"], chosen["cost"]) == (expected.variables, expected.cost)
    by_hand = chosen["intercept"] + X[list(chosen["coef"])] @ list(chosen["coef"].values())
    np.testing.assert_allclose(by_hand, expected.run.path.predict(X, expected.candidate))
    assert [row["cv_error"] for row in result["curve"]] == list(curve.table.cv_error)


def test_factors_names_and_missing_salaries(run):
    code, out, err = run("hitters.csv --response Salary --rule min")
    assert code == 0
    assert "59 rows dropped for a gap in 'Salary'" in err
    assert "'Player'" in err
    assert out.startswith("Measure ")
    assert "Division=W" in out


def test_wide_data_on_workers(run):
    code, out, _ = run(
        "riboflavin.csv --response y --folds 3 --json --selector lasso --selector clars "
        "--selector lar --selector best_subset --set best_subset.max_nodes=1000"
    )
    result = json.loads(out)
    assert (code, result["rows"]) == (0, 71)
    assert result["chosen"]["cv_error"] < 0.6 * result["curve"][0]["cv_error"]


def test_reading_overrides(run, tmp_path):
    rows = "".join(f"{k},5;{k % 5},25;{9999 if k == 3 else k % 3}\n" for k in range(20))
    (file := tmp_path / "odd.csv").write_text(f"y;größe;b\n{rows}", encoding="cp1252")
    line = (
        f"{file} --response y --encoding cp1252 --separator ; --decimal , --missing b=9999 --json"
    )
    assert json.loads(run(f"{line} --gaps drop")[1])["rows"] == 19
    filled, mean, impute = (run(f"{line} {flag}") for flag in ("", "--gaps mean", "--impute"))
    assert json.loads(filled[1])["rows"] == 20
    assert "filled by regression" in filled[2]
    assert "filled with the mean" in mean[2]
    assert impute[1] == mean[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("nowhere.csv --response y", "nowhere.csv"),
        ("liver.csv", "--response"),
        ("liver.csv --response drink", "no column 'drink'"),
        ("liver.csv --response drinks --costs liver_costs.csv", "no price for 'selector'"),
        ("liver.csv --response drinks --costs heart_costs.csv", "Use the same names"),
        ("liver.csv --response drinks --selector lassoo", "no selector 'lassoo'"),
        ("liver.csv --response drinks --budget -1", "budget is -1"),
        ("liver.csv --response drinks --budget nan", "budget is nan"),
        ("liver.csv --response drinks --folds 1", "folds is 1"),
        ("liver.csv --response drinks --seed -1", "seed is '-1'"),
        ("liver.csv --response drinks --set clars.max_branches=0", "max_branches"),
        ("liver.csv --response drinks --set clars.twigs=3", "no setting 'twigs'"),
        ("quine.csv --response Days --family poisson --selector clars", "is a count response"),
        ("quine.csv --response Age", "--event"),
        ("hitters.csv --response Player", "'Player'"),
    ],
)
def test_bad_input_exits_2_with_one_line(run, line, message):
    code, out, err = run(line)
    assert (code, out) == (2, "")
    assert message in err
    assert len(err.splitlines()) == 1


def test_save_report_and_predict(run, tmp_path):
    project, report = tmp_path / "liver.varsel", tmp_path / "liver.html"
    line = f"liver.csv --response drinks --rule min --json --save {project} --report {report}"
    chosen = json.loads(run(f"{line} --gaps drop")[1])["chosen"]
    assert "<h1>Measure " in report.read_text(encoding="utf-8")
    new = pd.read_csv("liver.csv")[chosen["variables"][::-1]][:5].astype(float)
    new.iloc[2, 0] = np.nan
    new.to_csv(tmp_path / "new.csv", index=False)
    code, out, err = run(f"{project} {tmp_path / 'new.csv'}", "predict")
    expected = chosen["intercept"] + new[list(chosen["coef"])] @ list(chosen["coef"].values())
    np.testing.assert_allclose(pd.read_csv(io.StringIO(out)).prediction, expected)
    assert code == 0
    assert "1 row could not be predicted" in err
    assert run("liver.csv liver.csv", "predict")[0] == 2


def test_a_graph_reaches_the_selectors(run, tmp_path):
    (edges := tmp_path / "edges.csv").write_text("from,to\nSGPT,sgot\nsgot,gammagt\n")
    line = "liver.csv --response drinks --selector flexible_dantzig --folds 2 --json"
    plain, fused = (json.loads(run(line + more)[1]) for more in ("", f" --graph {edges}"))
    assert plain["curve"] != fused["curve"]


def test_flags_that_nothing_reads_are_pointed_out(run, tmp_path):
    (edges := tmp_path / "edges.csv").write_text("from,to\nsgpt,sgot\n")
    line = f"liver.csv --response drinks --selector lar --set pic.alpha=0.1 --graph {edges}"
    code, _, err = run(line)
    assert code == 0
    assert "--set has no effect on 'pic'" in err
    assert "None of these selectors uses the graph" in err


def test_an_endless_budget_is_no_budget(run, tmp_path):
    line = "liver.csv --response drinks --selector lar"
    assert run(f"{line} --budget inf --save {tmp_path / 'p.varsel'}") == run(line)


def test_a_reader_that_has_gone_is_no_fault(run, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", pipe)
        code, _, err = run("liver.csv --response drinks --selector lar")
    assert code == 1
    assert "fault" not in err
