from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def table():
    return pd.read_csv(Path(__file__).with_name("data") / "table.csv")


@pytest.fixture(scope="session")
def X(table):
    return table.filter(regex=r"^x\d")
