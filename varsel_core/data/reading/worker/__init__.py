"""The readers of binary formats, which `binary` runs in a process of their own.

This package imports nothing from the rest of varsel, to start quickly, so its imports are relative.
The request is JSON in the first argument, the file is standard input, and the reply is a
marshalled dict on standard output.
"""

import json
import marshal
import sys

from .packages import read_arff, read_parquet, read_statistics
from .packing import RefusedError, check
from .r_data import read_r
from .workbooks import read_workbook

_READERS = {"workbook": read_workbook, "parquet": read_parquet, "arff": read_arff, "r": read_r}


def main() -> None:
    """Answer one request. Any other failure ends the process, and `binary` reports it."""
    request = json.loads(sys.argv[1])
    reader = _READERS.get(request["format"], read_statistics)
    try:
        reply = reader(sys.stdin.buffer.read(), request)
        text = sum(sum(map(len, texts)) for _, texts in reply["columns"] if texts)
        check(request, 0, 0, text)
    except RefusedError as refusal:
        reply = refusal.args[0]
    sys.stdout.buffer.write(marshal.dumps(reply))
