from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.data.design import Derived
from varsel_core.data.roles import Role
from varsel_core.data.table import Table
from varsel_core.project.dataset import Dataset
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.study import Study, Validation

DOSE, SITE, AGE = "'); import os", "<a href=x>y</a>", "=1+1"


@pytest.fixture(scope="session")
def elaborate():
    """A finished study that uses every role and rule, under awkward names."""
    rng, n = np.random.default_rng(0), 160
    frame = pd.DataFrame(
        {
            DOSE: rng.lognormal(size=n).round(3),
            SITE: rng.choice(["north", "</script>", "=cmd"], n),
            AGE: rng.integers(20, 80, n).astype(float),
            "noise": rng.normal(size=n).round(3),
            "w": rng.uniform(0.5, 2, n).round(2),
            "clinic": rng.integers(0, 20, n),
            "part": np.where(np.arange(n) % 5, "train", "test"),
        }
    )
    signal = 3 * np.log(frame[DOSE]) + 4 * (frame[SITE] == "north") + frame[AGE] / 10
    frame["y"] = (signal + rng.normal(size=n)).round(3)
    frame.loc[[3, 9], AGE] = frame.loc[5, "y"] = np.nan
    roles = {"w": Role.WEIGHT, "clinic": Role.GROUP, "part": Role.HOLDOUT}
    data = Dataset.of(Table.from_frame(frame, "</title>")).with_response("y").with_roles(roles)
    terms = Derived("log", (DOSE,)), Derived("interaction", (AGE, SITE))
    costs = vs.Costs(
        {DOSE: 2, SITE: 1, AGE: 0.5, "noise": 3},
        {"lab\nfee": (1.5, [DOSE, "noise"])},
        [[SITE, "noise"]],
        [AGE],
        escalation=4,
        unit="€",
    )
    study = Study(
        replace(data.with_derived(terms), impute=True),
        costs,
        validation=Validation(folds=4, seed=3),
        selectors=("best_subset", "clars"),
        budget=9,
        rule="min",
    )
    return Snapshot(study.with_setting("clars", "max_branches", 5)).completed()
