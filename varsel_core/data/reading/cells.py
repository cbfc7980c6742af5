"""What the text of one cell means: a number, a date, a missing value or literal text."""

import re
import unicodedata
from functools import lru_cache

DECIMALS = {".": "point (1,234.5)", ",": "comma (1.234,5)"}

# From 16 digits on, a float can no longer tell neighbouring ids apart.
LONG_NUMBER = 1e15

# No category is called by these, so they are missing in any column.
ALWAYS_MISSING = frozenset(
    {"", "#n/a", "#na", "#nv", "#null!", "#div/0!", "#value!", "#ref!", "#name?", "#num!"}
    | {"#wert!", "#zahl!", "#bezug!", "#n/d", "#valeur!", "#¡div/0!", "<na>", "\\n"}
)
MISSING = ALWAYS_MISSING | frozenset(
    {"na", "n/a", "n.a.", "nan", "-nan", "null", "missing", ".", "..", "...", "?"}
    | {"-", "--", "---", "–", "—", "−"}
)

_UNIT = r"[$€£¥₹₩₽₺₪¢%‰]|(?:US|CA|AU|NZ|HK|[RCA])\$|USD|EUR|GBP|CHF|CAD|AUD|kr\.?|zł|Kč"
_TO_ASCII = str.maketrans("−–‐‑－＋．，％０１２３４５６７８９", "-----+.,%0123456789")
_INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_TIME = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|[+-]\d\d:?\d\d))?"
_DATE = re.compile(
    rf"(?:\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d){{1,2}}|(?:19|20)\d\d-[01]\d"
    rf"|(?:\d\d?\.?[- ]?)?{_MONTH}[- ]?(?:\d\d){{1,2}}|\d\d?[- ]{_MONTH}"
    rf"|{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}}|\d{{4}}年\d\d?月\d\d?日)"
    rf"(?:,?[ t]{_TIME})?|{_TIME}",
    re.IGNORECASE,
)
_MEASUREMENT = re.compile(r"[<>≤≥~≈=]*\s*[-+−]?[.,]?\d[\d.,]*(?:\s*[^\d\s][^\s]{0,9})?")
_FORMULA_OR_COMMENT = re.compile(r"\s*[=+\-@＝＋－＠]|# (?!of )")


def _number_pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    mark = re.escape(decimal)
    whole = (
        rf"[1-9]\d{{0,2}}(?P<group>[{grouping}'’ \xa0\u202f\u2009])\d{{3}}(?:(?P=group)\d{{3}})*"
        rf"|[1-9]\d?(?:[{grouping}]\d\d)+[{grouping}]\d{{3}}(?<!\.\d{{3}})"  # lakhs and crores
        r"|\d+"
    )
    gap = r"[ \xa0\u202f]*"
    return re.compile(
        rf"(?P<sign>[+-])?(?:(?P<before>{_UNIT}){gap})?(?P<open>\()?(?P<late_sign>[+-])?"
        rf"(?:(?P<whole>{whole})(?:{mark}(?P<fraction>\d*))?|{mark}(?P<bare>\d+))"
        rf"(?P<exponent>[eE][+-]?\d+)?(?:{gap}(?P<after>{_UNIT}))?(?(open)\))",
        re.ASCII,
    )


_PLAIN = {mark: re.compile(rf"-?[0-9]+(?:[{mark}][0-9]+)?") for mark in DECIMALS}
_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


@lru_cache(maxsize=4096)
def parse_number(cell: str, decimal: str) -> tuple[float, str] | None:
    """The value of a trimmed cell and its currency or percent sign, or None if it is no number."""
    if _PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", ".")), ""
    if not cell.isascii():
        cell = cell.translate(_TO_ASCII)
    if cell.endswith("-") and decimal in cell[:-2]:
        cell = f"-{cell[:-1]}"  # as accounting software writes it; a bare "2-" may be a grade
    bracketed = cell.startswith("(") and cell.endswith(")")
    match = _NUMBER[decimal].fullmatch(cell[1:-1].strip() if bracketed else cell)
    if match is None:
        return (float(cell), "") if _INFINITE.fullmatch(cell) else None
    signs = [sign for sign in match.group("sign", "late_sign", "open") if sign] + ["("] * bracketed
    if len(signs) > 1 or (match["before"] and match["after"]):
        return None
    whole = match["whole"] or "0"
    if not whole.isdigit():
        whole = "".join(filter(str.isdigit, whole))
    value = float(f"{whole}.{match['fraction'] or match['bare'] or 0}{match['exponent'] or ''}")
    return -value if signs and signs != ["+"] else value, match["before"] or match["after"] or ""


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def is_missing(cell: str) -> bool:
    """Whether a cell would be missing in a column of numbers."""
    return cell.lower() in MISSING


def is_date(cell: str) -> bool:
    """Whether a cell is a date or a time of day."""
    return _DATE.fullmatch(cell) is not None


def is_measurement(cell: str) -> bool:
    """Whether a cell is a number with text attached, such as ``<5`` or ``12 kg``."""
    return _MEASUREMENT.fullmatch(cell) is not None


def spell(value: float, decimal: str = ".") -> str:
    """A number as a person would type it, without losing a digit."""
    return repr(float(value)).removesuffix(".0").replace(".", decimal)


def shorten(text: str, most: int = 40) -> str:
    """Text cut to fit in a sentence."""
    text = " ".join(text[: 4 * most].split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def tidy(cell: str) -> str:
    """A cell without the differences that nobody can see."""
    if cell.isascii():
        return " ".join(cell.split())
    return unicodedata.normalize("NFC", " ".join(re.sub("[\ufeff\u200b]", "", cell).split()))


def needs_guard(text: str) -> bool:
    """Whether a spreadsheet or the reader would take this text for something else."""
    bare = text.lstrip("'")
    if not bare:
        return False
    if _FORMULA_OR_COMMENT.match(bare):
        return True
    return bare != tidy(bare) or is_number(bare) or is_missing(bare)


def is_guarded(cell: str) -> bool:
    """Whether a cell starts with the apostrophe by which spreadsheets mark literal text."""
    return cell.startswith("'") and needs_guard(cell)


def text_of(cell: str) -> str:
    """The text that a cell stands for."""
    return cell[1:] if is_guarded(cell) else tidy(cell)
