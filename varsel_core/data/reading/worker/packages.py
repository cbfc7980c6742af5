"""Files that name their own variables: SPSS, Stata, SAS, ARFF and Parquet."""

import io
import re
from collections.abc import Sequence
from typing import Any

from .packing import Packed, Reply, as_text, check, pack

# liac-arff knows no dates, which are kept as text in any case.
_ARFF_DATE = re.compile(r"""(?im)^(\s*@attribute\s+(?:'[^']*'|"[^"]*"|\S+)\s+)date\b.*$""")


def read_statistics(data: bytes, request: Reply) -> Reply:
    import pyreadstat

    def read(**options: Any) -> Any:
        reader = getattr(pyreadstat, f"read_{request['format']}")
        return reader(
            io.BytesIO(data), output_format="dict", encoding=request["encoding"], **options
        )

    if request["format"] == "xport" and len(data) % 80:
        raise ValueError("it stops inside a record")  # the format does not state its length
    _, about = read(metadataonly=True)
    promised = about.number_rows or 0
    width = about.number_columns
    check(request, promised, width)
    cells, about = read(row_limit=request["cells"] // max(1, width) + 1)
    rows = max(map(len, cells.values()), default=0)
    check(request, rows, width)
    if rows < promised:
        raise ValueError(f"{rows} of {promised} rows are there")
    labels = {name: label for name, label in about.column_names_to_labels.items() if label}
    reply: Reply = {"names": [], "columns": [], "labels": labels}
    for name in list(cells):
        add_variable(reply, name, cells.pop(name), about.variable_value_labels.get(name, {}))
    return reply


def add_variable(reply: Reply, name: str, values: Sequence[Any], labels: dict[Any, str]) -> None:
    """Value labels replace the codes if each code that occurs has a label of its own."""
    present = {value for value in values if value not in (None, "")} if labels else set()
    used = {value: " ".join(labels[value].split()) for value in present if labels.get(value)}
    if used and len(used) == len(present) == len(set(used.values())):
        values = [used.get(value) for value in values]
        if not any(isinstance(code, str) for code in used):
            codes = [(label, float(code)) for code, label in sorted(used.items())]
            reply.setdefault("codes", {})[name] = codes
    elif used:
        reply.setdefault("partly", {})[name] = sorted(used.items())
    reply["names"].append(name)
    reply["columns"].append(pack(values))


def read_arff(data: bytes, request: Reply) -> Reply:
    import arff

    text = _ARFF_DATE.sub(r"\1string", data.decode().replace("\t", " "))
    relation = arff.loads(text.replace("\r\n", "\n"), return_type=arff.DENSE_GEN)
    names = [name for name, _ in relation["attributes"]]
    rows = []
    for row in relation["data"]:
        rows.append(row)
        check(request, len(rows), len(names))
    return {"names": names, "columns": [pack([row[j] for row in rows]) for j in range(len(names))]}


def read_parquet(data: bytes, request: Reply) -> Reply:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    about = file.metadata
    unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    check(request, about.num_rows, about.num_columns, unpacked)
    table = file.read(use_threads=False)
    table.validate(full=True)
    check(request, table.num_rows, table.num_columns, table.nbytes)
    columns: list[Packed] = []
    for column in table.columns:
        kind = column.type
        if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
            exact = column.cast(pa.string()) if pa.types.is_decimal(kind) else column
            values = exact.cast(pa.float64(), safe=False).to_numpy()
            if pa.types.is_floating(kind) or not (abs(values) >= 1e15).any():
                columns.append((values.tobytes(), None))
                continue
        if not (pa.types.is_nested(kind) or pa.types.is_boolean(kind) or "binary" in str(kind)):
            column = column.cast(pa.large_string())
        columns.append((None, [as_text(cell) for cell in column.to_pylist()]))
    names = ["" if name == "__index_level_0__" else name for name in table.column_names]
    return {"names": names, "columns": columns}
