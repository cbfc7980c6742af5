import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.data.design import Derived
from varsel_core.data.families import BINOMIAL, GAUSSIAN, POISSON
from varsel_core.data.folds import held_out, make_folds
from varsel_core.data.sample import Sample

X = pd.DataFrame({"x": [1.0, 2, 4, 8, 16], "g": ["b", "a", None, "c", "a"]})
Y = [1.0, 3, 2, 5, 4]


@pytest.mark.parametrize(
    ("y", "family", "expected", "event"),
    [
        (Y, "auto", GAUSSIAN, None),
        (Y, "poisson", POISSON, None),
        ([1, 2, 2, 1, 2], "auto", BINOMIAL, "2"),
        (["pos", "neg", "pos", "neg", "neg"], "auto", BINOMIAL, "pos"),
        (["case", "control", "case", "case", "control"], "auto", BINOMIAL, "case"),
        ([True, False, True, True, False], "auto", BINOMIAL, "True"),
    ],
)
def test_kind_of_response(y, family, expected, event):
    response = Sample.of(X, y, family=family).response
    assert (response.family, response.event) == (expected, event)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"y": [1, 2, np.nan, 4, 5]}, r"missing \(NaN\) in 1 row"),
        ({"y": [2] * 5}, "same value in every row"),
        ({"y": list("abcab")}, "3 different values"),
        ({"y": [1, 2, 3.5, 4, 5], "family": "poisson"}, "holds 3.5"),
        ({"y": Y[:4]}, "each of the 5 rows"),
        ({"family": "gamma"}, "family is 'gamma'"),
        ({"X": X.assign(x=[1, 2, np.inf, 4, 5])}, "infinite value in 'x'"),
        ({"X": X.set_axis(["x", "x"], axis=1)}, "More than one column is called 'x'"),
        ({"weights": [1, 1, -1, 1, 1]}, "holds -1"),
        ({"derived": (Derived("log", ("g",)),)}, "'g' is a category"),
        ({"X": X.assign(x=X.x - 1), "derived": (Derived("log", ("x",)),)}, "'x' holds 0"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(vs.InputError, match=message):
        Sample.of(**{"X": X, "y": Y} | changes)


def test_row_names_are_left_out_but_a_stray_cell_is_named():
    numbers = np.arange(40.0)
    frame = pd.DataFrame({"x": numbers, "who": [f"person {k}" for k in numbers]})
    assert "'who'" in Sample.of(frame, numbers).notes[0]
    with pytest.raises(vs.InputError, match="'x' holds numbers, but also '<5'"):
        Sample.of(frame.assign(x=["<5", *map(str, numbers[1:])]), numbers)


def rows(y, **options):
    return Sample.of(np.arange(len(y))[:, None], y, **options)


def test_folds_balance_a_yes_no_response():
    y = np.arange(100) < 20
    folds = make_folds(rows(y), 10, np.random.default_rng(0))
    assert np.bincount(folds.labels, y).tolist() == [2] * 10


def test_stratified_folds_span_the_response():
    y = np.arange(100.0)
    folds = make_folds(rows(y), 10, np.random.default_rng(0), "stratified")
    assert np.bincount(folds.labels, y < 20).tolist() == [2] * 10


def test_a_group_is_never_split():
    groups = np.arange(60) // 4
    sample, rng = rows(np.arange(60.0), groups=groups), np.random.default_rng(0)
    for labels in (make_folds(sample, 5, rng).labels, held_out(sample, 0.2, rng)):
        assert (pd.Series(labels).groupby(groups).nunique() == 1).all()
        assert len(set(labels)) > 1


def test_in_time_order_only_the_past_is_learnt_from():
    sample, rng = rows(np.arange(60.0)), np.random.default_rng(0)
    folds = make_folds(sample, 5, rng, "time")
    for fold in range(5):
        train, test = map(np.flatnonzero, folds.split(fold))
        assert (train.tolist(), len(test)) == (list(range(test.min())), 10)
    assert np.flatnonzero(held_out(sample, 0.1, rng, "time")).tolist() == list(range(54, 60))


def test_the_same_labels_in_another_order_are_pointed_out(diabetes):
    X, y = diabetes
    with pytest.warns(UserWarning, match=r"different orders.*\.loc\[X\.index\]"):
        sample = Sample.of(X, y.sort_values())
    assert [note.kind for note in sample.notes] == ["unaligned"]
    for aligned in y.sort_values().loc[X.index], y.set_axis(y.index + 1000), y.to_numpy():
        assert Sample.of(X, aligned).notes == ()


def test_numbers_stored_as_text_are_numbers(diabetes):
    X, y = diabetes
    X = X.select_dtypes("number").assign(visits=np.arange(len(X)) % 4)
    X.iloc[3, 2] = np.nan
    as_text = Sample.of(X.astype("str"), y.astype("str"))
    as_numbers = Sample.of(X, y)
    np.testing.assert_array_equal(as_text.values, as_numbers.values)
    np.testing.assert_array_equal(as_text.y, as_numbers.y)
    assert as_text.schema == as_numbers.schema


def test_codes_that_were_made_text_stay_categories_or_ids(diabetes):
    X, y = diabetes
    rows = np.arange(len(X))
    X = X[["bmi"]].assign(
        ward=(rows % 4).astype(str), zip=[f"{k:05}" for k in rows], id=rows.astype(str)
    )
    assert Sample.of(X, y).schema.levels == {1: ("0", "1", "2", "3"), 2: (), 3: ()}


def test_numbers_kept_as_text_are_numbers_but_codes_that_repeat_stay_categories():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"dose": rng.normal(size=200), "ward": rng.integers(30, size=200)})
    y = rng.normal(size=200)
    np.testing.assert_allclose(Sample.of(frame.astype(str), y).values, frame)
    assert list(Sample.of(frame.astype({"ward": str}), y).schema.levels) == [1]
    assert list(Sample.of(frame[["ward"]].astype(str), y).schema.levels) == [0]
