import json
import os
from pathlib import Path

import pandas as pd
import pytest

from varsel_core.data.examples.builtin import DIABETES

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared():
    """The folder of public data, which a clone of the project does not have."""
    folder = (ROOT / os.environ.get("VARSEL_REFERENCE_DIR", "../shared")).resolve()
    if not (folder / "reference").is_dir():
        pytest.skip(f"needs the public data sets, which are not in {folder} (VARSEL_REFERENCE_DIR)")
    return folder


@pytest.fixture(scope="session")
def reference(shared):
    return lambda name: json.loads((shared / "reference" / f"{name}.json").read_text())


@pytest.fixture(scope="session")
def dataset(shared):
    return lambda name: pd.read_csv(shared / "data" / f"{name}.csv")


@pytest.fixture(scope="session")
def diabetes():
    """Predictors and response of the diabetes example."""
    frame = DIABETES.load().frame
    return frame.drop(columns=DIABETES.response), frame[DIABETES.response]
