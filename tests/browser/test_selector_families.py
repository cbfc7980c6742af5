"""Least-squares methods on a yes/no response, in Explore."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import varsel_core as vs
from varsel_core.data.table import Table
from varsel_core.project.dataset import Dataset
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.storage.archive import project_bytes
from varsel_core.project.study import Study, Validation


def test_a_graph_and_probabilities_for_a_yes_no_response(app, tmp_path):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(300, 8))).add_prefix("band ")
    mine = rng.logistic(size=len(X)) < X.iloc[:, :4].sum(axis=1)
    table = Table.from_frame(X.assign(mine=np.where(mine, "yes", "no")), "echoes")
    study = Study(
        Dataset.of(table).with_response("mine"),
        graph=vs.Graph(list(zip(X, X.columns[1:], strict=False))),
        validation=Validation(folds=3),
        selectors=("flexible_dantzig", "g_prior"),
    )
    (file := tmp_path / "echoes.varsel").write_bytes(project_bytes(Snapshot(study).completed()))
    app.open("data").upload("saved .varsel project", file).go("Explore")

    app.choose("Selector", "Flexible Dantzig").tab("Network").shows("It fuses").chart("network")
    app.choose("Selector", "Model probabilities").tab("Probabilities")
    app.shows("Very probably needed").shows("and the intervals, are approximate")
    expect(app.tab("Intervals").chart("estimates")).to_contain_text("log odds")
