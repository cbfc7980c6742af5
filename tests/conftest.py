import json
import os
from pathlib import Path

import pandas as pd
import pytest

from varsel_core.data.examples.builtin import DIABETES

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and independent reference values."""
    folder = (ROOT / os.environ.get("VARSEL_REFERENCE_DIR", "../shared")).resolve()
    if not (folder / "reference").is_dir():
        reason = f"no reference data in {folder}; set VARSEL_REFERENCE_DIR"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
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
