"""Every remedy that the reader offers works when it is followed."""

import pytest

from tests.data.small_tables import BODY, CASES, PLAIN, cells, sheet
from varsel_core.data.reading import read_table
from varsel_core.data.reading.corrections import Fate, corrections, fate_of
from varsel_core.data.reading.remarks import WORDINGS
from varsel_core.data.roles import Role
from varsel_core.data.table import kinds
from varsel_core.errors import InputError
from varsel_core.project.dataset import Dataset

NEAR_MEAN = (
    (CASES / "total_mean.csv")
    .read_text()
    .replace("Total,1768.0,219.9,1081.9\n", "")
    .replace("Average,44.2,5.5", "Average,40,7")
)


def content(file):
    if isinstance(file, bytes):
        return file
    return file.encode() if "\n" in file else (CASES / file).read_bytes()


def rows(count):
    return lambda table: len(table.frame) == count


def starts(name, *values):
    return lambda table: cells(table)[name][: len(values)] == list(values)


# The kind of note, a file that gets it, words of its remedy, what they ask for, and the result.
# What they ask for is a choice of `read_table`, or a corrected file.
ADVICE = [
    (
        "encoding",
        "a,b\n1,węzel\n".encode("cp1250"),
        "choose another",
        {"encoding": "cp1250"},
        starts("b", "węzel"),
    ),
    (
        "separator-unsure",
        "1,5\n2,5\n",
        "to a tab",
        {"separator": "tab"},
        starts("column 1", 1.5, 2.5),
    ),
    (
        "decimal-mixed",
        "a;b\n1,5;1.5\n2,5;2\n",
        "decimal mark",
        {"decimal": "."},
        starts("b", 1.5, 2),
    ),
    ("decimal-unsure", "a\tb\n1,234\t1\n", "to a comma", {"decimal": ","}, starts("a", 1.234)),
    ("sheet", "codebook_first.xlsx", "set the sheet", {"sheet": "Data"}, rows(40)),
    (
        "formulas",
        "formulas_openpyxl.xlsx",
        "recalculate",
        sheet([["per_year"], [0.16]]),
        starts("per_year", 0.16),
    ),
    ("no-header", "1,2\n3,4\n", "header row", {"header": 1}, starts("1", 3)),
    ("header-unsure", "tc,a\nldl,b\nx,c\ny,d\n", "to 0", {"header": 0}, rows(4)),
    (
        "joined-names",
        "merged_header.xlsx",
        "header rows to 1",
        {"header": 2, "header_rows": 1},
        starts("SBP", 155),
    ),
    (
        "rows-above",
        "Heights of the pupils\nname,cm\nAnn,150\n",
        "header row",
        {"header": 2},
        rows(1),
    ),
    (
        "rows-under-names",
        "qualtrics_named.csv",
        "first row of data to 2",
        {"first_row": 2},
        rows(42),
    ),
    (
        "rows-below",
        BODY + "\nChecked by Ann,,\n",
        "last row of data to 6",
        {"last_row": 6},
        rows(4),
    ),
    ("short-rows", BODY + "60,2", "cut off", BODY + "60,2,f", starts("sex", "m", "f", "m", "f")),
    (
        "multiline",
        'a,b\nx,"tall\ny,6"\nz,w\n',
        "cells to no",
        {"multiline": False, "header": 1},
        rows(3),
    ),
    ("stray-quotes", "stray_quotes.csv", "cells to yes", {"multiline": True}, rows(20)),
    ("hidden-rows", "filtered.xlsx", "skip hidden rows", {"skip_hidden": True}, rows(16)),
    ("dash-rows", BODY.replace("\n51", "\n-,-,-\n51"), "skip to none", {"skip_rows": []}, rows(4)),
    ("summary-rows", "mean_sd_gap.csv", "skip to none", {"skip_rows": []}, rows(43)),
    ("summary-unsure", NEAR_MEAN, "add 42 to the rows to skip", {"skip_rows": [42]}, rows(40)),
    ("record-rows", "redcap_repeat.csv", "skip to none", {"skip_rows": []}, rows(60)),
    (
        "variables-in-rows",
        "genes_by_samples.csv",
        "transpose",
        {"transpose": True},
        starts("age", 40, 61),
    ),
    ("units", "units.csv", "as text", {"read_as": {"dose": "text"}}, starts("dose", "7.0 mg")),
    ("some-units", "a,b\n1 kg,1\n2,2\n", "one unit", "a,b\n1 kg,1\n2 kg,2\n", starts("a", 1, 2)),
    (
        "below-limit",
        "lod.csv",
        "below the limit",
        {"below_limit": "limit"},
        starts("dose", 7, 3.2, 0.5),
    ),
    ("limit-unstated", "a,b\nBDL,1\n2,2\n", "as in <0.5", "a,b\n<0.5,1\n2,2\n", starts("a", 0.25)),
    (
        "above-limit",
        "a,b\n1,1\n>2,2\n",
        "as text",
        {"read_as": {"a": "text"}},
        starts("a", "1", ">2"),
    ),
    ("none-missing", "a,b\n1,1\nNone,2\n2,3\n", "write 0", "a,b\n1,1\n0,2\n", starts("a", 1, 0)),
    (
        "spellings",
        "a,b\nlow,1\nLow,2\nlow,3\n",
        "as text",
        {"read_as": {"a": "text"}},
        starts("a", "low", "Low"),
    ),
    (
        "mark-kept",
        "a,b\nNA,1\nDE,2\n",
        "missing code",
        {"missing": {"a": ["NA"]}},
        starts("a", None),
    ),
    ("value-labels", "event.sav", "as codes", {"read_as": {"died": "codes"}}, starts("died", 0, 1)),
    (
        "partly-labelled",
        "likert.sav",
        "missing codes",
        {"missing": {"hours": [8]}},
        starts("hours", 3, 1, 1, None),
    ),
    (
        "merged-cells",
        "merged_down.xlsx",
        "mean missing",
        {"blanks": {"site": "missing"}},
        starts("site", "North", None),
    ),
    (
        "blanks-above",
        "g,x\nA,1\n,4\n,2\nB,7\n,3\n,5\n",
        "mean missing",
        {"blanks": "missing"},
        starts("g", "A", None),
    ),
    (
        "blanks-record",
        "redcap_repeat.csv",
        "mean missing",
        {"blanks": "missing"},
        starts("age", 43, None),
    ),
    (
        "blanks-unticked",
        "checkbox.csv",
        "mean missing",
        {"blanks": {"cough": "missing"}},
        starts("Cough", "Cough", None),
    ),
    (
        "blanks-zero",
        "x,t\n" + "2,1\n5,\n" * 3,
        "mean missing",
        {"blanks": {"t": "missing"}},
        starts("t", 1, None),
    ),
    (
        "infinite",
        "inf.csv",
        "'inf' as a missing code",
        {"missing": {"dose": ["inf"]}},
        starts("dose", 7, 3.2, None),
    ),
    (
        "likely-code",
        "a\n34\n51\n9999\n47\n",
        "missing code",
        {"missing": {"a": [9999]}},
        starts("a", 34, 51, None),
    ),
    (
        "stray-cell",
        "a,b\n1 mg,1\n2,1\nlost,2\n3,3\n",
        "missing code",
        {"missing": {"a": ["lost"]}},
        starts("a", 1, 2, None),
    ),
    ("mixed-units", "a,b\n$1,1\n€2,2\n", "one unit", "a,b\n$1,1\n$2.2,2\n", starts("a", 1, 2.2)),
    (
        "not-detected",
        "a,b\n4,1\nND,2\n2,3\n",
        "below the limit",
        {"below_limit": {"a": "half"}},
        starts("a", 4, 1),
    ),
    (
        "not-detected",
        "a,b\n4,1\nND,2\n2,3\n",
        "missing code",
        {"missing": {"a": ["ND"]}},
        starts("a", 4, None),
    ),
]


@pytest.mark.parametrize(
    ("kind", "file", "words", "remedy", "worked"), ADVICE, ids=[row[0] for row in ADVICE]
)
def test_following_a_note(kind, file, words, remedy, worked):
    (note,) = (note for note in read_table(content(file)).notes if note.kind == kind)
    assert words in note.remedy and note.endswith(note.remedy)
    if isinstance(remedy, dict):
        assert worked(read_table(content(file), **remedy))
    else:
        assert worked(read_table(content(remedy)))


def test_no_remedy_goes_untried():
    tried_below = {"left-out", "no-such-column", "kept-as-text"}
    offered = {kind for kind, wording in WORDINGS.items() if wording.remedy}
    assert offered == {row[0] for row in ADVICE} | tried_below


def test_the_remedies_that_follow_a_choice():
    table = read_table(CASES / "lod.csv", read_as={"dose": "text"}, blanks={"dsoe": "zero"})
    assert kinds(table.notes) == {"kept-as-text", "no-such-column"}
    table = read_table(CASES / "lod.csv", read_as={"dose": "numbers"}, blanks={"dose": "zero"})
    assert kinds(table.notes) == {"below-limit"}
    data = Dataset.of(read_table(CASES / "rownames_gap.csv"))
    assert "row.names" in data.with_roles({"row.names": Role.NUMBER}).predictors


@pytest.mark.parametrize(
    ("text", "words", "remedy", "count"),
    [
        ("age,bmi\n", "header row to 0", {"header": 0}, 1),
        ("a,b\n1,2\n3,4,5\n6,7\n", "skip this row", {"skip_rows": [3]}, 2),
        ('a,b\n1,x\n2,"y', "multiline cells to no", {"multiline": False}, 2),
    ],
)
def test_following_a_refusal(text, words, remedy, count):
    with pytest.raises(InputError, match=words):
        read_table(text.encode())
    assert len(read_table(text.encode(), **remedy).frame) == count


@pytest.mark.parametrize(
    "options",
    [
        {"first_row": 0},
        {"first_row": 99},
        {"header": 2, "first_row": 2},
        {"first_row": 3, "last_row": 2},
        {"last_row": 1},
        {"header_rows": 9},
        {"skip_rows": "2"},
        {"skip_rows": [2, 3, 4]},
        {"blanks": "nothing"},
        {"below_limit": ["age"]},
    ],
)
def test_choices_that_cannot_be_meant(options):
    with pytest.raises(InputError):
        read_table(BODY.encode(), **options)


MARKED = (
    "Survey,,\n" + BODY.replace("\n34", "\nyears,kg/m2,\n34") + "132,16.185,\nSource: ward 3,,\n"
)
PROMISES = {
    "Use as the names": lambda row, origin: origin.names == (row,),
    "Join to the names": lambda row, origin: row in origin.names[1:],
    "Start the data here": lambda row, origin: origin.cases[0] == row,
    "End the data here": lambda row, origin: origin.cases[-1] == row,
    "Leave this row out": lambda row, origin: fate_of(row, origin) is Fate.LEFT_OUT,
    "Keep this row": lambda row, origin: fate_of(row, origin) is Fate.DATA,
}


def test_every_correction_of_a_row_does_what_it_says():
    table = read_table(MARKED.encode())
    assert cells(table) == PLAIN
    fates = [fate_of(row, table.origin) for row in table.origin.ends]
    assert fates == ["left out", "names", "left out", *["data"] * 3, "left out", "left out"]

    def follow(origin, choices, depth):
        for row in origin.ends:
            for label, change in corrections(row, origin, choices).items():
                chosen = {k: v for k, v in (choices | change).items() if v is not None}
                after = read_table(MARKED.encode(), **chosen).origin
                assert PROMISES[label](row, after), (label, row, choices)
                if depth:
                    follow(after, chosen, depth - 1)

    follow(table.origin, {}, depth=1)
