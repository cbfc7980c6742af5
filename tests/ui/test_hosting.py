import gc
import os
import shutil
import subprocess
import sys
import time

import pytest

import varsel_core as vs
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.jobs.pools import Pool
from varsel_core.project import computations
from varsel_core.project.study import Study
from varsel_ui.cli.serve import streamlit_flags
from varsel_ui.hosting import services
from varsel_ui.hosting import workspace_store as keeping
from varsel_ui.hosting.config import config
from varsel_ui.hosting.identity import Throttle
from varsel_ui.hosting.workspace_store import WorkspaceStore


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for variable in [name for name in os.environ if name.startswith("VARSEL_")]:
        monkeypatch.delenv(variable)
    monkeypatch.setenv("VARSEL_HOME", str(tmp_path))
    monkeypatch.setattr(services, "_pool", Pool())
    return tmp_path / "workspaces"


def worked_in(name):
    workspace_store = WorkspaceStore(config())
    space = workspace_store.workspace(name)
    space.load(Study.of_example(DIABETES), None)
    space.job_cache.start(computation := computations.run_computation(space.study, "clars"))
    space.job_cache.job(computation).wait()  # however long it takes to compile
    workspace_store.save_all()
    return workspace_store, space, computation


def test_a_restart_brings_back_the_study_and_its_results():
    _, space, computation = worked_in("one")
    restarted = WorkspaceStore(config())
    back = restarted.workspace("one")
    assert back.study == space.study
    assert back.job_cache.state(computation) == "done"
    assert (
        back.job_cache.result(computation).cv["mspe"].mean
        == space.job_cache.result(computation).cv["mspe"].mean
    ).all()
    assert restarted.workspace("other").loaded is None


LAST_MOMENT = """
import joblib, numpy as np, pandas as pd  # a server has started its workers by now
from varsel_core.data.table import Table
from varsel_core.project.study import Study
from varsel_ui.hosting import workspace_store as store
store.WorkspaceStore.run = lambda self: None
table = Table.from_frame(pd.DataFrame(np.arange(3000.0).reshape(-1, 3)), "late")
store.workspace_store().workspace("one").load(Study.of(table), None)
"""


def test_a_change_just_before_the_server_ends_is_saved():
    subprocess.run([sys.executable, "-c", LAST_MOMENT], check=True)
    assert WorkspaceStore(config()).workspace("one").study.data.table.frame.shape == (1000, 3)


def test_a_result_of_other_prices_is_not_brought_back_as_current():
    workspace_store, space, _ = worked_in("one")
    space.change(lambda study: study.with_prices({"bmi": 50}))
    workspace_store.save_all()
    back = WorkspaceStore(config()).workspace("one")
    assert back.job_cache.state(computations.run_computation(back.study, "clars")) is None


def test_looking_at_examples_does_not_cost_the_study_even_across_restarts(home):
    workspace_store, space, computation = worked_in("one")
    own = space.study
    for budget in (1, 2):
        space.load(Study.of_example(DIABETES).but(budget=budget), None, borrowed=True)
        workspace_store.save_all()
        workspace_store = WorkspaceStore(config())
        space = workspace_store.workspace("one")
        assert space.study.budget == budget
    space.undo_load()
    assert (space.study, space.job_cache.state(computation)) == (own, "done")
    workspace_store.save_all()
    assert [folder.name for folder in home.iterdir()] == ["one"]
    assert WorkspaceStore(config()).workspace("one").study == own


def test_a_damaged_workspace_is_set_aside_with_a_message(home):
    worked_in("one")
    next((home / "one").glob("table-*")).write_bytes(b"lost")
    back = WorkspaceStore(config()).workspace("one")
    assert "set aside" in back.messages[0][1]
    assert len(list(home.glob("one.unreadable-*/project.json"))) == 1


def test_a_disk_that_refuses_is_reported_until_it_recovers(home):
    workspace_store, space, _ = worked_in("one")
    shutil.rmtree(home)
    home.touch()
    space.change(lambda study: study.but(budget=4))
    workspace_store.save_all()
    assert "disk refused" in space.unsaved
    home.unlink()
    workspace_store.save_all(at_once=True)
    assert (space.unsaved, WorkspaceStore(config()).workspace("one").study.budget) == ("", 4)


def test_deleting_leaves_nothing(home):
    workspace_store, space, computation = worked_in("one")
    workspace_store.delete("one")
    workspace_store.save_all()
    assert (list(home.iterdir()), space.loaded, space.job_cache.state(computation)) == (
        [],
        None,
        None,
    )


def test_an_idle_workspace_leaves_memory_only_when_no_tab_holds_it(monkeypatch):
    workspace_store, space, _ = worked_in("one")
    monkeypatch.setattr(keeping, "_IDLE_SECONDS", -1)
    workspace_store.save_all()
    space.change(lambda study: study.but(budget=4))
    assert workspace_store.workspace("one") is space
    workspace_store.save_all()
    space.extras["only in memory"] = True
    del space
    gc.collect()
    assert (
        workspace_store.workspace("one").study.budget,
        workspace_store.workspace("one").extras,
    ) == (4, {})


@pytest.mark.parametrize(("password", "left"), [("", ["new", "old"]), ("secret", ["new"])])
def test_workspaces_expire_only_when_hosted(home, monkeypatch, password, left):
    monkeypatch.setenv("VARSEL_PASSWORD", password)
    for name, days in (("old", 31), ("new", 29)):
        (home / name).mkdir(parents=True)
        os.utime(home / name, (time.time() - days * 86400,) * 2)
    WorkspaceStore(config()).expire()
    assert sorted(path.name for path in home.iterdir()) == left


def test_retries_are_slowed_for_each_address():
    throttle = Throttle()
    for now in (0, 1, 3):
        with pytest.raises(vs.InputError, match="not the password"):
            throttle.check("a", "guess", "pässword", now)
    with pytest.raises(vs.InputError, match="Too many attempts"):
        throttle.check("a", "pässword", "pässword", 6.9)
    throttle.check("b", "pässword", "pässword", 6.9)
    throttle.check("a", "pässword", "pässword", 7)


@pytest.mark.parametrize(("password", "warned"), [("", True), ("secret", False)])
def test_listening_beyond_loopback_unguarded_is_warned_of(monkeypatch, caplog, password, warned):
    monkeypatch.setenv("VARSEL_HOST", "0.0.0.0")
    monkeypatch.setenv("VARSEL_PASSWORD", password)
    assert "--logger.hideWelcomeMessage=True" in streamlit_flags(config(), None)
    assert ("no sign-in" in caplog.text) == warned


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("VARSEL_WORKERS", "0", "VARSEL_WORKERS is '0'"),
        ("VARSEL_EXPIRY_DAYS", "soon", "VARSEL_EXPIRY_DAYS is 'soon'"),
        ("VARSEL_OIDC_CLIENT_ID", "varsel", "also needs 'VARSEL_OIDC_METADATA_URL'"),
    ],
)
def test_bad_settings_are_named(monkeypatch, variable, value, message):
    monkeypatch.setenv(variable, value)
    with pytest.raises(vs.InputError, match=message):
        config()
