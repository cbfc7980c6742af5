"""Workbooks, statistics files, Parquet and the public data sets."""

import datetime
import decimal
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from varsel_core.data.reading import read_table
from varsel_core.errors import InputError


@pytest.fixture
def formats(shared):
    return shared / "data" / "formats"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def test_every_public_csv_reads_as_in_pandas(shared):
    paths = [
        path
        for folder in ("", "graphs", "chains")
        for path in (shared / "data" / folder).glob("*.csv")
    ]
    assert len(paths) >= 20
    for path in paths:
        expected = pd.read_csv(path)
        for name in expected.select_dtypes(bool):
            expected[name] = expected[name].map({True: "TRUE", False: "FALSE"})
        frame = read_table(path).frame
        assert list(frame) == list(expected), path
        numbers, texts = expected.select_dtypes("number"), expected.select_dtypes(exclude="number")
        np.testing.assert_array_equal(frame.select_dtypes("number"), numbers, err_msg=path.name)
        pd.testing.assert_frame_equal(frame[list(texts)], texts, obj=path.name)


@pytest.mark.parametrize("name", ["sample.sav", "sample.dta", "sample.sas7bdat"])
def test_statistics_files(formats, name):
    frame = read_table(formats / name).frame
    labelled = name != "sample.sas7bdat"
    assert frame.shape == (5, 7)
    assert frame["mynum"].tolist() == [1.1, 1.2, -1000.3, -1.4, 1000.3]
    assert frame["mylabl"].tolist()[:2] == (["Male", "Female"] if labelled else [1, 2])
    assert frame["myord"].tolist()[:3] == (["low", "medium", "high"] if labelled else [1, 2, 3])
    assert frame["mydate"][3] == "1583-01-01" and pd.isna(frame["mydate"][4])


def test_declared_missing_codes(formats):
    frame = read_table(formats / "sample_missing.sav").frame
    assert frame.shape == (7, 7)
    assert frame[["mynum", "mylabl", "myord"]].isna().sum(axis=1).tolist() == [0] * 5 + [3] * 2
    frame = read_table(formats / "missing_test.dta").frame
    assert frame.shape == (1, 9) and frame.dropna(axis=1).to_dict("list") == {"var9": [1]}


def test_a_partly_labelled_column_stays_numbers(tmp_path):
    labels = {"age": {97: "refused"}}
    frame = pd.DataFrame({"age": [34.0, 97, 51]})
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels=labels)
    table = read_table(tmp_path / "a.sav")
    assert table.frame["age"].tolist() == [34, 97, 51]
    assert any("97 = refused" in note for note in table.notes)


@pytest.mark.parametrize("name", ["datasets.xls", "datasets.ods"])
def test_every_sheet(formats, name):
    shapes = {"mtcars": (32, 11), "chickwts": (71, 2), "quakes": (1000, 5)}
    frames = {sheet: read_table(formats / name, sheet=sheet).frame for sheet in shapes}
    assert {sheet: frame.shape for sheet, frame in frames.items()} == shapes
    assert frames["mtcars"]["mpg"].sum() == pytest.approx(642.9)


def test_the_first_sheet_is_the_default(formats):
    table = read_table(formats / "datasets.ods")
    assert table.sheets == ("iris", "mtcars", "chickwts", "quakes")
    assert (table.options.sheet, table.options.separator, table.frame.shape) == (
        "iris",
        None,
        (150, 5),
    )
    assert table.frame["Sepal.Length"].sum() == pytest.approx(876.5)
    with pytest.raises(InputError, match=r"no sheet 'cars'.*'mtcars'"):
        read_table(formats / "datasets.ods", sheet="cars")


def test_notes_round_a_sheet(formats):
    arts, other = (read_table(formats / "deaths.xls", sheet=name) for name in ("arts", "other"))
    assert arts.frame.shape == other.frame.shape == (10, 6)
    assert arts.options.header == other.options.header == 5
    assert arts.frame["Age"].sum() == 729


def test_a_sheet_equals_its_csv():
    rows = [[], [], [None, "x", "when", "ok"], [None, 1.234, datetime.date(2024, 3, 1), True], []]
    rows += [[None, "2,5", None, False], [None, "#DIV/0!", None, True]]
    data = workbook(cover=[["Read me"]], empty=[], data=rows)
    table = read_table(data, name="wrong.csv")
    assert table == read_table(b"x,when,ok\n1.234,2024-03-01,TRUE\n2.5,,FALSE\n,,TRUE\n")
    assert (table.options.sheet, table.options.header) == ("data", 3)
    assert read_table(data, header=3) == table
    with pytest.raises(InputError, match="empty"):
        read_table(data, sheet="empty")


def test_parquet():
    frame = pd.DataFrame(
        {
            "x": [1.5, None],
            "id": [2**60 + 1, 2**60 + 2],
            "level": pd.Categorical(["a", "b"]),
            "price": [decimal.Decimal("1.10"), decimal.Decimal("2.25")],
            "day": [datetime.date(2024, 3, 1), None],
        }
    )
    assert read_table(frame.to_parquet()) == read_table(frame.to_csv(index=False).encode())


def test_pasted_cells_and_text_called_xls():
    table = read_table(b"a\tb c\r\n1,5\t\r\n2\t3", name="plate.xls")
    np.testing.assert_array_equal(table.frame, [[1.5, np.nan], [2, 3]])


def test_cut_off_files_are_refused(formats):
    files = {path.name: path.read_bytes() for path in formats.glob("sample.*")}
    files |= {name: (formats / name).read_bytes() for name in ("datasets.xls", "datasets.ods")}
    files |= {
        "a.xlsx": workbook(a=[["x"], [1]]),
        "a.parquet": pd.DataFrame({"x": [1]}).to_parquet(),
    }
    for name, data in files.items():
        with pytest.raises(InputError, match=f"'{name}' is damaged or cut off"):
            read_table(data[: len(data) * 3 // 5], name=name)


@pytest.mark.parametrize("name", ["deaths.xls", "sample.sav", "sample.dta"])
def test_mutated_files_give_a_table_or_an_input_error(formats, name):
    rng = np.random.default_rng(0)
    for _ in range(3):
        data = np.frombuffer((formats / name).read_bytes(), dtype=np.uint8).copy()
        data[rng.integers(8, len(data), 12)] = rng.integers(0, 256, 12)
        try:
            assert read_table(data.tobytes(), name=name).frame.size
        except InputError as error:
            assert name in str(error)


def test_a_password_is_named():
    manifest = (
        "<manifest:manifest><manifest:file-entry manifest:full-path='content.xml'>"
        "<manifest:encryption-data/></manifest:file-entry></manifest:manifest>"
    )
    with zipfile.ZipFile(sink := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", manifest)
        archive.writestr("content.xml", bytes(range(256)))
    with pytest.raises(InputError, match="protected by a password"):
        read_table(sink.getvalue())
