"""Data sets that come with varsel."""

from collections.abc import Callable
from dataclasses import dataclass

from varsel_core.costs.prices import Costs
from varsel_core.data.table import Table
from varsel_core.graph.adjacency import Graph


@dataclass(frozen=True)
class Example:
    """A table, its response, and price scenarios by label, the default first."""

    title: str
    summary: str
    load: Callable[[], Table]
    response: str
    scenarios: dict[str, Costs]
    graph: Callable[[], Graph] = Graph
    layout: Callable[[], dict[str, tuple[float, float]]] = dict
    selectors: tuple[str, ...] | None = None


def _diabetes() -> Table:
    from sklearn.datasets import load_diabetes

    frame = load_diabetes(as_frame=True, scaled=False).frame
    notes = [
        "442 patients from Efron, Hastie, Johnstone and Tibshirani (2004), in scikit-learn's copy. "
        "'progression' measures the disease a year later, 'map' is blood pressure, and 'tc' to "
        "'glu' are blood tests.",
        "The prices are simulated, from Tables 2.2 and 2.3 of Lerch (2016).",
    ]
    return Table.from_frame(frame.set_axis([*_DIABETES, "progression"], axis=1), "Diabetes", notes)


_DIABETES = ("age", "sex", "bmi", "map", "tc", "ldl", "hdl", "tch", "ltg", "glu")
_SAME_ORDER = (2.37, 6.18, 1.48, 1.63, 5.40, 2.37, 4.37, 3.70, 9.73, 3.73)
_DIFFERENT_ORDER = (78.58, 48.01, 26.26, 88.55, 2645.31, 4.06, 4531.24, 4.46, 3627.13, 40.31)
_BLOOD_TESTS, _BLOOD_DRAW = _DIABETES[4:], 2.0


def _diabetes_scenarios() -> dict[str, Costs]:
    similar = dict(zip(_DIABETES, _SAME_ORDER, strict=True))
    after_draw = {name: round(similar[name] - _BLOOD_DRAW, 2) for name in _BLOOD_TESTS}
    return {
        "Similar prices": Costs(similar),
        "Shared blood draw": Costs(
            similar | after_draw, {"blood draw": (_BLOOD_DRAW, _BLOOD_TESTS)}
        ),
        "Very different prices": Costs(dict(zip(_DIABETES, _DIFFERENT_ORDER, strict=True))),
        "Equal prices": Costs(dict.fromkeys(_DIABETES, 1.0)),
    }


def _breast_cancer() -> Table:
    from sklearn.datasets import load_breast_cancer

    bundle = load_breast_cancer(as_frame=True)
    frame = bundle.data.assign(diagnosis=bundle.target_names[bundle.target])
    notes = [
        "569 biopsies from Street, Wolberg and Mangasarian (1993), in scikit-learn's copy. Ten "
        "features of the cell nuclei are each given as a mean, an error and a worst value.",
        "The prices are illustrative: we made them up. Tracing a feature is a shared fee, and each "
        "summary of it costs a little more.",
    ]
    return Table.from_frame(frame, "Breast cancer", notes)


_TRACING = {
    "radius": 2,
    "texture": 3,
    "perimeter": 3,
    "area": 3,
    "smoothness": 5,
    "compactness": 5,
    "concavity": 8,
    "concave points": 8,
    "symmetry": 6,
    "fractal dimension": 10,
}


def _breast_cancer_costs() -> Costs:
    prices: dict[str, float] = {}
    shared = {}
    for feature, fee in _TRACING.items():
        summaries = {f"mean {feature}": 1.0, f"{feature} error": 1.5, f"worst {feature}": 2.0}
        prices |= summaries
        shared[f"tracing {feature}"] = (fee, list(summaries))
    return Costs(prices, shared)


DIABETES = Example(
    "Diabetes",
    "Which of ten measurements predict how the disease progresses? Prices are simulated.",
    _diabetes,
    "progression",
    _diabetes_scenarios(),
)
BREAST_CANCER = Example(
    "Breast cancer",
    "A yes/no question: which cell features tell malignant from benign? Prices are illustrative.",
    _breast_cancer,
    "diagnosis",
    {"Illustrative prices": _breast_cancer_costs()},
)
