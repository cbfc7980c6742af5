"""Each caution comes when it should, and is the same through every door."""

import html
import json

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_ui.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def table(n=300, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(n, 4)), columns=list("abcd"))
    return frame.assign(y=frame.a + frame.b + rng.normal(size=n)).round(6), rng


def cautions(frame, **arguments):
    curve = vs.compare(frame.drop(columns="y"), frame.y, ["best_subset"], **arguments)
    return {note.kind: note for note in curve.choose().cautions}


@pytest.mark.parametrize("seed", range(4))
def test_a_tidy_table_gets_none(seed):
    assert cautions(table(seed=seed)[0]) == {}


def test_a_rounded_mean_of_two_columns_is_too_good_to_be_true():
    frame, _ = table()
    note = cautions(frame.assign(y=(10 * (frame.c + frame.d) / 2).round()))["leak"]
    assert note.columns == ("c", "d") and "Too good to be true" in note


def test_few_events_are_counted_with_how_many_would_do():
    frame, rng = table()
    y = frame.a * 0.4 + rng.normal(size=300)
    note = cautions(frame.assign(y=y > np.sort(y)[-13]), folds=3)["few-rows"]
    # Riley's formula for 4 terms at 15% of the largest R squared that 4% of events allows.
    most = 1 - np.exp(2 * (0.04 * np.log(0.04) + 0.96 * np.log(0.96)))
    needed = 4 / (-0.1 * np.log(1 - 0.15 * most / 0.9))
    assert "only 12 events in 300 rows" in note
    assert f"About {round(needed, -1):.0f} rows, with {0.04 * needed:.0f} events" in note


def test_heavy_tails_say_how_much_of_the_error_a_few_rows_make():
    frame, _ = table()
    frame.loc[:5, "y"] += 12
    choice = vs.compare(frame.drop(columns="y"), frame.y, ["best_subset"], folds=5).choose()
    own = choice.run.out_of_fold.predictions(np.arange(300), np.array([choice.candidate]))
    losses = (frame.y - own.ravel()) ** 2
    (note,) = choice.cautions
    assert f"The worst 2% of rows make {losses[:6].sum() / losses.sum():.0%} of the error" in note
    assert f"half are missed by under {np.sqrt(losses).median():.2g}." in note


def test_only_a_chosen_variable_is_said_to_be_often_missing():
    frame, _ = table()
    frame.loc[:89, "a"] = frame.loc[150:, "d"] = np.nan
    note = cautions(frame)["often-missing"]
    assert note.columns == ("a",) and "'a' (30% of rows)" in note


def test_the_command_the_report_and_python_give_the_same(tmp_path, capsys):
    frame, _ = table(40)
    frame.loc[:9, "a"] = np.nan
    frame.loc[39, "y"] += 9
    frame.loc[3, "c"] = 9999
    frame.to_csv(file := tmp_path / "table.csv", index=False)
    expected = vs.compare(frame.drop(columns="y"), frame.y, ["best_subset", "lasso"]).choose()
    assert len(expected.cautions) >= 2
    run = ["run", str(file), "--response", "y"]
    main([*run, "--json", "--report", str(report := tmp_path / "report.html")])
    printed = json.loads(capsys.readouterr().out)
    assert printed["cautions"] == expected.cautions
    assert printed["chosen"]["error"] == pytest.approx(expected.error)
    assert printed["chosen"]["interval"] == pytest.approx(expected.interval)
    main(run)
    text = capsys.readouterr().out
    for caution in expected.cautions:
        assert f"Caution: {caution}" in text
        assert f'<p class="caution">{html.escape(caution)}</p>' in report.read_text()
