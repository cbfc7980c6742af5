"""Every selector against values that R made without varsel; ``make/make.R`` says how."""

import json
from pathlib import Path

import numpy as np
import pytest

import varsel_core as vs

CASES = json.loads((Path(__file__).with_name("values") / "selectors.json").read_text())

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # such as chains that disagree


def models(path):
    return np.column_stack([path.intercept, path.coef])


def observed(kind, selector, data, rows):
    """What the selector gives for a kind of expected value that has so many rows."""
    match kind:
        case "path":
            return models(selector.path(*data))
        case "first_rows":
            return models(selector.path(*data))[:rows]
        case "last_predictions":
            return selector.path(*data).predict(data[0])[:, -1]
        case "chosen":
            model = selector.fit(*data)
            return np.append(model.intercept_, model.coef_)
        case "inclusion":
            return selector.fit(*data).inclusion_
    raise ValueError(kind)


def test_no_selector_lacks_an_independent_value():
    assert [name for name in vs.SELECTORS if not CASES.get(name)] == []


@pytest.mark.parametrize(
    ("name", "case"),
    [
        pytest.param(name, case, id=f"{name}-{number}")
        for name, cases in CASES.items()
        for number, case in enumerate(cases)
    ],
)
def test_agrees_with_r(name, case, X, table):
    settings = dict(case["settings"])
    if "required" in settings:
        settings["costs"] = vs.Costs(required=settings.pop("required"))
    selector = vs.selector(name, **settings)
    data = X, table[case["response"]], table.weight if case["weighted"] else None
    [(kind, expected)] = case["expected"].items()
    found = observed(kind, selector, data, len(expected))
    np.testing.assert_allclose(
        found, expected, rtol=0, atol=case["tolerance"], err_msg=case["source"]
    )
