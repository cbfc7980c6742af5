import errno
import io
import json
import os
from dataclasses import replace
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pytest

import varsel_core as vs
from varsel_core.data.reading import read_table
from varsel_core.data.table import kinds
from varsel_core.notes import Note
from varsel_core.project.contents import Contents
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.source import Source
from varsel_core.project.storage.archive import open_project, project_bytes
from varsel_core.project.storage.folder import load_folder, save_folder
from varsel_core.project.storage.values import pack, unpack
from varsel_core.project.study import Study


def rewritten(content, change):
    """A project file whose members have been through ``change(name, bytes)``."""
    sink = io.BytesIO()
    with ZipFile(io.BytesIO(content)) as old, ZipFile(sink, "w", ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return sink.getvalue()


def test_the_study_comes_back_whole(elaborate):
    reopened = open_project(project_bytes(elaborate))
    assert reopened.study == elaborate.study
    assert reopened.study.data.table.name == "</title>"
    assert reopened.curve.table.equals(elaborate.curve.table)


def test_the_file_is_json_parquet_and_plain_arrays(elaborate):
    names = ZipFile(io.BytesIO(project_bytes(elaborate))).namelist()
    assert {name.rpartition(".")[2] for name in names} == {"json", "parquet", "bin"}


def test_values_keep_their_kind():
    value = {("a", 1): [np.inf, -0.0, None, True], 2: np.asfortranarray(np.eye(3, dtype="f4")[:2])}
    tree, block = pack(value)
    back = unpack(json.loads(json.dumps(tree, allow_nan=False)), block)
    assert back["a", 1] == value["a", 1]
    assert (back[2].dtype, back[2].flags.f_contiguous, back[2].flags.writeable) == (
        "f4",
        True,
        True,
    )
    np.testing.assert_array_equal(back[2], value[2])


@pytest.mark.parametrize(
    "tree",
    [
        {"record": ["os.system", {"command": "true"}]},
        {"array": ["|O", [1], "C", 0]},
        {"array": ["<f8", [10**12], "C", 0]},
        [{"array": ["<f8", [2], "C", 0]}] * 2,
    ],
)
def test_a_file_can_name_no_code_and_claim_no_memory(tree):
    with pytest.raises((KeyError, ValueError)):
        unpack(tree, bytes(16))


def test_a_newer_format_is_named(elaborate):
    newer = rewritten(
        project_bytes(elaborate), lambda _, b: b.replace(b'"format": 2', b'"format": 99')
    )
    with pytest.raises(vs.InputError, match=r"newer varsel \(format 99"):
        open_project(newer)


def test_an_oversized_project_is_refused_unread(elaborate, monkeypatch):
    padded = rewritten(project_bytes(elaborate), lambda _, content: content + b" " * 2**20)
    monkeypatch.setenv("VARSEL_MAX_UNPACKED_MB", "2")
    with pytest.raises(vs.InputError, match="VARSEL_MAX_UNPACKED_MB"):
        open_project(padded)


def test_damage_gives_a_message_or_the_same_project(elaborate):
    whole, rng = project_bytes(elaborate), np.random.default_rng(0)
    damaged = [b"not a zip", *(whole[:size] for size in rng.integers(1, len(whole), 20))]
    for place in rng.integers(0, len(whole), 80):
        damaged.append(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
    damaged += [
        rewritten(whole, lambda n, b, end=end: b[:-9] if n.endswith(end) else b)
        for end in ("json", "bin", "parquet")
    ]
    refused = 0
    for content in damaged:
        try:
            assert open_project(content, "p.varsel").curve.table.equals(elaborate.curve.table)
        except vs.InputError:
            refused += 1
    assert refused > 85


def save(folder, snapshot, stamp, source=None, most_mb=100):
    stamps = {name: f"{stamp}{number}" for number, name in enumerate(snapshot.results)}
    save_folder(folder, Contents(snapshot.study, source), snapshot.results, stamps, most_mb)


def test_a_folder_rewrites_only_what_changed(elaborate, tmp_path):
    save(tmp_path, elaborate, "a", Source("up.csv", b"x,y", {"decimal": ","}))
    (table,) = tmp_path.glob("table-*")
    written = table.stat().st_ino
    assert load_folder(tmp_path)[1].source.choices == {"decimal": ","}
    save(tmp_path, Snapshot(elaborate.study.but(budget=3)), "b")
    assert table.stat().st_ino == written
    assert sorted(path.name for path in tmp_path.iterdir()) == ["project.json", table.name]
    assert load_folder(tmp_path)[0].study.budget == 3


@pytest.mark.parametrize("writes", range(7))
def test_a_full_disk_keeps_the_last_good_save(elaborate, tmp_path, monkeypatch, writes):
    save(tmp_path, elaborate, "a")
    before, left = sorted(tmp_path.iterdir()), iter(range(writes))

    def full(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        save(tmp_path, replace(elaborate, study=elaborate.study.but(budget=3)), "b")
    assert sorted(tmp_path.iterdir()) == before
    assert load_folder(tmp_path)[0].study == elaborate.study


def test_the_size_cap_keeps_the_last_good_save(elaborate, tmp_path):
    save(tmp_path, elaborate, "a", most_mb=1)
    with pytest.raises(vs.InputError, match="larger than the 1 MB"):
        save(tmp_path, elaborate, "a", Source("big.csv", bytes(2**20)), most_mb=1)
    assert load_folder(tmp_path)[1].source is None


def test_a_tables_notes_keep_their_kinds():
    table = read_table(b"Title\na;b\n1,234;5\n2,500;6\n")
    notes = open_project(project_bytes(Snapshot(Study.of(table)))).study.data.table.notes
    assert "decimal-unsure" in kinds(notes)
    assert [vars(note) for note in notes] == [vars(Note.of(note)) for note in table.notes]
