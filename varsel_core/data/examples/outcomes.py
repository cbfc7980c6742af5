"""Two examples whose response is no number: classes, and the time until an event."""

import numpy as np
import pandas as pd

from varsel_core.costs.prices import Costs
from varsel_core.data.examples.builtin import Example
from varsel_core.data.table import Table

_WINE_PRICES = {
    "alcohol": 4,
    "malic acid": 9,
    "ash": 3,
    "alcalinity of ash": 5,
    "magnesium": 12,
    "total phenols": 8,
    "flavanoids": 14,
    "nonflavanoid phenols": 14,
    "proanthocyanins": 18,
    "colour intensity": 1,
    "hue": 1,
    "od280/od315": 2,
    "proline": 20,
}
_WINE_FEES = {
    "ashing": (10, ["ash", "alcalinity of ash", "magnesium"]),
    "spectrometer": (5, ["colour intensity", "hue", "od280/od315"]),
}


def _wine() -> Table:
    from sklearn.datasets import load_wine

    bundle = load_wine(as_frame=True)
    frame = bundle.data.set_axis(list(_WINE_PRICES), axis=1)
    frame["cultivar"] = np.array(["A", "B", "C"])[bundle.target]
    notes = [
        "178 Italian wines of three cultivars, analysed by Forina and others, in scikit-learn's "
        "copy of the UCI data.",
        "The prices are illustrative: we made them up. Ashing a sample and using the spectrometer "
        "are shared fees.",
    ]
    return Table.from_frame(frame, "Wine", notes)


_PATIENTS = 600
_HEART_PRICES = {
    "age": 0.5,
    "smoker": 0.5,
    "blood pressure": 2,
    "walking distance": 15,
    "creatinine": 4,
    "sodium": 3,
    "cholesterol": 5,
    "peptide": 30,
    "ejection fraction": 120,
}
_HEART_FEES = {"blood draw": (6, ["creatinine", "sodium", "cholesterol", "peptide"])}


def _heart_failure() -> Table:
    rng = np.random.default_rng(0)
    age, weakness, kidney = rng.normal(size=(3, _PATIENTS))
    smoker = rng.random(_PATIENTS) < 0.3

    def reading(mean: float, sd: float, cause: np.ndarray = age, r: float = 0.0) -> np.ndarray:
        """A measurement whose correlation with its cause is ``r``."""
        return mean + sd * (r * cause + np.sqrt(1 - r**2) * rng.normal(size=_PATIENTS))

    log_hazard = 0.5 * age + 0.9 * weakness + 0.4 * kidney + 0.5 * smoker
    death = 90 * rng.weibull(1.2, _PATIENTS) * np.exp(-log_hazard / 1.2)
    last_visit = rng.uniform(24, 96, _PATIENTS)
    frame = pd.DataFrame(
        {
            "age": np.round(68 + 9 * age),
            "smoker": np.where(smoker, "yes", "no"),
            "blood pressure": reading(130, 16, age, 0.3).round(),
            "walking distance": reading(380, 80, weakness, -0.65).round(),
            "creatinine": reading(105, 20, kidney, 0.95).round(),
            "sodium": reading(139, 3, kidney, -0.3).round(),
            "cholesterol": reading(5, 0.9).round(1),
            "peptide": reading(900, 220, weakness, 0.85).round(),
            "ejection fraction": reading(42, 9, weakness, -0.95).round(),
            "months": np.ceil(10 * np.minimum(death, last_visit)) / 10,
            "status": np.where(death <= last_visit, "died", "alive"),
        }
    )
    notes = [
        f"{_PATIENTS} simulated patients; none is real. The hazard of death rises with age, "
        "smoking, poor kidneys and a weak heart. Walking distance, the peptide and the ejection "
        "fraction each measure that weakness, the dearer ones more closely.",
        "The prices are illustrative: we made them up. Drawing blood is a shared fee.",
    ]
    return Table.from_frame(frame, "Heart failure", notes)


WINE = Example(
    "Wine",
    "Three classes: which analyses tell the cultivars apart? Prices are illustrative.",
    _wine,
    "cultivar",
    {"Illustrative prices": Costs(_WINE_PRICES, _WINE_FEES)},
)
HEART_FAILURE = Example(
    "Heart failure",
    "Survival, simulated: which tests predict the risk of death? Prices are illustrative.",
    _heart_failure,
    "months",
    {"Illustrative prices": Costs(_HEART_PRICES, _HEART_FEES)},
)
