import numpy as np
import pandas as pd
import pytest

from varsel_core.data.reading import read_table
from varsel_core.data.roles import Guess, Role, as_numbers, guess_roles
from varsel_core.data.table import Table
from varsel_core.errors import InputError

ROWS = 40
DISTINCT = np.random.default_rng(0).permutation(900)[:ROWS] + 20


def table_with(name, values):
    frame = pd.DataFrame({"first": 0.5, name: np.resize(np.array(values, dtype=object), ROWS)})
    return read_table(frame.to_csv(index=False).encode())


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("n", range(1, ROWS + 1), "numbers the rows"),
        ("animal", range(501, 501 + ROWS), "numbers the rows"),
        ("patient_id", [7, 7, 12, 31], "an id"),
        ("PatientID", DISTINCT, "an id"),
        ("Sample no.", DISTINCT + 5000, "an id"),
        ("card", [10**17 + int(i) for i in DISTINCT], "kept exactly"),
        ("who", [f"Person {i}" for i in DISTINCT], "names"),
        ("seen", ["2024-03-01", "2024-03-02 10:30"], "dates"),
        ("seen", ["1/3/24", "31.12.2023", "5 Mar 2024"], "dates"),
        ("seen", [20240301, 20231130], "dates"),
        ("visit date", [45352, 45366], "dates"),
        ("lost", ["NA", ""], "no values"),
        ("level", [1.5, "<1", "low", *DISTINCT], "'low' in row 3"),
        ("mass", [1.5, "12 or so", 3, 4], "'12 or so' in row 2"),
        ("mass", ["2 kg", *(f"{i} g" for i in DISTINCT)], "mixes units"),
        ("row.names", [*range(1, 20), *range(21, 42)], "an id"),
        ("V1", [*range(1, 20), *range(21, 42)], "numbers the rows"),
        ("lfd", [*range(1, 20), *range(19, 40)], "numbers the rows"),
        ("who", [f"Person {i}" for i in [*range(39), 7]], "names"),
    ],
)
def test_left_out_with_a_reason(name, values, reason):
    table = table_with(name, values)
    guess = guess_roles(table)[name]
    assert guess.role == Role.IGNORED
    assert reason in guess.reason and f"'{name}'" in guess.reason
    assert guess.reason in table.notes


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("platelets", DISTINCT),
        ("income", np.sort(DISTINCT) * 1000),
        ("offset", DISTINCT + 10**9),
        ("year", range(1960, 1960 + ROWS)),
        ("dose", range(1, ROWS + 1)),
        ("uric acid", DISTINCT),
        ("lipid", DISTINCT),
        ("NO", DISTINCT),
        ("pain index", DISTINCT),
        ("weight", DISTINCT),
        ("fold", [1, 2, 3, 4]),
    ],
)
def test_measured_integers_are_numbers(name, values):
    assert guess_roles(table_with(name, values))[name] == Guess(Role.NUMBER)


@pytest.mark.parametrize(
    "values",
    [
        ["yes", "no"],
        ["TRUE", "FALSE"],
        ["NA", "DE"],
        ["<5", "5-10", ">10"],
        ["sup", "inf"],
        ["<50", ">=50"],
        ["<5", "<10", "<20"],
        ["placebo", "5 mg", "10 mg", "20 mg", "40 mg"],
        ["2 weeks", "3 months", "1 year"],
        ["1A", "2A", "3A"],
        ["1st", "2nd", "3rd"],
        ["2 rooms", "3 rooms"],
        ["+", "-"],
    ],
)
def test_categories(values):
    assert guess_roles(table_with("kind", values))["kind"] == Guess(Role.CATEGORY)


def test_of_all_public_columns_only_labels_are_left_out(shared):
    left_out = set()
    for path in (shared / "data").glob("*.csv"):
        guesses = guess_roles(read_table(path))
        left_out |= {name for name, guess in guesses.items() if guess.role == Role.IGNORED}
    assert left_out == {"ID", "Player", "patientid", "pid", "train", "variable"}


def test_as_numbers():
    table = Table.from_frame(pd.DataFrame({"a": ["007", None, "NA"], "b": [1, 2, 3]}), "t")
    pd.testing.assert_series_equal(as_numbers(table, "a"), pd.Series([7, np.nan, np.nan], name="a"))
    pd.testing.assert_series_equal(as_numbers(table, "b"), pd.Series([1.0, 2, 3], name="b"))
    with pytest.raises(InputError, match="no column 'c'"):
        as_numbers(table, "c")


def test_as_numbers_names_the_cell_and_the_way_out():
    table = read_table(b"a;b\n1,5;1\nNA;2\nlow;3\n2,5;4\n")
    with pytest.raises(InputError, match=r"'a'.*'low' in row 3.*missing code.*correct the file"):
        as_numbers(table, "a")
