"""A script that reads a project's Parquet table for `unpacking`, in a process of its own.

It imports nothing from varsel, to start quickly. The limits are JSON in the first argument and the
file is standard input. The reply is a line of JSON with the sizes found, followed, if they are
within the limits, by the table as an Arrow stream.
"""

import json
import sys

import pyarrow as pa
import pyarrow.parquet as pq

# Of any other type, such as a dictionary, the size read says little of the size once in pandas.
_PLAIN = (pa.types.is_integer, pa.types.is_floating, pa.types.is_string, pa.types.is_large_string)
_BATCH_ROWS = 1024


def main() -> None:
    allowed = json.loads(sys.argv[1])
    file = pq.ParquetFile(pa.BufferReader(sys.stdin.buffer.read()))
    schema = file.schema_arrow.remove_metadata()
    if not all(any(fits(kind) for fits in _PLAIN) for kind in schema.types):
        raise ValueError("a column is neither numbers nor text")
    sizes = {"columns": len(schema), "cells": len(schema) * file.metadata.num_rows, "unpacked": 0}

    def too_large() -> bool:
        return any(size > allowed[kind] for kind, size in sizes.items())

    # The file's own figures are of encoded data, in which one long text can stand for millions.
    batches = []
    rows = 0
    for batch in () if too_large() else file.iter_batches(_BATCH_ROWS, use_threads=False):
        batch.validate(full=True)
        batches.append(batch)
        rows += batch.num_rows
        sizes["cells"] = max(sizes["cells"], len(schema) * rows)
        sizes["unpacked"] += batch.nbytes
        if too_large():
            break
    sys.stdout.buffer.write(json.dumps(sizes).encode() + b"\n")
    if not too_large():
        with pa.ipc.new_stream(sys.stdout.buffer, schema) as stream:
            for batch in batches:
                stream.write_batch(batch)


if __name__ == "__main__":
    main()
