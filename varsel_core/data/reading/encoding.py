"""Turn bytes into text."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa

from varsel_core.data.reading.cells import shorten
from varsel_core.data.reading.remarks import remark
from varsel_core.data.reading.source import Content
from varsel_core.errors import InputError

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
# Most of the syllables of everyday and medical Korean, of the 2,350 that its code page has.
_KOREAN = frozenset(
    "가각간갈감강같개객거건걸검것게격견결경계고곡골공과관광괴교구국군궁권귀규균그극근글금급기길김나"
    "낙난날남납내냉너네녀년념노농뇌뇨누느는능늦니다단달담답당대더덕데도독동두둘드득든등디따때또라락"
    "란람랑래량러레려력련렬령례로록론뢰료루류륙률르른를름리린림립마막만많말망매맥머면명모목몸무문물"
    "미민밀바박반받발방배백버번범법베벽변별병보복본봉부북분불브비빈빌사산살삼상새색생서석선설성세소"
    "속손송수숙순술스습승시식신실심십아악안알암압액야약양어언얼엄업없었에여역연열염엽영예오온올와완"
    "왕외요용우운울움원월위유육율으은을음응의이익인일임입있자작잔장재저적전절점접정제조족존종좌주죽"
    "준중즈증지직진질집징차착찰참창채책처척천철첨청체초촌총최추축출춘충취측층치친침카칼코콜크키타탄"
    "탈태택터테토통투트특티파판패페편평폐포폭표품풍프피필하학한할함합항해행향허험혈협형혜호혼홍화확"
    "환활황회효후훈휴흉흡희히롤틴슐"
)


def _encoded_within(page: str, *ranges: tuple[bytes, bytes]) -> Callable[[str], bool]:
    """Each national standard keeps its everyday characters together."""
    return lambda character: any(
        low <= character.encode(page, "ignore") <= high for low, high in ranges
    )


_EAST_ASIAN: dict[str, Callable[[str], bool]] = {
    "cp949": _KOREAN.__contains__,
    "gb18030": _encoded_within("gb2312", (b"\xb0\xa1", b"\xd7\xf9")),
    "cp932": _encoded_within("cp932", (b"\x81\x58", b"\x83\x96"), (b"\x88\x9f", b"\x98\x72")),
    "cp950": _encoded_within("cp950", (b"\xa4\x40", b"\xc6\x7e")),
    "euc_jp": _encoded_within("euc_jp", (b"\xa1\xb9", b"\xa5\xf6"), (b"\xb0\xa1", b"\xcf\xd3")),
}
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
        return [] if encoding == "utf-8" else [remark("unicode", encoding=ENCODINGS[encoding])]
    word = shorten(b"".join(_foreign_cells(bytes(utf8))[:1]).decode(errors="ignore"))
    return [remark("encoding", encoding=ENCODINGS[encoding], word=word)]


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
    page = pages[codecs.lookup(best.encoding).name] if best else "cp1252"
    # The detector needs sentences to tell East Asian pages apart, or to notice them at all.
    sure = best is not None and best.coherence > 0 and not _looks_garbled(str(best))
    # Small Cyrillic letters keep to the top quarter of the bytes, as Chinese seldom does for long.
    if sure or (page not in _EAST_ASIAN and not re.search(rb"[\x80-\xbf]", sample)):
        return page
    return _east_asian_page(sample, page)


def _east_asian_page(sample: bytes, detected: str) -> str:
    """The page in which most characters are everyday ones, or else the detected one."""
    shares = {}
    for page, is_common in _EAST_ASIAN.items():
        with suppress(UnicodeError):
            text = re.sub(r"[\0-\x7f\u3000-\u3002\uff01-\uff5e]", "", sample.decode(page))
            shares[page] = sum(map(is_common, text)) / max(1, len(text))
    # A few Han characters often suit several pages; the commoner page is then the better bet.
    best = max(
        shares,
        key=lambda page: (shares[page], page in ("cp949", "gb18030"), page == detected),
        default=detected,
    )
    return best if shares.get(best, 0) >= 0.75 else detected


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
