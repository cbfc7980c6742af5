"""The real data sets, and the figures that the papers print."""

import os
from pathlib import Path

import pandas as pd

import varsel_core as vs
from varsel_core.data.examples.builtin import DIABETES

HERE = Path(__file__).parent


class NotAtHand(Exception):
    """A public data set that does not come with varsel is missing."""


def data_file(name):
    folder = (HERE.parent / os.environ.get("VARSEL_REFERENCE_DIR", "../shared")).resolve()
    if not (file := folder / "data" / f"{name}.csv").is_file():
        raise NotAtHand(f"There is no {file}; set VARSEL_REFERENCE_DIR.")
    return file


def dataset(name):
    return vs.read_table(data_file(name)).frame


def diabetes():
    frame = DIABETES.load().frame
    return frame.drop(columns=DIABETES.response), frame[DIABETES.response]


def published(name):
    """A paper's table as text, which keeps its digits. Rows are labelled up to ``method``."""
    table = pd.read_csv(HERE / "published" / f"{name}.csv", dtype=str, keep_default_na=False)
    return table.set_index(list(table.columns[: table.columns.get_loc("method") + 1]))
