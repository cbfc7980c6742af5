"""A short check of the data, in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from varsel_core.errors import counted


@dataclass(frozen=True)
class Finding:
    """One thing worth knowing; ``serious`` if it can make the answer wrong."""

    text: str
    serious: bool


def check_data(
    frame: pd.DataFrame, predictors: Sequence[str], response: str | None
) -> list[Finding]:
    """Check the columns in use."""
    used = [*predictors, *([] if response is None else [response])]
    lost = int(frame[used].isna().any(axis=1).sum())
    return [Finding(f"Missing values cost {counted(lost, 'row')}.", False)] if lost else []
