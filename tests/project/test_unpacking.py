"""Small project files that would unpack to something large."""

import io
import json
import tracemalloc
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import varsel_core as vs
from varsel_core.data.table import Table
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.storage.archive import open_project, project_bytes
from varsel_core.project.study import Study

LARGE = 60 * 2**20


@pytest.fixture(autouse=True)
def low_limit(monkeypatch):
    monkeypatch.setenv("VARSEL_MAX_UNPACKED_MB", "10")


def members():
    frame = pd.DataFrame({"y": [1.5, 2.5, 4], "n": [1, 2, 3], "site": ["a", None, "b"]})
    frame["empty"] = pd.Series([None] * 3, dtype="str")
    archive = ZipFile(io.BytesIO(project_bytes(Snapshot(Study.of(Table.from_frame(frame, "t"))))))
    return {name: archive.read(name) for name in archive.namelist()}


def zipped(members, compression=ZIP_DEFLATED, declared=None):
    sink = io.BytesIO()
    with ZipFile(sink, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
        if declared:
            archive.infolist()[-1].file_size = declared
    return sink.getvalue()


def one_text_many_times(store_schema):
    column = pa.DictionaryArray.from_arrays(np.zeros(LARGE // 1000, "i4"), ["x" * 1000])
    sink = io.BytesIO()
    pq.write_table(pa.table({"site": column}), sink, store_schema=store_schema)
    return zipped(members() | {"table.parquet": sink.getvalue()})


def with_results(names, tree, block=b""):
    whole = members()
    manifest = json.loads(whole["project.json"]) | {"results": dict.fromkeys(names, "r")}
    return zipped(whole | {"project.json": json.dumps(manifest), "r.json": tree, "r.bin": block})


BOMBS = {
    "encoded text": (lambda: one_text_many_times(False), "VARSEL_MAX_UNPACKED_MB"),
    "a dictionary column": (lambda: one_text_many_times(True), "damaged"),
    "empty lists": (lambda: with_results("a", b"[" + b"[]," * 2**20 + b"[]]"), "UNPACKED_MB"),
    "one result under many names": (
        lambda: with_results(
            map(str, range(60)), b'{"array":["<f8",[131072],"C",0]}', bytes(2**20)
        ),
        "damaged",
    ),
    "a false size": (lambda: zipped(members() | {"z": bytes(LARGE)}, declared=9), "damaged"),
    "bzip2": (lambda: zipped(members() | {"z": bytes(LARGE // 3)}, ZIP_BZIP2, 9), "damaged"),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_small_file_cannot_fill_the_memory(kind, monkeypatch):
    make, message = BOMBS[kind]
    content = make()
    assert len(content) < 100_000
    monkeypatch.delattr(pq, "ParquetFile")  # Arrow's memory is not traced, but none is spent here
    tracemalloc.start()
    try:
        with pytest.raises(vs.InputError, match=message):
            open_project(content, "small.varsel")
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()


def test_an_honest_file_opens_until_a_limit_on_its_table_is_passed(monkeypatch):
    assert open_project(zipped(members())).study.data.table.frame.shape == (3, 4)
    for variable, value in (("VARSEL_MAX_CELLS", "5"), ("VARSEL_MAX_COLUMNS", "3")):
        monkeypatch.setenv(variable, value)
        with pytest.raises(vs.InputError, match=variable):
            open_project(zipped(members()))
