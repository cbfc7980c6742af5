"""Tell a file's format from its content; names are often wrong."""

import bz2
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from varsel_core.data.reading.source import Content
from varsel_core.errors import InputError
from varsel_core.limits import MEGABYTE, check_limit

WORKBOOKS = ("xlsx", "xlsm", "xlsb", "xls", "ods")
FILE_TYPES = (
    *("csv", "tsv", "tab", "txt", "dat", "data", "arff"),
    *WORKBOOKS,
    *("sav", "zsav", "dta", "sas7bdat", "xpt", "rds", "rda", "rdata", "parquet"),
)

_TABLES = {
    "workbook": rb"\xd0\xcf\x11\xe0",
    "sav": rb"\$FL[23]",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB(RARY|V8)",
    "parquet": rb"PAR1[\x00-\x08\x15]",
}
_R_DATA = re.compile(
    rb"RD[AX][23]\r?\n[AX]\r?\n|X\n\0\0\0[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n"
)
_ARFF = re.compile(rb"(?i)(\xef\xbb\xbf)?(\s*%[^\r\n]*[\r\n])*+\s*@relation\s")
_UNPACKERS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b": lambda: zlib.decompressobj(31),
    b"BZh": bz2.BZ2Decompressor,
    b"\xfd7zXZ": lambda: lzma.LZMADecompressor(memlimit=2**28),
}
_OTHERS = {
    "a PDF document": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF.{4}WEBP",
    "a compressed archive": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
    "a word-processor document": rb"\{\\rtf",
    "an HDF5 or netCDF file": rb"\x89HDF|CDF[\x01\x02]",
    "a web page or XML": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table[ >])",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"]*"\s*:',
}


def detect_format(data: Content, name: str) -> str:
    """``text``, or the name by which `worker` knows the format."""
    start = data[:512]
    if not start:
        raise InputError(f"'{name}' is empty. Choose a file that holds a table.")
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        _check_archive(data, name)
        return "workbook"
    for kind, signature in _TABLES.items():
        if re.match(signature, start):
            return kind
    if _R_DATA.match(_unpacked_start(data)):
        return "r"
    if _ARFF.match(data[: 2**20]):
        return "arff"
    for what, signature in _OTHERS.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"'{name}' is {what}, not a table. Save the table as CSV or xlsx.")
    # Laboratory software often writes tab-separated text and calls it .xls.
    suffix = PurePath(name).suffix[1:].lower()
    if suffix in FILE_TYPES[FILE_TYPES.index("xlsx") :] and not re.search(rb"[\r\n]", data):
        raise damaged(name)
    return "text"


def _unpacked_start(data: Content) -> bytes:
    """The first bytes of what a file holds, since R compresses its files."""
    for signature, unpacker in _UNPACKERS.items():
        if data[: len(signature)] == signature:
            # A damaged archive is refused as any other archive is.
            with suppress(zlib.error, lzma.LZMAError, OSError):
                return bytes(unpacker().decompress(data[: 2**21], 64))
    return data[:64]


def damaged(name: str, detail: str = "") -> InputError:
    """The error for a file that its reader gave up on."""
    return InputError(
        f"'{name}' is damaged or cut off{f' ({detail})' if detail else ''}. "
        "Open it in the program that made it and save it again, or save it as CSV."
    )


def _check_archive(data: Content, name: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError) as error:
        raise damaged(name) from error
    unpacked = sum(member.file_size for member in members)
    check_limit("unpacked_mb", unpacked / MEGABYTE, f"'{name}'")
    if not any(m.filename.startswith(("xl/", "xl\\", "content.xml")) for m in members):
        raise InputError(
            f"'{name}' is a zip archive or a document, not a workbook. "
            "Take the table out of it and save that as CSV or xlsx."
        )
