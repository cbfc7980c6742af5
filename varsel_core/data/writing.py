"""Write tables for spreadsheets, in which text can never become a formula."""

import pandas as pd


def to_csv(frame: pd.DataFrame) -> bytes:
    """A frame as UTF-8 CSV, without its index."""
    safe = frame.map(_protect).rename(columns=_protect)
    return safe.to_csv(index=False).encode("utf-8-sig")


def _protect(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell
