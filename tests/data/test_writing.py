import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

from varsel_core.data.reading import read_table
from varsel_core.data.writing import to_csv

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "\r=1", " =1", "＝1", "-5"]
AWKWARD = ["a*b_c", "$x$", ":red[x]", "<a href=x>y</a>", "![i](x.png)", "'); import os", "'=1"]
AWKWARD += ["007", "2019", "1,5", "NA", "#N/A", "None", "a;b", 'q"', "two\nlines", "end ", "年齢"]
AWKWARD += ["# of visits", "# x", "Note: a b c d", "t", "T", "inf", "2024-03-01", "'", *FORMULAS]


def written(frame):
    return list(csv.reader(io.StringIO(to_csv(frame).decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("dtype", ["str", object, "category"])
def test_text_cannot_become_a_formula(dtype):
    frame = pd.DataFrame({"=name": pd.Series(FORMULAS, dtype=dtype)})
    assert written(frame) == [[f"'{text}"] for text in ["=name", *FORMULAS]]
    assert frame["=name"].tolist() == FORMULAS


def test_numbers_stay_numbers():
    frame = pd.DataFrame({"a": [-1.5, np.nan], "b": [-2, 3], "c": [-0.25, "-x"]})
    assert to_csv(frame).splitlines()[1:] == [b"-1.5,-2,-0.25", b'"",3,"\'-x"']


@pytest.mark.parametrize("seed", range(40))
def test_names_and_text_come_back(seed):
    rng = random.Random(seed)
    rows = rng.choice([1, 2, 3, 12])
    one, other = rng.sample(AWKWARD, rows), rng.sample(AWKWARD, rows)
    prices = [rng.choice([1.234, -0.1, 1 / 3, 1e-20, np.nan]) for _ in one]
    frames = [
        pd.DataFrame({"variable": one, "cost": prices}),
        pd.DataFrame({"from": one, "to": other}),
        pd.DataFrame([[0.5] * rows], columns=one),
    ]
    for frame in frames:
        pd.testing.assert_frame_equal(read_table(to_csv(frame)).frame, frame, check_exact=True)
