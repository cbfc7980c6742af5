import io
import runpy
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.data.groups import repeating_id, with_copies
from varsel_core.data.roles import Role
from varsel_core.data.sample import Sample
from varsel_core.data.table import Table
from varsel_core.project.dataset import Dataset
from varsel_core.project.export.script import bundle
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.study import Study

PERSON = np.arange(120) // 4


def people(seed=0):
    """Pure noise, but each of 30 people has values and a response of their own."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(30, 9))[PERSON], columns=[*"abcdefgh", "y"])
    return frame + 0.1 * rng.normal(size=frame.shape)


def groups_of(frame):
    return with_copies(Sample.of(frame.drop(columns="y"), frame.y), together=True).groups


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("id", PERSON),
        ("Patient No", PERSON + 100.0),
        ("subjectID", PERSON % 6),
        ("Subject", [f"S{k}" for k in PERSON]),
        ("plot", [f"P-{k:03}" for k in PERSON]),
        ("patient", [f"Name {chr(65 + k % 26)}{chr(65 + k // 26)}" for k in PERSON]),
    ],
)
def test_ids_that_repeat_are_found(name, values):
    assert repeating_id(people().assign(**{name: values})) == name


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("id", np.arange(120)),
        ("id", np.r_[0, np.arange(119)]),
        ("age", PERSON + 20),
        ("patient_age", PERSON + 20),
        ("patient", PERSON % 2),
        ("subject", np.array(["Maths", "Art", "Law", "Music", "Latin"])[PERSON % 5]),
        ("site_id", PERSON % 3),
        ("code", [f"A{k % 8}0" for k in PERSON]),
    ],
)
def test_other_columns_are_not_taken_for_one(name, values):
    assert repeating_id(people().assign(**{name: values})) is None


def test_an_id_is_the_fold_group_through_every_door(tmp_path, monkeypatch):
    frame = people().assign(patient=np.where(np.arange(120) % 50 == 7, np.nan, PERSON))
    X = frame.drop(columns="y")
    automatic = vs.compare(X, frame.y, ["forward"], costs=dict.fromkeys("abcdefgh", 1))
    study = Study(
        Dataset.of(Table.from_frame(frame, "t")).with_response("y"), selectors=("forward",)
    )
    assert study.data.roles["patient"] is Role.GROUP
    curve = Snapshot(study).completed().curve
    pd.testing.assert_frame_equal(curve.table, automatic.table)
    ZipFile(io.BytesIO(bundle(study, curve))).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    pd.testing.assert_frame_equal(runpy.run_path("analysis.py")["curve"].table, curve.table)
    parted = vs.compare(X.drop(columns="patient"), frame.y, ["forward"])
    assert parted.choose().variables and not automatic.choose().variables


def test_the_person_can_say_otherwise_and_is_told_the_risk():
    frame = people().assign(patient=PERSON, ward=PERSON // 3)
    data = Dataset.of(Table.from_frame(frame, "t")).with_response("y")
    assert data.with_roles({"ward": Role.GROUP}).columns(Role.GROUP) == ["ward"]
    ignored = data.with_roles({"patient": Role.IGNORED})
    assert ignored.rows.sample.groups is None
    assert [note.kind for note in ignored.cautions] == ["ungrouped"]


def test_an_id_that_the_caller_requires_stays_a_predictor():
    frame = people().assign(patient=PERSON)
    costs = vs.Costs(required=["patient"])
    curve = vs.compare(frame.drop(columns="y"), frame.y, ["lasso"], costs=costs, folds=2)
    assert curve.at(0).variables == ["patient"]


def test_copied_rows_stay_together_unless_groups_is_none():
    once = people().iloc[::2]
    frame = pd.concat([once, once[:20]], ignore_index=True)
    X = frame.drop(columns="y")
    labels = vs.compare(X, frame.y, ["lasso"], folds=5).runs[0].split.folds.labels
    assert np.array_equal(labels[:20], labels[60:])
    parted = vs.compare(X, frame.y, ["lasso"], folds=5, groups=None)
    assert parted.runs[0].split.sample.groups is None
    assert "20 of 80 rows are copies of others" in " ".join(parted.choose().cautions)


def test_rows_that_share_a_persons_own_values_are_one_group():
    rng = np.random.default_rng(1)
    frame = people().assign(height=rng.normal(size=30)[PERSON], mass=rng.normal(size=30)[PERSON])
    assert np.array_equal(groups_of(frame), PERSON)
    assert groups_of(frame.assign(mass=frame.height**2)) is None


@pytest.mark.parametrize("levels", [2, 3, 5])
def test_rows_that_agree_by_chance_are_left_apart(levels):
    values = np.random.default_rng(levels).integers(levels, size=(400, 4))
    assert groups_of(pd.DataFrame(values, columns=[*"abc", "y"])) is None
