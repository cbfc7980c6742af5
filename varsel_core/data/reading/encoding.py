"""Turn bytes into text."""

import codecs
import re
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa

from varsel_core.data.reading.cells import shorten
from varsel_core.data.reading.source import Content
from varsel_core.errors import InputError
from varsel_core.notes import Note, Severity

ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "utf-16-le": "Unicode (UTF-16, little-endian)",
    "utf-16-be": "Unicode (UTF-16, big-endian)",
    "utf-32": "Unicode (UTF-32)",
    "cp1252": "Western European (Windows-1252)",
    "mac-roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European (Windows-1250)",
    "iso8859-2": "Central European (ISO 8859-2)",
    "cp1254": "Turkish (Windows-1254)",
    "cp1257": "Baltic (Windows-1257)",
    "cp1251": "Cyrillic (Windows-1251)",
    "koi8-r": "Cyrillic (KOI8-R)",
    "cp866": "Cyrillic (DOS)",
    "cp1253": "Greek (Windows-1253)",
    "cp1255": "Hebrew (Windows-1255)",
    "cp1256": "Arabic (Windows-1256)",
    "cp874": "Thai (Windows-874)",
    "cp932": "Japanese (Shift JIS)",
    "euc_jp": "Japanese (EUC-JP)",
    "gb18030": "Simplified Chinese (GB 18030)",
    "cp950": "Traditional Chinese (Big5)",
    "cp949": "Korean (Windows-949)",
}

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
# Polish, Czech and Slovak, Hungarian, Croatian and Slovene, Romanian.
_CENTRAL = ("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_LATIN = (
    ("cp1252", _WESTERN),
    *(("cp1250", letters) for letters in _CENTRAL),
    ("cp1254", "âçğıi̇îöşûü"),
    *(("iso8859-2", letters) for letters in _CENTRAL),
    ("mac-roman", _WESTERN),
    ("cp850", _WESTERN),
    ("cp1257", "āąäčēėęģīįķļņõöšūųüž"),
    ("cp1252", _WESTERN + "ðþýšž"),
)
# Signs that belong in a table, each in the place where it is normally written.
_SIGNS = re.compile(
    r"[µ°\xa0]|(?<![^\W\d])[€£¥§±×÷‰½¼¾¿¡«“‘„–—·](?![^\W\d])|(?<!\w)[¿¡«“‘„]"
    r"|(?<=\w)[»”’®™…ºª€](?!\w)|(?<=[m\d)R])[²³](?![^\W\d])|’(?=s\b)|(?<=\b[dlODL])’"
)
_FOREIGN = re.compile(rb"[\x80-\xff]")
_DOS_END = b"\x1a"
_NOT_TEXT = (
    "The file is not text, or is in an unusual encoding. "
    "Save the table as CSV or xlsx, or choose its encoding."
)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text of a file and the encoding that was used.

    Parameters
    ----------
    data : bytes
    encoding : str, optional
        Any Python codec for text; guessed by default.
    """
    text, encoding = to_utf8(data, encoding)
    return str(text, "utf-8-sig"), encoding


def to_utf8(data: Content, encoding: str | None) -> tuple[Content, str]:
    """Valid UTF-8, without a copy if the data already are, and the encoding that was used."""
    if encoding is not None:
        encoding = _known(encoding)
    if encoding in (None, "utf-8") and _is_ascii_text(data):
        encoding = "utf-8"
    else:
        data = bytes(data)
        encoding = encoding or _guess(data)
        data = _recoded(data, encoding)
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > 8:
        raise InputError(_NOT_TEXT)
    return data, encoding


def _is_ascii_text(data: Content) -> bool:
    """One pass settles most files. As signed bytes, all that is not ASCII is negative."""
    start = len(codecs.BOM_UTF8) * (data[:3] == codecs.BOM_UTF8)
    lowest = np.frombuffer(data, np.int8, offset=start).min(initial=1)
    return bool(lowest > 0) and data[-1:] != _DOS_END


def _recoded(data: bytes, encoding: str) -> bytes:
    if encoding != "utf-8" or not _is_utf8(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            before = data[: getattr(error, "start", 0)]
            line = max(before.count(b"\n"), before.count(b"\r")) + 1
            raise InputError(
                f"Line {line:,} is not {ENCODINGS.get(encoding, encoding)} text: the file is cut "
                "off, damaged or in another encoding. Choose its encoding, or save it as UTF-8."
            ) from error
    data = data.rstrip(b"\0" + _DOS_END)
    if b"\0" in data:
        raise InputError(_NOT_TEXT)
    return data


def encoding_note(utf8: Content, encoding: str) -> list[str]:
    """Say which encoding was guessed, with a word to check it by."""
    if encoding.startswith("utf"):
        return [f"The text is {ENCODINGS[encoding]}."] * (encoding != "utf-8")
    word = shorten(b"".join(_foreign_cells(bytes(utf8))[:1]).decode(errors="ignore"))
    guess = f"The encoding was guessed to be {ENCODINGS[encoding]}."
    return [Note(f"{guess} If '{word}' looks wrong, choose another.", "encoding", Severity.DOUBT)]


def _known(encoding: str) -> str:
    try:
        "a".encode(encoding)  # also refuses codecs such as zlib, which are not for text
    except (LookupError, ValueError) as error:
        raise InputError(
            f"'{encoding}' is not a known encoding. Try 'utf-8', 'utf-16' or 'cp1252'."
        ) from error
    name = codecs.lookup(encoding).name
    return "utf-8" if name == "utf-8-sig" else name


def _guess(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    if 0 in start.rstrip(b"\0"):
        raise InputError(_NOT_TEXT)
    if _is_utf8(data):
        return "utf-8"
    cells = _foreign_cells(data)
    sample = b"\n".join(cells)
    lenient = sample.decode(errors="replace")
    broken = lenient.count("\ufffd")
    if sum(ord(character) > 127 for character in lenient) - broken >= 2 * broken:
        return "utf-8"  # with a few bad bytes; a code page would garble all the good ones
    return _latin_page(sample) or _other_page(sample)


def _is_utf8(data: bytes) -> bool:
    """Arrow validates in place, where decoding would copy."""
    offsets = pa.py_buffer(np.array([0, len(data)], np.int64))
    try:
        pa.LargeStringArray.from_buffers(1, offsets, pa.py_buffer(data)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _foreign_cells(data: bytes) -> list[bytes]:
    """Distinct cells that are not ASCII. The digits around them would only dilute the evidence."""
    first = _FOREIGN.search(data)
    start = max(0, first.start() - 200) if first else 0
    cells = re.finditer(rb'[^,;\t\r\n"]+', data[start : start + 2**20])
    foreign = (cell[0][:2000] for cell in cells if not cell[0].isascii())
    return list(dict.fromkeys(islice(foreign, 2000)))


def _latin_page(sample: bytes) -> str | None:
    """The Latin code page in which the sample spells words best, if any does.

    Statistical detectors need more than the few accented words that most tables have.
    """
    scores = []
    for encoding, letters in _LATIN:
        text = _SIGNS.sub(" ", sample.decode(encoding, errors="replace"))
        words = [word for word in re.findall(r"[A-Za-z\x80-\uffff]+", text) if not word.isascii()]
        odd = sum(not _is_word(word, letters) for word in words)
        if "\ufffd" not in text and odd <= len(words) / 5:
            scores.append((odd, encoding))
    return min(scores, key=lambda score: score[0])[1] if scores else None


def _is_word(word: str, letters: str) -> bool:
    accented = [letter for letter in word.lower() if not letter.isascii()]
    late_capital = any(not c.isascii() and c.isupper() for c in word[1:]) and not word.isupper()
    return (
        all(letter in letters for letter in accented)
        and not late_capital
        and (len(accented) < len(word) or len(word) == 1)
    )


def _other_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    pages = {codecs.lookup(name).name: name for name in ENCODINGS if not name.startswith("utf")}
    matches = from_bytes(sample, cp_isolation=list(pages), threshold=0.5)
    best = min(matches, key=lambda match: _looks_garbled(str(match)), default=None)
    return pages[codecs.lookup(best.encoding).name] if best else "cp1252"


def _looks_garbled(text: str) -> bool:
    """Wrong pages give inverted letter case, broken Thai, half-width katakana or mixed scripts."""
    foreign = sum(not character.isascii() for character in text)
    inverted = any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
    # Thai vowel signs and tone marks follow a consonant.
    floating = re.search("(?<![\u0e01-\u0e4d])[\u0e2f-\u0e3a\u0e47-\u0e4e]", text)
    # Chinese read as Korean comes out as Hangul strewn with Han characters.
    mixed = re.search("[\uac00-\ud7a3]", text) and re.search("[\u4e00-\u9fff]", text)
    return (
        inverted
        or bool(floating or mixed)
        or 2 * len(re.findall("[\uff61-\uff9f]", text)) > foreign
    )
