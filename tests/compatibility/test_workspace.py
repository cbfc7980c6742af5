"""A workspace that the first release kept: an example in view, and the person's own study aside.

``workspace.json`` has the browser's cookie. Opening a workspace changes it, so use a copy.
"""

import hashlib
import shutil
from pathlib import Path

import pytest

import varsel_core as vs
from varsel_core.project.answers import recommendation
from varsel_core.project.storage.folder import load_folder


@pytest.fixture
def opened(recorded, tmp_path):
    home = shutil.copytree(Path(__file__).with_name("release_1") / "home", tmp_path / "home")
    name = recorded("workspace")["folder"]
    return {
        "example": load_folder(home / "workspaces" / name),
        "own": load_folder(home / "workspaces" / f"{name}.own"),
    }


@pytest.mark.parametrize("which", ["own", "example"])
def test_the_answer_is_the_one_that_was_saved(which, opened, recorded, assert_alike):
    snapshot = opened[which][0]
    choice = recommendation.chosen(snapshot.study, snapshot.curve)
    now = {
        "table": snapshot.study.data.table.name,
        "rows": len(snapshot.study.data.rows.sample),
        "results": sorted(snapshot.results),
        "selector": choice.selector,
        "variables": choice.variables,
        "cost": choice.cost,
        "cv_error": choice.cv_error,
        "intercept": choice.intercept,
        "coef": choice.coef.to_dict(),
        "curve": snapshot.curve.table.cv_error.tolist(),
    }
    assert_alike(now, recorded("workspace")[which])


def test_the_upload_and_the_settings_are_whole(opened, recorded):
    snapshot, contents = opened["own"]
    source = contents.source
    upload = {"name": source.name, "sha256": hashlib.sha256(source.content).hexdigest()}
    assert upload == recorded("workspace")["upload"]
    study = snapshot.study
    read_again = vs.read_table(source.content, **source.choices)
    assert read_again.frame.equals(study.data.table.frame)

    prices = {"a": 2.0, "b": 3.0, "c": 1.0, "d": 1.5, "e": 0.5, "site": 4.0}
    assert study.costs == vs.Costs(prices, {"lab": (1.5, ["a", "c"])}, unit="€")
    assert (study.budget, study.rule) == (11, "1se")
    assert (study.validation.folds, study.validation.seed) == (3, 2)
    assert study.settings["lasso"]["n_lambdas"] == 10
