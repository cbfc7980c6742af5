"""The penalised and stepwise selectors on survival, classes, grades and rates, against R."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import varsel_core as vs

HERE = Path(__file__).parent
VALUES = json.loads((HERE / "values" / "selector_families.json").read_text())
ROWS = pd.read_csv(HERE / "data" / "selector_families.csv")
X = ROWS.filter(regex=r"x\d")
RESPONSES = {"cox": ["time", "status"], "multinomial": "class", "ordinal": "grade"}

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def response(family):
    return ROWS[RESPONSES.get(family, "count")]


def selector(name, family, **settings):
    exposure = {} if family in RESPONSES else {"exposure": ROWS.exposure}
    return vs.selector(name, family=family, **exposure, **settings)


@pytest.mark.parametrize("name", ["lasso", "elastic_net", "ridge", "group_lasso"])
@pytest.mark.parametrize("family", VALUES["paths"])
def test_penalised_paths_agree_with_glmnet(family, name):
    path = selector(name, family, lambdas=VALUES["lambdas"]).path(X, response(family), ROWS.weight)
    expected = VALUES["paths"][family][name.removeprefix("group_")]  # groups of one
    assert_allclose([path.coefficients(row) for row in range(3)], expected, atol=2e-6)


@pytest.mark.parametrize(("name", "share"), [("lasso", 0), ("elastic_net", 0.5), ("ridge", 1)])
def test_penalised_grades_are_optimal(name, share):
    y = ROWS.grade.to_numpy()
    sd = X.std(ddof=0).to_numpy()

    def mean_loss(parameters):
        above = expit(parameters[:3] + (X.to_numpy() @ (parameters[3:] / sd))[:, None])
        chances = -np.diff(above, prepend=1, append=0)
        return -np.log(chances[np.arange(len(y)), y]).mean()

    path = selector(name, "ordinal", lambdas=VALUES["lambdas"]).path(X, y)
    assert share == 1 or 0 < len(path.variables[0]) < 6
    for row, level in enumerate(VALUES["lambdas"]):
        coef = path.coefficients(row).to_numpy() * sd
        at = np.append(path.intercept[row], coef)
        pull = np.array([mean_loss(at - h) - mean_loss(at + h) for h in 1e-5 * np.eye(9)]) / 2e-5
        assert_allclose(pull[:3], 0, atol=1e-7)
        left = pull[3:] - level * share * coef
        assert_allclose(left[coef != 0], level * (1 - share) * np.sign(coef[coef != 0]), atol=1e-7)
        assert (np.abs(left) <= level * (1 - share) + 1e-7).all()


@pytest.mark.parametrize("rule", ["aic", "bic"])
@pytest.mark.parametrize("name", ["forward", "backward", "stepwise"])
@pytest.mark.parametrize("family", VALUES["steps"])
def test_searches_stop_where_step_does(family, name, rule):
    model = selector(name, family, stop=rule).fit(X.assign(site=ROWS.site), response(family))
    assert sorted(model.selected_) == VALUES["steps"][family][name][rule]
