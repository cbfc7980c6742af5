"""Random tables in random dress read back the same, and damage never escapes as another error."""

import csv
import io
import random
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from varsel_core.data.reading import bulk, delimited, read_table, source
from varsel_core.data.roles import guess_roles
from varsel_core.errors import InputError

NAMES = ["age", "Größe", "blood pressure", "a*b_c", "$x$", "dose, mg", "x;y", "µg", "café", "y"]
LEVELS = ["Zürich", "New York", "a,b", "c;d", 'say "no"', "None", "NA", "low"]
CONVENTIONS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]


def random_frame(rng, rows):
    columns = {}
    for position, name in enumerate(rng.sample(NAMES, rng.randint(2, 6))):
        if position and rng.random() < 0.3:
            columns[name] = ["low", *rng.choices(LEVELS, k=rows - 1)]
            continue
        digits, scale = rng.choice([0, 1, 2, 3]), rng.choice([1, 100, 1e5])
        values = [round(rng.gauss(0, scale), digits) for _ in range(rows)]
        columns[name] = [np.nan if position and rng.random() < 0.1 else v for v in values]
    return pd.DataFrame(columns)


def dress(frame, rng):
    """The frame as bytes in a random style, and its decimal mark."""
    decimal, grouping = rng.choice(CONVENTIONS)
    separator, end = rng.choice(",;\t|"), rng.choice(["\n", "\r\n", "\r"])
    absent = rng.choice(["", "NA", "N/A", ".", "?", "-", "#NULL!"])
    form = rng.choice(["{}", "{}", "${}", "{} €", "{} %"])
    negative = rng.choice(["-{}", "({})"])

    def spell(cell):
        if isinstance(cell, str):
            return cell
        if np.isnan(cell):
            return absent
        digits = f"{abs(cell):,}".removesuffix(".0")
        text = form.format(digits.translate({ord("."): decimal, ord(","): grouping}))
        return negative.format(text) if cell < 0 else text

    rows = [list(frame), *([spell(cell) for cell in row] for row in frame.to_numpy(object))]
    padding = [""] * rng.choice([0, frame.shape[1] - 1])
    if rng.random() < 0.3:
        rows = [["Results of the survey", *padding], *[[]] * rng.randint(0, 1), *rows]
    if rng.random() < 0.3:
        rows += [[], ["Collected by the field team", *padding]]
    if rng.random() < 0.2:
        rows = [["", *row] for row in rows]
    text = io.StringIO()
    text.write(f"sep={separator}{end}" * (rng.random() < 0.1))
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), decimal


@pytest.mark.parametrize("seed", range(250))
def test_any_style_reads_back_or_names_the_ambiguity(seed):
    rng = random.Random(seed)
    frame = random_frame(rng, rng.choice([3, 8, 40]))
    data, decimal = dress(frame, rng)
    table = read_table(data)
    if any("both ways" in note for note in table.notes):
        table = read_table(data, decimal=decimal)
    pd.testing.assert_frame_equal(table.frame, frame, check_dtype=False, check_exact=True)
    assert read_table(data, **asdict(table.options)) == table


def mutate(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 6)):
        at = rng.randrange(len(data) + 1)
        piece = rng.choice([b'"', b"\n", b"\r", b",", b";", b" ", b"#", b"1e999", rng.randbytes(1)])
        data[at : at + rng.choice([0, 1, 20])] = piece * rng.choice([0, 1, 1, 3])
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.3 else data)


@pytest.mark.parametrize("seed", range(5))
def test_mutated_text_gives_a_table_or_an_input_error(seed):
    rng = random.Random(seed)
    for _ in range(100):
        data = mutate(dress(random_frame(rng, 5), rng)[0], rng)
        try:
            table = read_table(data, header=rng.choice([None, None, 0, 2]))
        except InputError as error:
            assert "\n" not in str(error)
        else:
            assert table.frame.size and table.frame.columns.is_unique
            assert all(guess.reason in ["", *table.notes] for guess in guess_roles(table).values())


LATE_ROWS = [
    "",
    "NA{0}?{0}NA\n",
    "<5{0}1{0}a\n",
    "1{0}123456789012345678{0}a\n",
    "1{0}2\n",
    "\n",
    "{0}{0}\n",
    '1{0}2{0}"a\nb"\n',
    '1{0}2{0} "a"\n',
    "x{0}n{0}level\n",
    "Collected by the field team{0}{0}\n",
    "1.5{0}1.234{0}A \n",
    "-{0}.{0}-\n",
    "\n{0}{0}\nSource: the field team\nSecond line\n\n",
]


@pytest.mark.parametrize("late", LATE_ROWS)
@pytest.mark.parametrize(("separator", "first"), [(",", "0.25"), (";", "0,25"), ("\t", "7")])
@pytest.mark.parametrize("after", [0, 60])
def test_large_and_small_files_are_read_alike(late, separator, first, after, monkeypatch):
    row = separator.join([first, "3", "a"]) + "\n"
    text = f"Title\nx{separator}n{separator}level\n{row * 160}{late.format(separator)}{row * after}"
    by_rows = read_table(text.encode())
    monkeypatch.setattr(delimited, "BULK_BYTES", 0)
    monkeypatch.setattr(bulk, "PIECE_BYTES", 0)
    in_bulk = read_table(text.encode())
    assert (in_bulk, in_bulk.options) == (by_rows, by_rows.options)
    assert set(in_bulk.notes) == set(by_rows.notes)


def test_regular_files_take_the_fast_way(monkeypatch):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(30_000, 3)), columns=list("abc"))
    frame["n"], frame["level"] = 7, "x, y"
    frame.loc[20_000, "b"] = np.nan
    monkeypatch.setattr(delimited, "_Body", None)
    for style in {}, {"sep": ";", "decimal": ",", "na_rep": "NA"}:
        table = read_table(frame.to_csv(index=False, **style).encode())
        pd.testing.assert_frame_equal(table.frame, frame, check_exact=True)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_footer_and_a_late_stray_cell_do_not_cost_the_fast_way(end, monkeypatch):
    rows = [f"{i}.5,{i % 7}" for i in range(30_000)]
    rows[20_000] = "-,refused"
    monkeypatch.setattr(delimited, "_Body", None)
    table = read_table(end.join(["a,b", *rows, ",", "Source: the field team", ""]).encode())
    assert table.frame.a.fillna(20_000.5).tolist() == [i + 0.5 for i in range(30_000)]
    assert "below the table, from row 30,003" in table.notes[0]
    assert "'refused' in row 20,001" in table.notes[-1]


@pytest.mark.parametrize("seed", range(40))
def test_any_style_is_read_alike_in_bulk(seed, monkeypatch):
    rng = random.Random(seed)
    data, decimal = dress(random_frame(rng, 200), rng)
    by_rows = read_table(data, decimal=decimal)
    monkeypatch.setattr(delimited, "BULK_BYTES", 0)
    monkeypatch.setattr(bulk, "PIECE_BYTES", 0)
    in_bulk = read_table(data, decimal=decimal)
    assert (in_bulk, set(in_bulk.notes)) == (by_rows, set(by_rows.notes))


@pytest.mark.parametrize("seed", range(20))
def test_a_mapped_file_reads_as_its_bytes_do(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    frame = random_frame(rng, 200)
    data = dress(frame, rng)[0] if seed % 2 else frame.to_csv().encode("ascii", "ignore")
    (path := tmp_path / "data").write_bytes(data)
    monkeypatch.setattr(delimited, "BULK_BYTES", 0)
    monkeypatch.setattr(source, "MAPPED_BYTES", 1)
    mapped, copied = read_table(path), read_table(data)
    assert (mapped, mapped.notes) == (copied, copied.notes)
