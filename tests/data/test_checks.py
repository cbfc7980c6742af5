import tracemalloc

import numpy as np
import pandas as pd
import pytest

from varsel_core.data.checks import check_data
from varsel_core.notes import Severity


def noise(rows=200, columns="abc"):
    values = np.random.default_rng(0).normal(size=(rows, len(columns) + 1))
    return pd.DataFrame(values, columns=[*columns, "y"])


def check(frame):
    return check_data(frame, [name for name in frame if name != "y"], "y")


def serious(note):
    return note.severity is Severity.SERIOUS


def only(frame, *words):
    """The one finding for a frame, which has to hold these words."""
    (finding,) = check(frame)
    assert all(word in finding for word in words), finding
    return finding


def test_clean_data_have_no_findings():
    assert check(noise()) == check_data(noise(), ["a", "b"], None) == []


def test_lost_rows_name_the_column_that_costs_most():
    frame = noise()
    frame.loc[:79, "b"] = frame.loc[78:81, "a"] = np.nan
    assert serious(only(frame, "82 of 200", "'b' (80)", "'a' (4)", "Leaving out 'b'", "78 rows"))


def test_constant_columns():
    assert not serious(only(noise().assign(k=0.1), "Constant", "'k'"))
    assert serious(only(noise().assign(y=1.0), "'y' is constant"))


def test_duplicates():
    frame = noise()
    only(frame.assign(d=frame["b"]), "'b' and 'd' are the same")
    sign = (frame["a"] > 0).astype("category")
    only(frame.assign(s=sign, t=sign.cat.rename_categories(["z", "k"])), "'s' and 't'")


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-6, 0), (1e9, 0), (1, 1e9), (1e200, 0)])
def test_exact_sums_at_any_scale(scale, offset):
    frame = noise()
    frame["s"] = (frame["a"] + frame["c"]) * scale + offset
    only(frame, "'s' follows exactly from 'a' and 'c'")


def test_a_category_nested_in_another():
    town = pd.Series(list("pqrs") * 50)
    region = town.map({"p": "n", "q": "n", "r": "s", "s": "s"})
    frame = noise().assign(town=town.astype("category"), region=region.astype("category"))
    only(frame, "'region' follows exactly from 'town'")


def test_a_relation_must_hold_outside_the_sample():
    frame = noise(50_000)
    frame["s"], frame["d"] = frame["a"] + frame["b"], frame["c"]
    frame.loc[123, ["s", "d"]] += 1
    only(frame, "Strongly correlated", "'c' and 'd'")


def test_ids_and_missing_codes():
    assert serious(only(noise().assign(n=np.arange(200.0)), "an id", "'n'"))
    frame = noise()
    frame.loc[3, "b"] = -99
    assert serious(only(frame, "'b'", "-99", "missing code"))


@pytest.mark.parametrize(
    "leak", [lambda y: y, lambda y: 3 - 2 * y, np.exp, lambda y: (y > 1).astype("category")]
)
def test_a_predictor_made_from_the_response(leak):
    frame = noise()
    assert serious(only(frame.assign(late=leak(frame["y"])), "'late' gives the response 'y' away"))


def test_a_response_made_from_predictors():
    frame = noise()
    assert serious(only(frame.assign(y=frame["a"] - frame["b"]), "'y' follows", "'a' and 'b'"))
    assert serious(only(frame.assign(y=(frame["b"] > 0).astype("category")), "'b' gives"))


def test_strong_correlations():
    frame = noise()
    frame["d"] = -frame["a"] + 0.1 * np.random.default_rng(1).normal(size=200)
    assert not serious(only(frame, f"'a' and 'd' ({frame['a'].corr(frame['d']):.3f})"))


def test_rare_classes_and_levels():
    rare = pd.Categorical(["ill"] * 3 + ["well"] * 197)
    assert serious(only(noise().assign(y=rare), "'ill' of 'y'", "3 of 200"))
    assert not serious(only(noise().assign(g=rare), "'g'", "'ill'"))


@pytest.mark.parametrize("rows", [0, 1, 2, 4, 10])
def test_too_few_rows_and_no_chance_relations(rows):
    assert serious(only(noise(rows, "abcdefghijkl"), "Too few rows", "12 predictors"))


def test_infinite_values():
    frame = noise()
    frame.loc[0, "a"] = np.inf
    assert "infinite values in 'a'" in check(frame)[0]


def test_a_wide_table_is_searched_without_a_square_matrix():
    columns = 5000
    frame = noise(120, [f"x{i}" for i in range(columns)])
    frame["x4321"] = frame["x17"] + 0.1 * frame["x4321"]
    tracemalloc.start()
    findings = check(frame)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(findings) == 2 and "'x17' and 'x4321'" in findings[1]
    assert peak < 2 * columns**2


def test_public_data(dataset):
    pima = dataset("pima").astype({"diabetes": "category"})
    (finding,) = check_data(pima, list(pima)[:-1], "diabetes")
    assert "376 of 768" in finding and "Leaving out 'insulin'" in finding
    births = dataset("birthwt").astype(float)
    assert "'low' gives" in check_data(births, list(births), "bwt")[0]


def test_rows_whose_gaps_are_filled_count_and_are_searched_for_leaks():
    frame = noise(400, [f"x{j}" for j in range(40)])
    frame["leak"] = 2 * frame["y"]
    names = [name for name in frame if name != "y"]
    frame[names] = frame[names].mask(np.random.default_rng(1).random((400, 41)) < 0.2)
    assert frame.isna().any(axis=1).all()
    found = [f for f in check_data(frame, names, "y", impute=True) if serious(f)]
    assert len(found) == 1 and "'leak' gives the response 'y' away" in found[0]
    assert any("Too few rows" in finding for finding in check(frame))
