"""Finding the table and its header among other rows."""

import pytest

from tests.data.small_tables import BODY, LINES, PLAIN, cells, noted, read
from varsel_core.data.reading import read_table


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("Clinic survey\n", ""),
        ("Clinic survey,,\n,,\n", ",,\nSource: ward 3,,\n"),
        ("Clinic survey, second wave, final\n", ""),
        ("Survey\nExported:,2024-03-01\nRows,3\n\n", "\nChecked by Ann\n"),
        ("# made by a logger, v2\n# site: 4\n", "# end\n"),
        ("", "Note: ages in years, weights in kg, sex as stated, 2024\n"),
        ("", "Total,16.185,\n"),
        ("", "3 rows selected\n"),
    ],
)
def test_titles_and_notes_are_left_out(above, below):
    table = read(above + BODY + below)
    assert cells(table) == PLAIN
    assert table.options.header == above.count("\n") + 1
    assert noted(table, "above the table") == bool(above)
    assert noted(table, "below the table") == bool(below)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (BODY.replace("\n51", "\n\n,,\n51"), "2 empty rows"),
        ("\n".join(f",{line},," for line in LINES), "3 empty columns"),
        (BODY.replace("\n34", "\n(years),kg/m2,\n34"), "units"),
        (BODY.replace("\n34", "\n,%,\n34"), "units"),
        (BODY.replace("\n51", "\nage,bmi,sex\n51"), "repeated names"),
        ("\n".join(f'"{i or ""}",{line}' for i, line in enumerate(LINES)), "numbers the rows"),
        ("\n".join(f"{i or ''} {x}".replace(",", " ") for i, x in enumerate(LINES)), "numbers the"),
    ],
)
def test_the_table_alone(text, note):
    table = read(text)
    assert cells(table) == PLAIN
    assert noted(table, note)


def test_a_total_row_is_dropped_only_if_it_adds_up():
    text = "site,n\na,1\nb,4\nTotal,{}\n"
    assert cells(read(text.format(5)))["n"] == [1, 4]
    assert cells(read(text.format(9)))["n"] == [1, 4, 9]
    assert noted(read(text.format(9)), "'Total, 9'", "kept")


@pytest.mark.parametrize(
    ("text", "names", "rows"),
    [
        ("1.5,2,a\n2.5,3,b\n", None, 2),
        ("1,2,3\n4,5,7\n", None, 2),
        ("Bob,NA,NA\nAnn,2,3\nEve,4,5\n", None, 3),
        ("bmi,1.48\ntc,3.40\n", None, 2),
        ("bmi,1.48\n", None, 1),
        ("bmi,\ntc,3.40\nldl,\n", None, 3),
        ("0,1,0\n1,0,1\n0,1,0\n", None, 3),
        ("tc,ldl\nldl,hdl\n", None, 2),
        ("tc,ldl\nhdl,tch\n", None, 2),
        ("tc,ldl,0.5\n", None, 1),
        ("var1,var2\nvar2,var3\n", None, 2),
        ("x1,x2\nx3,x4\n", None, 2),
        ("weight,1.5\nage,2\n", None, 2),
        ("weight,height\nheight,age\n", None, 2),
        ("a,b,c\nNA,NA,NA\n1,2,low\n4,5,6\n7,8,9\n", ["a", "b", "c"], 4),
        ("from,to\ntc,ldl\n", ["from", "to"], 1),
        ("var1,var2\ntc,ldl\nldl,hdl\n", ["var1", "var2"], 2),
        ("from,to\n1,2\n2,3\n", ["from", "to"], 2),
        ("variable,price\nbmi,1.48\n", ["variable", "price"], 1),
        ("variable,price\nbmi,free\ntc,3\nldl,\n", ["variable", "price"], 3),
        ("variable,price\nbmi,1\ntc,3\nldl,free\n", ["variable", "price"], 3),
        ("smoker,ill\nyes,no\nno,no\n", ["smoker", "ill"], 2),
        ("a,b\nNA,NA\n<5,<5\n1,2\n3,4\n", ["a", "b"], 4),
        (",a,b\na,0,1\nb,1,0\n", ["row name", "a", "b"], 2),
        ("a,b\na,0,1\nb,1,0\n", ["row name", "a", "b"], 2),
        ("country,2019,2020\nFiji,1.5,2\nPeru,3,1\n", ["country", "2019", "2020"], 2),
        ("y,1100,1102\n1,0.5,0.2\n2,0.4,0.6\n", ["y", "1100", "1102"], 2),
        ("400,402,404\n0.1,0.5,0.2\n0.7,0.4,0.6\n", ["400", "402", "404"], 2),
        ("Na,5mg\n140,3\n138,4\n", ["Na", "5mg"], 2),
        ("# a b\n1 2\n3 4\n", ["a", "b"], 2),
        ("city\nNew York\nOslo\nSan Jose\n", ["city"], 3),
    ],
)
def test_header_or_none(text, names, rows):
    table = read(text)
    assert len(table.frame) == rows
    assert table.options.header == (0 if names is None else 1)
    if names is None:
        assert noted(table, "no header")
    else:
        assert list(table.frame) == names


def test_pasted_between_fences():
    assert cells(read(f"```csv\n{BODY}```\n")) == PLAIN


def test_header_can_be_set():
    assert cells(read("1,2\n3,4\n", header=1)) == {"1": [3], "2": [4]}
    assert cells(read("tc,ldl\n", header=0)) == {"column 1": ["tc"], "column 2": ["ldl"]}
    assert cells(read("a,b,c\n\n" + BODY, header=3)) == PLAIN


@pytest.mark.parametrize(
    "text",
    [
        "| age | dose | sex |\n|:--|--:|:-:|\n| 34 | 1.5 | m |\n| 40 | 2.5 | f |\n",
        "age  dose  sex\n---  ----  ---\n34   1.5   m\n40   2.5   f\n",
        "age,dose,sex\n-,mg,-\n34,1.5,m\n40,2.5,f\n",
        "age,dose,sex\nyears,mg,\n===,===,===\n34,1.5,m\n40,2.5,f\n",
    ],
)
def test_units_and_dashes_under_the_names_are_left_out(text):
    table = read_table(text.encode())
    assert table.frame.to_dict("list") == {"age": [34, 40], "dose": [1.5, 2.5], "sex": ["m", "f"]}
    assert any("under the names" in note for note in table.notes)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("gbk", "性别,体重"), ("big5", "性別,體重"), ("cp932", "性別,体重"), ("cp949", "성별,체중")],
)
def test_a_few_east_asian_words_tell_their_code_page(encoding, names):
    assert ",".join(read_table(f"{names}\n1,60\n2,50\n".encode(encoding)).frame) == names


def test_a_wide_row_that_starts_with_gaps_is_no_line_of_dashes():
    rows = [[f"x{j}" for j in range(250)], [""] * 220 + ["7"] * 30, *[["1.5"] * 250] * 3]
    table = read_table("\n".join(map(",".join, rows)).encode())
    assert table.frame.x249.tolist() == [7, 1.5, 1.5, 1.5]
