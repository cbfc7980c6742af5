"""Numbers as laboratories write them: with a unit, or as a limit that the value lies beyond."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from varsel_core.data.reading.cells import DECIMALS, parse_number

_METRIC = r"[kdcmµμunpf]?(?:g|m|l|s|mol|eq|pa|hz|wh?|j|v|cal|gy|sv|bq|kat|i?u|ie|osm)"
_NAMED = (
    r"%|‰|[°º] ?[cf]?|℃|℉|deg ?[cf]?|mm ?hg|cm ?h2o|m?bar|psi|atm|bpm|rpm|pp[mbt]|cfu|ntu|db|cc|mcg"
    r"|lbs?|oz|ft|in|yd|mi|mph|kph|ha|[kmgt]b|m[ams]|pcs|cells|copies|points?|pts"
    r"|(?:kilo|milli|centi|micro)?(?:gram(?:me)?|met(?:re|er)|lit(?:re|er))s?|inch(?:es)?|pounds?"
    r"|y|yo|yrs?|years?|mos?|months?|wks?|weeks?|d|days?|h|hrs?|hours?|mins?|minutes?|secs?"
    r"|seconds?|jahre?|monate?|wochen?|tage?|stunden?|std|minuten|ans?|mois|jours?|heures?|años?"
    r"|anos?|anni|mes(?:es|i)?|d[ií]as?|horas?|jaar|år|lat|лет|года?|[кмс]?[гмл]|ммоль"
    r"|岁|歳|세|天|公斤|千克|厘米|毫克|元|円"
)
_PART = rf"(?:\d+ ?)?(?:{_METRIC}|{_NAMED})(?:\^?-?[123]|[²³]|⁻[¹²³])?"
_POWER = r"(?:[x×*] ?)?10(?:[\^*e]\d+|[³⁶⁹]|¹²)"
_UNIT = re.compile(rf"(?!\d+ ?[^\W\de])(?:{_PART}|{_POWER}|(?=/))(?: ?[/·*] ?{_PART})*\.?", re.I)
_SAME_UNIT = {"y": "year", "yr": "year", "yo": "year", "h": "hour", "hr": "hour", "d": "day"}
_SAME_UNIT |= {"min": "minute", "sec": "s", "second": "s", "wk": "week", "mo": "month"}
_SAME_UNIT |= {"года": "лет", "год": "лет"}

_SIDE = re.compile(
    r"(?:(?P<below>=?<=?|[≤≦＜]|less than)|=?>=?|[≥≧＞]|(?:more|greater) than) ?", re.I
)
_AMOUNT = re.compile(r"([-+−]?[.,]?\d(?:[\d.,']| (?=\d{3}))*(?:[eE][+-]?\d+)?)(\s?)(\D.{0,19})")
_LIMIT = r"(?:l?lo[dq]|[mi]?dl|m?rl|ql|pql|l[dq]|nwg|bg|(?:the )?(?:detection )?limit)"
_UNDETECTED = re.compile(
    rf"(?:<|below) ?{_LIMIT}|b\.?[dq]\.?l\.?|bl[dq]|blo[dq]|below detection|n\. ?n\."
    r"|undetect(?:ed|able)"
    r"|no[nt][- ]?detect(?:ed|able)?|nicht nachweisbar|non détecté|no detectado|未检出|不検出",
    re.IGNORECASE,
)
_ND = re.compile(r"n[./]? ?d\.?", re.IGNORECASE)


class Quantity(NamedTuple):
    """``side`` is ``"<"`` or ``">"`` if the value is a limit, and otherwise empty."""

    value: float
    unit: str = ""
    side: str = ""


@lru_cache(maxsize=4096)
def parse_quantity(cell: str, decimal: str) -> Quantity | None:
    """A trimmed cell such as ``7.5``, ``<0,5`` or ``12 kg``, or None if it is none of these.

    A word that is not a known unit counts only if it cannot be part of a code such as ``12A``.
    """
    side = ""
    if match := _SIDE.match(cell):
        side = "<" if match["below"] else ">"
        cell = cell[match.end() :]
    if number := parse_number(cell, decimal):
        return Quantity(*number, side)
    match = _AMOUNT.fullmatch(cell)
    if match is None or (number := parse_number(match[1], decimal)) is None:
        return None
    unit = match[3]
    set_apart = bool(match[2]) or decimal in match[1]
    if is_unit(unit) or (set_apart and unit.replace("/", "").isalpha()):
        return Quantity(number[0], unit, side)
    return None


def is_unit(text: str) -> bool:
    """Whether text is a known unit. A capital letter alone more often marks a class or a sex."""
    if len(text) == 1 and text.isascii() and text.isupper():
        return text == "L"
    return len(text) <= 24 and any(map(_is_sign_of_unit, text)) and bool(_UNIT.fullmatch(text))


def _is_sign_of_unit(character: str) -> bool:
    return character.isalpha() or character in "%‰°℃℉"


def unit_key(unit: str) -> str:
    """What the spellings of one unit have in common: ``Years`` and ``yr``, ``µg`` and ``ug``."""
    key = unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u").replace("mcg", "ug")
    key = key.replace(" ", "").removesuffix(".")
    if key.isalpha() and len(key) > 2:
        key = re.sub(r"(?<=...)(?:es|en|e)$|s$", "", key)
    return re.sub("e$", "", _SAME_UNIT.get(key, key))


def is_quantity(cell: str) -> bool:
    """Whether a cell is a number, a limit or a number with a known unit, with either mark."""
    parsed = (parse_quantity(cell, decimal) for decimal in DECIMALS)
    return any(found and (not found.unit[:1].isalpha() or is_unit(found.unit)) for found in parsed)


def bare_number(cell: str) -> str:
    """A cell without the limit sign and the unit round its number, if it has them."""
    if not any(parse_quantity(cell, decimal) for decimal in DECIMALS):
        return cell
    cell = _SIDE.sub("", cell, count=1)
    match = _AMOUNT.fullmatch(cell)
    return match[1] if match and is_unit(match[3]) and match[3] not in "%‰" else cell


def says_undetected(cell: str) -> bool:
    """Whether a cell says that the value is below a limit, as ``<LOD`` and ``BDL`` do."""
    return _UNDETECTED.fullmatch(cell) is not None


def may_say_undetected(cell: str) -> bool:
    """``ND`` is "not detected" in some laboratories and "not done" in others."""
    return says_undetected(cell) or _ND.fullmatch(cell) is not None
