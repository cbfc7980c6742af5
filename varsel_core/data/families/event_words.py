"""Which level of a yes/no response is the event, when nobody has said."""

import re
from collections.abc import Mapping, Sequence

_YES = re.compile(
    r"yes|y|true|t|pos|positive?|positivo|positif|case|event|present|\+|ja|oui|s[ií]|sim|tak|да|是"
    r"|はい|예|阳性|陽性|wahr|vrai|fall|cas|caso"
)
_NO = re.compile(
    r"(no|not|non|without|never|kein\w*|nicht|ohne|sans|sin|sem|не|без)([ _-].*)?|n|false|neg"
    r"|negative?|negativo|n[ée]gatif|none|absent|-|−|nein|nee|nej|não|nie|нет|否|いいえ|아니오"
    r"|falsch|faux"
    r"|[无無未非不].*|阴性|陰性|.*[ _-](free|negative)"
    r"|(healthy )?(controls?|ctrl|kontrolle?|témoins?|controle|контроль|对照组?)"
    r"|healthy|gesund|sain"
    r"|sano|здоров\w*|健康|正常|normal|benign[eo]?|alive|living|surviv(ed|or|es|al)|lived|lebend"
    r"|überlebt|vivant|vivo|жив|存活|censored|unaffected|stayed|retained|good|ok"
)
# For pairs such as "died" and "discharged", of which neither says yes or no.
_OUTCOME = re.compile(
    r"died|dead|death|deceased|expired|verstorben|tot|décédé|muerto|fallecido|死亡|cancer|tumou?r"
    r"|malignant|diseased?|sick|ill|infected|relapsed?|recurrence|abnormal|default(ed)?|churn(ed)?"
    r"|fraud|spam|ticked|checked"
)
_NEGATION = re.compile(r"(?:non|un|in|im|dis|not|no)[ _-]?(.+)")


def default_event(levels: Sequence[str], codes: Mapping[str, float] | None = None) -> str:
    """The level coded 1 beside 0, or the one that reads as "yes", or the last that is no "no"."""
    if codes and sorted(codes.get(level, -1) for level in levels) == [0, 1]:
        return max(levels, key=codes.__getitem__)
    words = {level: level.casefold().strip() for level in levels}

    def is_no(word: str) -> bool:
        negated = _NEGATION.fullmatch(word)
        return bool(_NO.fullmatch(word) or (negated and negated[1] in words.values()))

    if says_yes := [level for level, word in words.items() if _YES.fullmatch(word)]:
        return says_yes[0]
    others = [level for level, word in words.items() if not is_no(word)] or list(levels)
    return next((level for level in others if _OUTCOME.fullmatch(words[level])), others[-1])
