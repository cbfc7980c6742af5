"""Scripts that the first release exported run, and give the model that they gave."""

import runpy
from pathlib import Path
from zipfile import ZipFile

import pytest


@pytest.mark.parametrize("name", ["defaults", "explicit"])
def test_an_exported_script(name, recorded, assert_alike, tmp_path, monkeypatch, capsys):
    with ZipFile(Path(__file__).with_name("release_1") / f"script-{name}.zip") as bundle:
        bundle.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    model = runpy.run_path("analysis.py", run_name="__main__")["model"]

    then = recorded("scripts")[name]
    assert f"Measure: {then['variables']}" in capsys.readouterr().out
    for attribute in ("selector", "cost", "intercept"):
        assert_alike(getattr(model, attribute), then[attribute], attribute)
    assert_alike(model.coef.to_dict(), then["coef"])
    if name == "explicit":  # the other leaves its folds to the default, which may be corrected
        assert_alike(model.cv_error, then["cv_error"])
