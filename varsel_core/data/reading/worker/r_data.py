"""Data frames in the files of R's ``saveRDS`` and ``save``."""

import bz2
import datetime
import gzip
import io
import lzma
import math
import warnings
from collections.abc import Callable
from typing import Any

from .packages import add_variable
from .packing import RefusedError, Reply, check

_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_EPOCH = datetime.datetime(1970, 1, 1)


class _Vector:
    """An R vector with its attributes, of which rdata would keep only those of known classes."""

    def __init__(self, values: Any, attributes: Any) -> None:
        self.values = values
        self.attributes = attributes


def read_r(data: bytes, request: Reply) -> Reply:
    """The tables of a file that holds several are offered as sheets."""
    tables = _tables(_objects(_unpacked(data, request), request["encoding"]))
    if not tables:
        raise RefusedError({"no_table": True})
    name = request["sheet"] or next(iter(tables))
    if len(tables) > 1 and name not in tables:
        raise RefusedError({"no_sheet": list(tables)})
    columns = tables.get(name) or next(iter(tables.values()))
    check(request, max(len(_parts(column)[0]) for column in columns.values()), len(columns))
    reply: Reply = {"names": [], "columns": [], "labels": {}}
    if len(tables) > 1:
        reply |= {"sheets": list(tables), "sheet": name}
    for label, column in columns.items():
        _add(reply, str(label), *_parts(column))
    if len({len(numbers or b"") for numbers, _ in reply["columns"]}) > 1:
        raise ValueError("its columns differ in length")
    return reply


def _unpacked(data: bytes, request: Reply) -> bytes:
    for signature, opener in _OPENERS.items():
        if data.startswith(signature):
            with opener(io.BytesIO(data)) as stream:
                pieces = []
                size = 0
                while piece := stream.read(2**22):
                    size += len(piece)
                    check(request, 0, 0, size)
                    pieces.append(piece)
            return b"".join(pieces)
    return data


def _objects(data: bytes, encoding: str | None) -> Any:
    import rdata

    classes = ("data.frame", "factor", "ordered", "Date", "POSIXct", "haven_labelled", "labelled")
    constructors: dict[Any, Any] = dict.fromkeys(classes, _Vector)
    suffix = ".rda" if data.startswith(b"RD") else ".rds"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes such as tbl_df, which add nothing to the cells
        parsed = rdata.parser.parse_data(data, extension=suffix)
        return rdata.conversion.convert(parsed, constructors, default_encoding=encoding or "utf-8")


def _tables(found: Any) -> dict[str, dict[Any, Any]]:
    objects = found if isinstance(found, dict) else {"data": found}
    tables = {str(name): _columns(value) for name, value in objects.items()}
    return {name: columns for name, columns in tables.items() if columns}


def _columns(value: Any) -> dict[Any, Any]:
    """The columns of a data frame or a matrix; none for any other object."""
    if isinstance(value, _Vector) and isinstance(value.values, dict):
        columns = {}
        rows = value.attributes.get("row.names")
        if getattr(rows, "dtype", None) is not None and rows.dtype.kind in "UO":
            columns[""] = rows
        for name, column in value.values.items():
            inner = _columns(column)
            columns |= {f"{name}.{k}": cells for k, cells in inner.items()} or {name: column}
        return columns
    if getattr(value, "ndim", 0) != 2:
        return {}
    dimension = value.dims[1] if hasattr(value, "dims") else None
    named = dimension is not None and dimension in value.coords
    names = value.coords[dimension].values if named else range(1, value.shape[1] + 1)
    cells = getattr(value, "values", value)
    return {name if named else f"V{name}": cells[:, j] for j, name in enumerate(names)}


def _parts(column: Any) -> tuple[list[Any], Any]:
    attributes = column.attributes if isinstance(column, _Vector) else {}
    values = column.values if isinstance(column, _Vector) else column
    values = getattr(values, "values", values)
    cells = values.tolist() if hasattr(values, "tolist") else list(values)
    return [None if isinstance(c, float) and math.isnan(c) else c for c in cells], attributes


def _add(reply: Reply, name: str, cells: list[Any], attributes: Any) -> None:
    classes = list(attributes.get("class", ()))
    labels = {}
    if "ordered" in classes:
        labels = dict(enumerate(map(str, attributes["levels"]), 1))
    elif "factor" in classes:
        levels = _parts(attributes["levels"])[0]
        cells = [None if code is None else levels[code - 1] for code in cells]
    elif "Date" in classes:
        cells = [None if c is None else (_EPOCH + datetime.timedelta(c)).date() for c in cells]
    elif "POSIXct" in classes:
        cells = [None if c is None else _EPOCH + datetime.timedelta(seconds=c) for c in cells]
    elif hasattr(codes := attributes.get("labels"), "dims"):
        words = codes.coords[codes.dims[0]].values
        labels = dict(zip(codes.values.tolist(), map(str, words), strict=True))
    if "label" in attributes:
        reply["labels"][name] = str(attributes["label"][0])
    add_variable(reply, name, cells, labels)
