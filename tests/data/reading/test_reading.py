"""Separated text as people save it."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest

from tests.data.small_tables import BODY, PLAIN, cells, noted, read
from varsel_core.data.reading import ENCODINGS, decode, read_table
from varsel_core.data.table import ReadOptions, Table
from varsel_core.errors import InputError


def test_a_clean_file_has_no_notes():
    table = read(BODY, name="clinic.csv")
    assert (cells(table), table.notes, table.name) == (PLAIN, [], "clinic.csv")
    assert table.options == ReadOptions("utf-8", ",", ".", 1)
    assert list(map(str, table.frame.dtypes)) == ["int64", "float64", "str"]


def test_paths_bytes_and_open_files_give_one_table(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(BODY)
    with path.open("rb") as binary, path.open() as text:
        tables = [read_table(source) for source in (path, str(path), binary, text)]
    assert {table.name for table in tables} == {"a.csv"}
    assert {*tables, read(BODY), read_table(io.StringIO(BODY))} == {tables[0]}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_unicode_and_line_ends(encoding, end):
    table = read_table(end.join(["größe,名前", "1.5,é", "2.5,é"]).encode(encoding))
    assert cells(table) == {"größe": [1.5, 2.5], "名前": ["é", "é"]}
    assert table.options.encoding == encoding.removesuffix("-sig")


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", "Größe Zürich Genève"),
        ("cp1252", "âge café tea"),
        ("cp1252", "µg/m³ °C €"),
        ("cp1252", "año São Tromsø"),
        ("mac-roman", "Größe Zürich Genève"),
        ("cp850", "Größe Zürich Genève"),
        ("cp1250", "wysokość Łódź Gdańsk"),
        ("cp1250", "výška Plzeň Třebíč"),
        ("cp1254", "ağırlık İstanbul Eskişehir"),
        ("cp1251", "возраст Москва Новосибирск"),
        ("koi8-r", "возраст Москва Новосибирск"),
        ("cp1253", "ηλικία Αθήνα Θεσσαλονίκη"),
        ("cp932", "年齢 東京都 おおさか"),
        ("gb18030", "年龄 北京市 上海市"),
        ("cp949", "나이 서울특별시 부산광역시"),
    ],
)
def test_legacy_code_pages_are_guessed_and_shown(encoding, words):
    name, first, second = words.split()
    table = read_table(f"{name},place\n1.5,{first}\n2.5,{second}\n".encode(encoding))
    assert cells(table) == {name: [1.5, 2.5], "place": [first, second]}
    assert noted(table, ENCODINGS[table.options.encoding], name)


def test_encoding_can_be_set():
    assert decode("č".encode("cp1250"), "windows-1250") == ("č", "cp1250")
    assert decode(b"\xef\xbb\xbf3 4") == ("3 4", "utf-8")
    with pytest.raises(InputError, match=r"Line 2 is not Unicode"):
        read_table(b"a\n\xe9\n", encoding="utf-8")


def test_one_bad_byte_does_not_garble_a_utf8_file():
    with pytest.raises(InputError, match="Line 4"):
        read_table("größe,ort\n1,Zürich\n2,Genève\n3,Zü".encode()[:-1])


@pytest.mark.parametrize("separator", [";", "\t", "|", " ", "    ", ", ", " ; "])
def test_separators(separator):
    table = read(BODY.replace(",", separator))
    assert cells(table) == PLAIN
    assert table.options.separator == (separator.strip(" ") or " ")


def test_declared_separator():
    table = read("sep=^\n" + BODY.replace(",", "^"))
    assert (cells(table), table.options.header) == (PLAIN, 2)


def test_quoted_line_breaks_and_separators():
    table = read('"weight\n(kg)",note\n1,"a, b;\r\nc"\n2,"say ""hi"""\n')
    assert cells(table) == {"weight (kg)": [1, 2], "note": ["a, b; c", 'say "hi"']}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a;b\n0,435;12,5\n", {"a": [0.435], "b": [12.5]}),
        ("a;b\n1,435;12,5\n2,100;3\n", {"a": [1.435, 2.1], "b": [12.5, 3]}),
        ("a;b\n1.435;12,5\n", {"a": [1435], "b": [12.5]}),
        ("a b\n1,5 2,5\n3,5 4\n", {"a": [1.5, 3.5], "b": [2.5, 4]}),
        ('a,b\n"0,435","12,5"\n', {"a": [0.435], "b": [12.5]}),
        ("a\n0,435\n12,5\n", {"a": [0.435, 12.5]}),
        ("a\n1 234,5\n2 000,5\n", {"a": [1234.5, 2000.5]}),
        ("0,435;12,5\n1,5;2\n", {"column 1": [0.435, 1.5], "column 2": [12.5, 2]}),
    ],
)
def test_one_number_convention_for_the_file(text, expected):
    table = read(text)
    assert (cells(table), table.options.decimal) == (expected, ",")


@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "1,234.5": 1234.5,
        "1.234,5": 1234.5,
        "1 234,5": 1234.5,
        "1\u202f234,5": 1234.5,
        "1'234.5": 1234.5,
        "1,23,456.5": 123456.5,
        "1,234,567": 1234567,
        "$12.50": 12.5,
        "-$12.50": -12.5,
        "($12.50)": -12.5,
        "12,50 €": 12.5,
        "12 %": 12,
        "(3.5)": -3.5,
        "−3.5": -3.5,
        "3.50-": -3.5,
        "１．５": 1.5,
    }.items(),
)
def test_decorated_numbers_have_a_note(cell, value):
    table = read(f"a\tb\n{cell}\t1\n7\t2\n")
    assert cells(table)["a"] == [value, 7]
    assert noted(table, "'a'", cell.replace("\u202f", " "))


@pytest.mark.parametrize("cell", ["1,23.5", "1.2.3", "--3", "(-3)", "1_000", "0x1F", "1e", "12 34"])
def test_near_numbers_are_not_numbers(cell):
    assert cells(read(f"a\tb\n1.5\t1\n{cell}\t2\n2.5\t3\n"))["a"] == ["1.5", cell, "2.5"]


@pytest.mark.parametrize(("separator", "value"), [("\t", 1234), (";", 1.234)])
def test_a_file_that_reads_both_ways_says_so(separator, value):
    text = f"a{separator}b\n1,234{separator}5\n2,500{separator}6\n"
    assert cells(read(text))["a"][0] == value
    assert noted(read(text), "both ways", "'1,234'", "1234", "1.234")
    for decimal, told in (",", 1.234), (".", 1234):
        table = read(text, decimal=decimal)
        assert cells(table)["a"][0] == told
        assert not noted(table, "both ways")


def test_a_late_cell_settles_the_decimal_mark():
    table = read("a\tb\n" + "1,234\t1\n" * 30_000 + "0,5\t1\n")
    assert table.frame["a"].iloc[[0, -1]].tolist() == [1.234, 0.5]


def test_mixed_conventions_and_units_are_named():
    assert noted(read("a;b\n1,5;1\n2,5;2\n3.5;3\n"), "'a'", "'3.5'", "other decimal mark")
    assert noted(read("a;b\n$1;1\n€2;2\n"), "'a'", "'€2'", "not in $")
    assert noted(read("a;b\n12%;1\n0.3;2\n"), "'a'", "one unit")


@pytest.mark.parametrize(
    "mark", ["", " ", "NA", "N/A", "n/a", ".", "?", "-", "#NULL!", "#DIV/0!", "NaN"]
)
def test_missing_marks_are_never_zero(mark):
    assert cells(read(f"a,b\n{mark},1\n2.5,{mark}\n3,4\n")) == {
        "a": [None, 2.5, 3],
        "b": [1, None, 4],
    }


def test_categories_called_none_or_na_are_kept():
    table = read("country,pain,x,ill\nNA,None,NA,yes\nDE,Mild,1,NA\n,None,2,no\n")
    assert cells(table) == {
        "country": ["NA", "DE", None],
        "pain": ["None", "Mild", "None"],
        "x": [None, 1, 2],
        "ill": ["yes", None, "no"],
    }
    assert noted(table, "'NA'", "'country'", "kept") and noted(table, "'NA'", "'ill'", "missing")


@pytest.mark.parametrize("code", [9999, -99, 999, -9])
def test_likely_missing_codes_are_flagged_until_set(code):
    text = f"age,b\n34,{code}\n51,{code}\n{code}.0,{code}\n47,{code}\n"
    assert cells(read(text))["age"][2] == code
    assert noted(read(text), "'age'", str(code), "missing code")
    table = read(text, missing={"age": [code]})
    assert cells(table) == {"age": [34, 51, None, 47], "b": [code] * 4}
    assert table.options.missing == (("age", (str(code),)),)
    assert not noted(table, "may be")


def test_ordinary_extremes_are_not_flagged():
    assert read("age,sign,t\n18,-1,-9\n60,1,-4\n85,0,3\n99,1,12\n").notes == []


def test_stray_text_is_named_and_can_be_set_missing():
    text = "a,b\n1.5,x\nhigh,refused\n2.5,x\n"
    assert noted(read(text), "'a'", "'high'", "row 2")
    table = read(text, missing={"a": ["high"], "b": "Refused", "gone": [1]})
    assert cells(table) == {"a": [1.5, None, 2.5], "b": ["x", None, "x"]}
    assert noted(table, "'gone'", "no such column")


def test_ids_are_kept_exactly():
    ids = ["123456789012345678", "123456789012345679"]
    table = read(f"a,zip,x\n{ids[0]},00501,1\n{ids[1]},10001,2\n")
    assert cells(table) == {"a": ids, "zip": ["00501", "10001"], "x": [1, 2]}


def test_spellings_of_a_level_are_merged():
    table = read("sex,ok,x\nMale,yes,1\nmale ,Y,2\nMALE,no,3\nFemale,Yes,4\nMale,yes,5\n")
    assert cells(table)["sex"] == ["Male", "Male", "Male", "Female", "Male"]
    assert cells(table)["ok"] == ["yes", "yes", "no", "yes", "yes"]
    assert noted(table, "'sex'", "one level")


def test_case_that_carries_meaning_is_kept():
    assert cells(read("gene,x\nAA,1\nAa,2\naa,3\nAa,4\n"))["gene"] == ["AA", "Aa", "aa", "Aa"]
    assert cells(read("variable,cost\nt,1\nT,2\n"))["variable"] == ["t", "T"]


def test_names_are_unique_and_stable():
    table = read("a,a,a (2),,7, 年齢 \n" + "1,2,3,4,5,6\n" * 2)
    assert list(table.frame) == ["a", "a (3)", "a (2)", "column 4", "7", "年齢"]
    assert noted(table, "Repeated", "'a'") and noted(table, "'column 4'")


def test_short_rows_are_named():
    table = read(BODY + "60,2")
    assert cells(table)["sex"][-1] is None
    assert noted(table, "Too few cells", "row 5", "cut off")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \n,,\n", "is empty"),
        (b"age,bmi\n", "no rows"),
        (b"age", "no rows"),
        (b"%PDF-1.7\n1 0 obj\n", "PDF"),
        (b"\x89PNG\r\n\x1a\n", "picture"),
        (b"\xff\xd8\xff\xe0", "picture"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"<!DOCTYPE html>\n<table>", "web page"),
        (b'[{"a": 1},\n{"a": 2}]', "JSON"),
        (bytes(range(256)), "not text"),
        (b"a,b\n1,2\n3,4,5\n6,7\n", "Row 3 .* 3 cells"),
        (b"a,b\n1,5,2\n7,5,3\n", "Row 2 .* 3 cells"),
        (b'a,b\n1,x\n2,"y\nand z\n', "Row 3 .*quotation"),
        (b'a,b\n1,x\n2,"y\nand z "w" v\n', "Row 3 .*quotation"),
        (b"a b c\n1 2 3\n4 5\n6 7 8\n", "Row 3 .* 2 cells"),
    ],
)
def test_what_is_no_table_gets_one_clear_message(data, message):
    with pytest.raises(InputError, match=message):
        read_table(data, name="data.csv")


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "klingon"},
        {"encoding": "zlib"},
        {"separator": ";;"},
        {"decimal": ";"},
        {"header": -1},
        {"header": 99},
        {"missing": [-99]},
    ],
)
def test_bad_options_are_input_errors(options):
    with pytest.raises(InputError):
        read(BODY, **options)


def test_addresses_and_absent_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="Web addresses"):
        read_table("https://example.invalid/a.csv")
    for path in tmp_path / "absent.csv", tmp_path:
        with pytest.raises(InputError, match="cannot be opened"):
            read_table(path)


def test_tables_are_equal_by_content():
    frame = pd.DataFrame({"a": [0.0, np.nan], "b": ["x", None], "c": [1, 2]})
    table = Table.from_frame(frame, "one")
    same = Table.from_frame(frame.assign(a=-frame["a"]), "two", ["a note"])
    assert len({table, same, pickle.loads(pickle.dumps(table))}) == 1
    others = [frame[::-1], frame.assign(b=["x", ""]), frame.rename(columns={"a": "A"})]
    assert all(Table.from_frame(other, "one") != table for other in others)


def test_from_frame_gives_numbers_or_text():
    frame = pd.DataFrame({0: [True, False], "c": pd.Categorical(["x", None])}, index=[5, 6])
    frame["n"] = pd.array([1, None], dtype="Int64")
    table = Table.from_frame(frame, "example")
    assert cells(table) == {"0": ["True", "False"], "c": ["x", None], "n": [1, None]}
    assert list(map(str, table.frame.dtypes)) == ["str", "str", "float64"]
