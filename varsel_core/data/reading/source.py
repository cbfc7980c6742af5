"""Get the bytes of a path, an upload or an open file, within the size limit."""

import os
import re
from pathlib import Path
from typing import IO

from varsel_core.errors import InputError
from varsel_core.limits import MEGABYTE, check_limit, limits

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str]


def read_bytes(source: Source, name: str | None = None) -> tuple[bytes, str]:
    """The content and the file name of a source. Web addresses are refused.

    Parameters
    ----------
    source : path, bytes or open file
    name : str, optional
        The name to use in messages, in place of the source's own.
    """
    if isinstance(source, str | os.PathLike):
        return _read_path(os.fspath(source), name)
    if isinstance(source, bytes | bytearray | memoryview):
        name = name or "data"
        check_limit("file_mb", memoryview(source).nbytes / MEGABYTE, f"'{name}'")
        return bytes(source), name
    if not hasattr(source, "read"):
        raise InputError(
            f"A {type(source).__name__} is not a file. Give a path, bytes or an open file."
        )
    own_name = getattr(source, "name", None)
    name = name or (Path(own_name).name if isinstance(own_name, str) else "data")
    return _read_stream(source, name), name


def _read_path(text: str, name: str | None) -> tuple[bytes, str]:
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", text):
        raise InputError("Web addresses are not opened. Download the file and give its path.")
    if "\n" in text or "\0" in text:
        raise InputError("This is text and not a path. Give the content of a file as bytes.")
    path = Path(os.path.expanduser(text))  # noqa: PTH111 - Path's own raises on "~$book.xlsx"
    name = name or path.name
    try:
        size = path.stat().st_size
        check_limit("file_mb", size / MEGABYTE, f"'{name}'")
        if path.is_file():
            return path.read_bytes(), name
        with path.open("rb") as pipe:
            return _read_stream(pipe, name), name
    except OSError as error:
        raise InputError(f"'{text}' cannot be opened: {error.strerror}. Check the path.") from error


def _read_stream(stream: IO[bytes] | IO[str], name: str) -> bytes:
    """Read in pieces, since a pipe does not say how long it is and may never end."""
    most = limits().file_mb * MEGABYTE
    pieces: list[bytes] = []
    size = 0
    try:
        while size <= most and (piece := stream.read(4 * MEGABYTE)):
            pieces.append(piece.encode() if isinstance(piece, str) else piece)
            size += len(pieces[-1])
    except UnicodeError as error:
        raise InputError(
            f"'{name}' was opened in the wrong text encoding. Open it in binary mode ('rb')."
        ) from error
    check_limit("file_mb", size / MEGABYTE, f"'{name}'")
    return b"".join(pieces)
