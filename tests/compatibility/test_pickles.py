"""Selectors that the first release pickled load, predict as they did, and can be used again."""

import json
import pickle
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
from sklearn.base import clone

from tests.compatibility.release_1.selector_cases import CASES, observed

ARCHIVE = Path(__file__).with_name("release_1") / "selectors.zip"


def load(name):
    with ZipFile(ARCHIVE) as archive:
        return pickle.loads(archive.read(f"{name}.pkl"))


def without_new_settings(seen, then):
    """Later releases may add settings and attributes, but must keep those that there were."""
    kept = {key: seen[key] for key in then}
    return kept | {"params": {key: seen["params"][key] for key in then["params"]}}


@pytest.mark.parametrize("name", CASES)
def test_a_pickle_is_as_it_was_and_can_be_pickled_again(name, recorded, assert_alike):
    case, then = CASES[name], recorded("selectors")[name]
    models = [load(name), pickle.loads(pickle.dumps(load(name)))]
    if case.fitted:
        models.append(load(f"{name}.used"))
    for model in models:
        assert_alike(without_new_settings(observed(model, case), then), then)
        assert repr(model).startswith(then["class"])


@pytest.mark.parametrize("name", CASES)
def test_a_pickle_can_be_cloned_and_fitted_again(name, recorded, assert_alike):
    case, then = CASES[name], recorded("selectors")[name]
    data = case.data()
    model, twin = load(name).fit(*data), clone(load(name)).fit(*data)
    np.testing.assert_array_equal(model.predict(data[0]), twin.predict(data[0]))
    assert {"a", "b"} <= set(model.selected_) or model.selected_ == then["selected_"]
    if case.fitted and case.refits_alike:
        now = observed(model, case)
        for key in ("selected_", "predict", "path.variables", "path.predict"):
            assert_alike(now[key], then[key], key)


def test_pickles_load_in_a_process_that_has_imported_nothing(recorded):
    """The package is forgotten before each class, since any of them may be a program's first."""
    script = """
import json, pickle, sys, zipfile
archive, finders, selected = zipfile.ZipFile(sys.argv[1]), list(sys.meta_path), {}
for name in sys.argv[2:]:
    for module in [module for module in sys.modules if module.startswith("varsel")]:
        del sys.modules[module]
    sys.meta_path[:] = finders
    selected[name] = pickle.loads(archive.read(name + ".pkl")).selected_
print(json.dumps(selected))
"""
    names = [name for name, case in CASES.items() if name == case.selector]
    names += ["best_subset-costs", "fused_lasso-graph"]
    result = subprocess.run(
        [sys.executable, "-c", script, ARCHIVE, *names],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout) == {n: recorded("selectors")[n]["selected_"] for n in names}
