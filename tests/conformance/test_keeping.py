"""Every selector's results survive a project file, and its script repeats them."""

import io
import runpy
from dataclasses import fields
from zipfile import ZipFile

import pandas as pd

import varsel_core as vs
from varsel_core.data.table import Table
from varsel_core.project.answers import recommendation
from varsel_core.project.dataset import Dataset
from varsel_core.project.export.prediction import predict_table
from varsel_core.project.export.script import bundle
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.storage.archive import open_project, project_bytes
from varsel_core.project.study import Study, Validation


def test_saved_reopened_and_scripted_alike(name, make, data, prices, tmp_path, monkeypatch):
    table = Table.from_frame(data[0].assign(y=data[1]), "trial")
    study = Study(
        Dataset.of(table).with_response("y"),
        vs.Costs(prices),
        vs.Graph([("a", "c"), ("d", "e", 2.0)]),
        validation=Validation(folds=3, seed=5),
        selectors=(name,),
        budget=12,
    )
    for field in fields(quick := make()):
        if field.name != "folds" and getattr(quick, field.name) != field.default:
            study = study.with_setting(name, field.name, getattr(quick, field.name))
    saved = Snapshot(study).completed()
    reopened = open_project(project_bytes(saved))

    assert reopened.study == study
    pd.testing.assert_frame_equal(reopened.curve.table, saved.curve.table, check_exact=True)
    before, after = (recommendation.chosen(s.study, s.curve) for s in (saved, reopened))
    assert {"a", "b"} <= set(before.variables)
    pd.testing.assert_frame_equal(
        predict_table(reopened.study, after, table),
        predict_table(study, before, table),
        check_exact=True,
    )

    ZipFile(io.BytesIO(bundle(study, saved.curve))).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    model = runpy.run_path("analysis.py")["model"]
    assert (model.variables, model.cv_error) == (before.variables, before.cv_error)
    pd.testing.assert_series_equal(model.coef, before.coef, check_exact=True)
