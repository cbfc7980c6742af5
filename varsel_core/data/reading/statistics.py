"""The statistics that people add under a table, their names, and whether a number is one."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from varsel_core.data.reading.cells import spell


class Statistic(NamedTuple):
    """``values`` gives each way of working it out. ``chance`` is the most by which a row with
    this label may agree with it by luck, and still be taken for it.
    """

    names: str
    values: Callable[[np.ndarray], list[float]]
    chance: float


def _spreads(values: np.ndarray) -> list[float]:
    population = float(values.std())
    return [population, population * np.sqrt(len(values) / max(1, len(values) - 1))]


TOTAL = Statistic(
    "totals?|totale[sn]?|totaux|totais|totaal|totalt|sub-?totals?|sous-total|sums?|summe|somme"
    "|suma|soma|somma|summa|som|gesamt(?:summe|ergebnis)?|insgesamt|zwischensumme|ergebnis|razem"
    "|celkem|összesen|toplam|yhteensä|итого|всего|сумма|合计|总计|小计|合計|総計|小計|총계|합계|σ",
    lambda values: [values.sum(), len(values)],
    1.0,
)
MEAN = Statistic(
    "means?|averages?|avg|ave|mittel(?:wert)?|mw|durchschnitt|ø|moyenne|m[eé]dia|promedio"
    "|gemiddelde?|medel(?:värde)?|gj?ennomsnitt?|keskiarvo|średnia|průměr|átlag|ortalama|среднее"
    "|平均[值値]?|均值|평균",
    lambda values: [values.mean()],
    0.2,
)
SPREAD = Statistic(
    r"s\.? ?d\.?|std\.?(?: ?dev\.?| deviation)?|st\.? ?dev\.?[sp]?|standard dev(?:iation|\.)?|stabw"
    r"|standardabw(?:eichung|\.)?|[ée]cart[- ]type|desviaci[oó]n (?:est[aá]ndar|t[ií]pica)|dp"
    "|desvio[- ]padrão|dev(?:iazione|\\.) ?st(?:andard|d?\\.)?|标准差|標準偏差|표준편차",
    _spreads,
    0.02,
)
COUNT = Statistic(
    "n|count|valid n|anzahl|nombre|effectif|recuento|количество|计数|例数|件数",
    lambda values: [len(values), int(np.count_nonzero(values))],
    0.02,
)
STATISTICS = (
    TOTAL,
    MEAN,
    SPREAD,
    COUNT,
    Statistic("m[eé]dian[ae]?|медиана|中位数|中央値|50%", lambda v: [np.median(v)], 0.02),
    Statistic("m[ií]n(?:imum|imo)?|минимум|最小[值値]?", lambda values: [values.min()], 0.02),
    Statistic("m[aá]x(?:imum|imo)?|максимум|最大[值値]?", lambda values: [values.max()], 0.02),
    Statistic(
        r"s\.?e\.?m?\.?|std\.? ?err(?:or)?|standard error(?: of (?:the )?mean)?|standardfehler",
        lambda values: [spread / np.sqrt(len(values)) for spread in _spreads(values)],
        0.02,
    ),
    Statistic("var(?:iance|ianza?)?", lambda v: [spread**2 for spread in _spreads(v)], 0.02),
    Statistic(
        "%? ?(?:cv|rsd) ?%?",
        lambda v: [scale * s / v.mean() for s in _spreads(v) for scale in (1, 100)],
        0.02,
    ),
    Statistic("summary(?: statistics)?|statistics|descriptives|statistik", lambda values: [], 0),
    Statistic("range|spannweite", lambda values: [np.ptp(values)], 0.02),
    Statistic(
        "q[13]|iqr|[27]5%|(?:lower|upper|1st|3rd) qu(?:artile|\\.)",
        lambda v: [*(quartiles := np.percentile(v, [25, 75])), np.ptp(quartiles)],
        0.02,
    ),
)

# A total or a mean may say what it is of: "Grand total", "Total North", "Mean (SD)".
_WITH_WORDS = rf"(?:.{{1,40}} )?(?:{TOTAL.names}|{MEAN.names})(?:[ :(±].{{0,40}})?"
_ALONE = rf"(?:{'|'.join(statistic.names for statistic in STATISTICS)})(?: ?\(.{{1,20}}\))?[.:=]?"
LABEL = f"{_WITH_WORDS}|{_ALONE}"  # in the syntax that Python and Arrow share


def statistic_named(label: str, alone: bool = False) -> Statistic | None:
    """The statistic that a cell names. With ``alone``, the cell may hold no other words."""
    if not re.fullmatch(_ALONE if alone else LABEL, label, re.IGNORECASE):
        return None
    # "Mean total" is a mean, but "Standard error of the mean" is none.
    for pattern in (r"(?:{})(?: ?\(.*\))?[.:=]?", r"(?:.* )?(?:{})(?:[ :(±].*)?"):
        for statistic in (MEAN, *STATISTICS):
            if re.fullmatch(pattern.format(statistic.names), label, re.IGNORECASE):
                return statistic
    return None


@dataclass(frozen=True)
class Agreement:
    """``chance`` is that of a real case agreeing as well. ``odd`` means that some value is outside
    its column's range, or has more decimals than the column.
    """

    chance: float
    odd: bool


def agreement_of(
    value: float, cases: np.ndarray, meant: list[Statistic], slack: bool
) -> Agreement | None:
    """None unless a value is one of these statistics of the cases, to the digits that it shows.

    ``slack`` allows for a statistic that was worked out before the cases were rounded.
    """
    if not np.isfinite(cases.sum()):
        cases = cases[np.isfinite(cases)]
    if not len(cases):
        return None
    tolerance = 0.5 * 10.0 ** -_decimals(value) + abs(value) * (1e-3 if slack else 1e-9)
    expected = [result for statistic in meant for result in statistic.values(cases)]
    if not any(abs(value - result) <= tolerance for result in expected):
        return None
    share = np.count_nonzero(np.abs(cases - value) <= tolerance) / len(cases)
    outside = not cases.min() <= value <= cases.max()
    if outside:
        # One case in n lies beyond the others, and then anywhere out to about this distance.
        reach = abs(value - cases.mean())
        density = min(1, 2 * tolerance / reach) / len(cases)
    else:
        density = tolerance / max(float(cases.std()), tolerance)
    finer = _decimals(value) > max(map(_decimals, cases[:500].tolist()))
    return Agreement(min(1.0, max(share, density)), outside or finer)


def _decimals(value: float) -> int:
    exponent = Decimal(spell(value)).as_tuple().exponent
    return max(0, -exponent) if isinstance(exponent, int) else 0
