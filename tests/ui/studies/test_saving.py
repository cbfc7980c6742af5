import gc
import json
import os
import shutil
import subprocess
import sys
import time
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import varsel_core as vs
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.project import computations
from varsel_core.project.source import UploadedChains
from varsel_core.project.storage.archive import project_bytes
from varsel_core.project.study import Study
from varsel_ui import intake
from varsel_ui.hosting import workspace_store
from varsel_ui.hosting.config import config
from varsel_ui.hosting.workspace_store import WorkspaceStore
from varsel_ui.studies import library as libraries
from varsel_ui.widgets import messages
from varsel_ui.workspace import Workspace

pytestmark = pytest.mark.usefixtures("home")
RELEASE = Path(__file__).parents[2] / "compatibility" / "release_1"


def restarted(name="one"):
    return Workspace(WorkspaceStore(config()).library(name))


def worked_in(name):
    store = WorkspaceStore(config())
    space = Workspace(store.library(name))
    space.load(Study.of_example(DIABETES).but(selectors=("clars",)), None)
    space.job_cache.start(computation := computations.run_computation(space.study, "clars"))
    space.job_cache.job(computation).wait()  # however long it takes to compile
    store.save_all()
    return store, space, computation


def answers(space):
    return {card.name: space.library.answer(key) for key, card in space.library.cards().items()}


def test_a_restart_brings_back_the_study_and_its_results():
    _, space, computation = worked_in("one")
    back = restarted()
    assert back.study == space.study
    assert back.job_cache.state(computation) == "done"
    before, after = (tab.job_cache.result(computation).cv["mspe"].mean for tab in (space, back))
    assert (before == after).all()
    assert restarted("other").loaded is None


LAST_MOMENT = """
import joblib, numpy as np, pandas as pd  # a server has started its workers by now
from varsel_core.data.table import Table
from varsel_core.project.study import Study
from varsel_ui.hosting.workspace_store import WorkspaceStore, workspace_store
from varsel_ui.workspace import Workspace
WorkspaceStore.run = lambda self: None
table = Table.from_frame(pd.DataFrame(np.arange(3000.0).reshape(-1, 3)), "late")
Workspace(workspace_store().library("one")).load(Study.of(table), None)
"""


def test_a_change_just_before_the_server_ends_is_saved():
    subprocess.run([sys.executable, "-c", LAST_MOMENT], check=True)
    assert restarted().study.data.table.frame.shape == (1000, 3)


def test_a_copy_has_the_results_until_its_own_prices_change():
    store, space, computation = worked_in("one")
    space.copy(space.document.key)
    assert space.job_cache.state(computation) == "done"
    answer = answers(space)["Diabetes"]
    assert answer.startswith("Measure ") and "bmi" in answer
    assert answers(space)["Copy of Diabetes"] == answer
    space.change(lambda study: study.with_prices({"bmi": 50}))
    store.save_all()
    back = restarted()
    assert back.job_cache.state(computations.run_computation(back.study, "clars")) is None
    assert answers(space) == answers(back) == {"Diabetes": answer, "Copy of Diabetes": ""}


def test_names_are_kept_and_never_shared():
    store, space, _ = worked_in("one")
    first = space.document.key
    space.copy(first)
    space.library.rename(first, "  ../Dear   <b>lab</b> ")
    for name in ("", "x" * 81, "../Dear <b>lab</b>"):
        with pytest.raises(vs.InputError):
            space.library.rename(space.document.key, name)
    store.save_all()
    assert set(answers(restarted())) == {"../Dear <b>lab</b>", "Copy of Diabetes"}


@pytest.mark.parametrize("member", ["table-*", "project.json"])
def test_a_damaged_study_stays_listed_and_untouched(home, member):
    worked_in("one")
    damaged = next(home.glob(f"one/*/{member}"))
    damaged.write_bytes(b"lost")
    back = restarted()
    assert (back.loaded, "could not be opened, and is kept" in back.messages[0][1]) == (None, True)
    back.load(Study.of_example(DIABETES), None)
    back.library.save()
    assert (len(restarted().library.cards()), damaged.read_bytes()) == (2, b"lost")


def test_a_disk_that_refuses_is_reported_until_it_recovers(home):
    store, space, _ = worked_in("one")
    shutil.rmtree(home)
    home.touch()
    space.change(lambda study: study.but(budget=4))
    store.save_all()
    assert "disk refused" in space.library.unsaved["Diabetes"]
    home.unlink()
    store.save_all(at_once=True)
    (key,) = (back := restarted()).library.cards()
    assert (space.library.unsaved, back.library.open(key).contents.study.budget) == ({}, 4)


def chains(draws):
    return UploadedChains("run.csv", {"mu": np.arange(2.0 * draws).reshape(2, -1)}, ("A note.",))


def test_the_size_cap_counts_all_studies_and_deleting_one_makes_room(monkeypatch):
    monkeypatch.setenv("VARSEL_MAX_WORKSPACE_MB", "1")
    space = restarted()
    space.keep_chains(chains(40_000))
    space.copy(first := space.document.key)
    space.library.save()
    assert "larger than the 1 MB" in space.library.unsaved["Copy of run.csv"]
    space.delete(first)
    space.library.save(at_once=True)
    assert (space.library.unsaved, list(answers(restarted()))) == ({}, ["Copy of run.csv"])


@pytest.mark.parametrize("with_data", [True, False])
def test_uploaded_chains_are_saved(with_data):
    space = worked_in("one")[1] if with_data else restarted()
    space.keep_chains(chains(5))
    space.library.save()
    back = restarted()
    if with_data:  # and travel in a project file
        snapshot = replace(back.job_cache.snapshot(back.study)[0], chains=back.contents.chains)
        intake.take_file(back, "sent.varsel", project_bytes(snapshot))
    kept = back.contents.chains
    assert (kept.name, kept.notes, back.loaded) == ("run.csv", ("A note.",), space.loaded)
    np.testing.assert_array_equal(kept.draws["mu"], chains(5).draws["mu"])


def test_deleting_leaves_nothing_on_disk_or_in_memory_though_another_tab_is_open(home):
    store, space, computation = worked_in("one")
    other_tab = Workspace(space.library)
    space.change(lambda study: study.but(budget=4))
    table = weakref.ref(space.study.data.table)
    del computation
    space.library.clear()
    store.save_all()
    gc.collect()
    assert (list(home.iterdir()), other_tab.loaded, table()) == ([], None, None)
    with pytest.raises(vs.InputError, match="deleted in another tab"):
        other_tab.change(lambda study: study.but(budget=5))


def test_a_callback_that_streamlit_keeps_does_not_keep_a_deleted_study(monkeypatch):
    space = restarted()
    monkeypatch.setattr(messages, "workspace", lambda: space)
    space.keep_chains(chains(5))
    uploaded = weakref.ref(space.contents.chains)
    callback = messages.action(lambda held=uploaded(): space.tell("info", held.name))  # noqa: B008
    callback()
    space.delete(space.key)
    gc.collect()
    callback()
    assert uploaded() is None
    assert [kind for kind, _ in space.messages] == ["info", "error"]


def test_an_idle_study_leaves_memory_only_when_no_tab_holds_it(monkeypatch):
    store, space, _ = worked_in("one")
    monkeypatch.setattr(libraries, "IDLE_SECONDS", -1)
    monkeypatch.setattr(workspace_store, "IDLE_SECONDS", -1)
    store.save_all()
    space.change(lambda study: study.but(budget=4))
    assert Workspace(store.library("one")).document is space.document
    document = weakref.ref(space.document)
    del space
    gc.collect()
    store.save_all()
    gc.collect()
    assert (document(), Workspace(store.library("one")).study.budget) == (None, 4)


@pytest.mark.parametrize(("password", "left"), [("", ["old"]), ("secret", [])])
def test_workspaces_expire_only_when_hosted(home, monkeypatch, password, left):
    monkeypatch.setenv("VARSEL_PASSWORD", password)
    for name, days in (("old", 31), ("new", 29), ("owner", 31)):
        (home / name).mkdir(parents=True)
        os.utime(home / name, (time.time() - days * 86400,) * 2)
    WorkspaceStore(config()).expire()
    assert sorted(path.name for path in home.iterdir()) == ["new", *left, "owner"]


def test_the_owner_recovers_copies_and_takes_in_a_browser_that_is_still_open():
    store, guest, _ = worked_in("one")
    assert store.recoverable() == ["one"]
    assert (store.recover("one"), store.recoverable()) == (["Diabetes"], [])
    assert answers(restarted("owner")) == answers(restarted("one")) == answers(guest)
    store.hand_to_owner("one")
    guest.change(lambda study: study.but(budget=4))
    store.save_all()
    owner = restarted("owner")
    assert (owner.document.card.name, owner.study.budget) == ("Diabetes (2)", 4)
    assert (len(owner.library.cards()), restarted("one").library.cards()) == (2, {})


@pytest.mark.parametrize("renames", [0, 1, 2, 9])
def test_a_released_workspace_migrates_whole_even_if_cut_off(home, monkeypatch, renames):
    recorded = json.loads((RELEASE / "workspace.json").read_text(encoding="utf-8"))
    shutil.copytree(RELEASE / "home" / "workspaces", home)
    members = sorted(file.name for file in home.glob("*/*"))
    rename, allowed = Path.rename, iter(range(renames))

    def until_cut_off(path, target):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", until_cut_off)
        try:
            restarted(recorded["folder"])
        except KeyboardInterrupt:
            assert renames < 3
    space = restarted(recorded["folder"])
    expected = {
        "Diabetes": "Measure bmi, map and ltg, for 12.84.",
        "clinic.csv": "Measure a, b and site, for €10.50.",
    }
    assert answers(space) == answers(restarted(recorded["folder"])) == expected
    assert sorted(file.name for file in home.glob("*/*/*")) == members
    assert [folder.name for folder in home.iterdir()] == [recorded["folder"]]
    if renames != 2:  # cut off just there, it is the study set aside that opens
        assert space.document.card.name == "Diabetes"
