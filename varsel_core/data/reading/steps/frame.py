"""Put finished columns into a DataFrame without copying them more than once."""

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.internals import create_dataframe_from_blocks

from varsel_core.data.reading.cells import LONG_NUMBER
from varsel_core.data.reading.grid import Column


def is_whole(values: np.ndarray) -> bool:
    """Whether a column is complete and integer. The first cells settle it for most."""
    return all(
        bool((part == np.trunc(part)).all() and np.abs(part).max() < LONG_NUMBER)
        for part in (values[:16], values)
    )


def _stacked(columns: list[np.ndarray], dtype: type) -> np.ndarray:
    """Columns as the rows of one array, without a copy if that is what they already are."""
    whole = columns[0].base
    if (
        isinstance(whole, np.ndarray)
        and (whole.shape, whole.dtype) == ((len(columns), len(columns[0])), dtype)
        and all(column.base is whole for column in columns)
    ):
        return whole
    return np.stack(columns, dtype=dtype, casting="unsafe")


def frame_of(columns: list[Column]) -> pd.DataFrame:
    """One block for each kind of number, which keeps a table of 20,000 columns quick to use."""
    arrays = [column.cells for column in columns]
    blocks: list[tuple[object, np.ndarray]] = []
    places: dict[type, list[int]] = {np.int64: [], np.float64: []}
    text = pd.StringDtype("pyarrow", na_value=np.nan)
    for position, column in enumerate(arrays):
        if isinstance(column, np.ndarray):
            places[np.int64 if is_whole(column) else np.float64].append(position)
        else:
            blocks.append((text.__from_arrow__(pa.chunked_array([column])), np.array([position])))
    for dtype, positions in places.items():
        if positions:
            block = _stacked([arrays[i] for i in positions], dtype)
            blocks.append((block, np.array(positions)))
    names = pd.Index([column.name for column in columns], dtype="str")
    return create_dataframe_from_blocks(blocks, index=pd.RangeIndex(len(arrays[0])), columns=names)
