"""Survival, classes, grades and rates against R's coxph, multinom, polr, glm and pec."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from tests.data.families.responses import Ranked
from varsel_core.evaluation.assumptions import departures
from varsel_core.selectors.procedure import Procedure

HERE = Path(__file__).parent
VALUES = json.loads((HERE / "values" / "families.json").read_text())
ROWS = pd.read_csv(HERE / "data" / "responses.csv")
NAMES = ["a", "b", "c", "site"]
ALL = vs.Costs(required=NAMES)
FOLLOW_UP = ROWS[["time", "died"]]
CASES = {
    "cox": (ROWS[NAMES], FOLLOW_UP, {"horizon": VALUES["horizon"]}),
    "multinomial": (ROWS[NAMES], ROWS.kind, {}),
    "ordinal": (ROWS[NAMES], ROWS.grade, {}),
    "poisson": (ROWS[[*NAMES, "years"]], ROWS.visits, {"exposure": "years"}),
}
# multinom and polr stop their quasi-Newton searches at about this precision.
PRECISION = {"cox": 1e-8, "multinomial": 1e-5, "ordinal": 1e-5, "poisson": 1e-8}


def log_likelihood(selector, X, y, weights=None):
    """Of the model with every term, less that of a perfect fit; for survival, in full."""
    problem = Procedure(selector).problem(Procedure(selector).sample(X, y, weights), 0)
    value = -problem.fit(np.arange(problem.p)).loss / 2
    if problem.family.is_timed:
        value -= problem.family.risk_sets(problem.y, problem.weights).saturated
    return value


@pytest.mark.parametrize("weighting", ["plain", "weighted"])
@pytest.mark.parametrize("family", CASES)
def test_coefficients_likelihood_and_predictions(family, weighting):
    X, y, options = CASES[family]
    expected = VALUES[weighting][family]
    weights = ROWS.weight if weighting == "weighted" else None
    model = Ranked(family=family, costs=ALL, **options).fit(X, y, weights)
    close = {"atol": PRECISION[family], "rtol": 0}
    np.testing.assert_allclose(model.coef_, expected["coef"], **close)
    np.testing.assert_allclose(model.predict(X[:5]), expected["predicted"], **close)
    found = log_likelihood(model, X, y, weights)
    if family == "cox":
        assert found == pytest.approx(expected["log_likelihood"], rel=1e-9)
        curves = model.predict_survival(X[:5], VALUES["times"])
        np.testing.assert_allclose(curves, expected["curves"], **close)
    else:
        assert -2 * found == pytest.approx(expected["deviance"], rel=1e-9)
        np.testing.assert_allclose(model.intercept_, expected["intercept"], **close)


def survival_run(horizon, weights=None):
    options = {"family": "cox", "horizon": horizon, "costs": ALL, "sample_weight": weights}
    return vs.compare(ROWS[NAMES], FOLLOW_UP, [Ranked()], folds=2, **options).runs[0]


def test_the_censored_brier_score_is_that_of_pec():
    found = [survival_run(horizon).train["brier"][0] for horizon in VALUES["brier"]["horizons"]]
    np.testing.assert_allclose(found, VALUES["brier"]["scores"], rtol=1e-8)


@pytest.mark.parametrize("weighting", ["plain", "weighted"])
def test_the_concordance(weighting):
    run = survival_run(VALUES["horizon"], ROWS.weight if weighting == "weighted" else None)
    expected = VALUES[weighting]["cox"]["concordance"]
    assert 1 - run.train["concordance"][0] == pytest.approx(expected, rel=1e-9)


def test_the_test_of_proportional_hazards_is_that_of_cox_zph():
    tests = departures(survival_run(VALUES["horizon"]), 0)
    found = [tests[name].statistic for name in NAMES]
    np.testing.assert_allclose(found, VALUES["plain"]["cox"]["trends"], rtol=1e-6)
    assert [tests[name].degrees for name in NAMES] == [1, 1, 1, 2]


def test_the_mayo_model_of_primary_biliary_cirrhosis(dataset):
    pbc = dataset("pbc").dropna(subset="Prothrombin")
    X = np.log(pbc[["Bilirubin", "Prothrombin", "Albumin"]])
    X = X.assign(age=pbc.Age / 365.25, oedema=pbc.Edema.map({"N": 0, "S": 0.5, "Y": 1}))
    y = pbc[["N_Days", "Status"]]
    model = Ranked(family="cox", event="D", costs=vs.Costs(required=list(X))).fit(X, y)
    np.testing.assert_allclose(model.coef_, [0.8636, 2.3868, -2.5069, 0.0396, 0.8963], atol=5e-5)
    assert log_likelihood(model, X, y) == pytest.approx(-751.47, abs=0.005)
