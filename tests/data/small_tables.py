"""A three-row table, and ways to read and inspect variants of it."""

from varsel_core.data.reading import read_table

PLAIN = {"age": [34, 51, 47], "bmi": [0.435, 12.5, 3.25], "sex": ["m", "f", "m"]}
LINES = ["age,bmi,sex", "34,0.435,m", "51,12.5,f", "47,3.25,m"]
BODY = "\n".join(LINES) + "\n"


def read(text, **options):
    return read_table(text.encode(), **options)


def cells(table):
    frame = table.frame.astype(object)
    return frame.where(frame.notna(), None).to_dict("list")


def noted(table, *words):
    return any(all(word in note for word in words) for note in table.notes)
