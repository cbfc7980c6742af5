"""Agreement with R's glmnet, ncvreg, grpreg and lars."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import root
from scipy.special import expit

import varsel_core as vs


def assert_same_models(path, case, tolerance):
    np.testing.assert_allclose(path.coef, case["coef"], rtol=tolerance, atol=tolerance)
    np.testing.assert_allclose(path.intercept, case["intercept"], rtol=tolerance, atol=tolerance)
    np.testing.assert_array_equal(path.coef != 0, np.array(case["coef"]) != 0)


@pytest.mark.parametrize("number", range(15))
def test_glmnet(number, reference, dataset):
    case = reference("glmnet")["cases"][number]
    frame = dataset(case["data"].removesuffix(".csv")).dropna()
    X = pd.get_dummies(frame, prefix_sep="", dtype=float)[case["variables"]]
    factors = np.array(case["penalty_factor"]) / np.mean(case["penalty_factor"])
    if not case["standardize"]:
        factors = factors / X.std(ddof=0).to_numpy()
    name = {0: "ridge", 1: "lasso"}.get(case["alpha"], "elastic_net")
    share = {"ridge_share": 1 - case["alpha"]} if name == "elastic_net" else {}
    chosen = vs.selector(
        name, lambdas=case["lambda"], family=case["family"], penalty_factors=factors, **share
    )
    assert_same_models(chosen.path(X, frame[case["response"]], case["weights"]), case, 1e-5)


@pytest.mark.parametrize("number", range(4))
def test_ncvreg(number, reference, dataset):
    values, frame = reference("ncvreg"), dataset("prostate")
    case = values["cases"][number]
    chosen = vs.selector(case["penalty"].lower(), gamma=case["gamma"], lambdas=case["lambda"])
    assert_same_models(chosen.path(frame[values["variables"]], frame.lpsa), case, 1e-7)


@pytest.mark.parametrize("number", range(2))
def test_grpreg(number, reference, dataset):
    values, frame = reference("grpreg"), dataset("birthwt")
    case = values["cases"][number]
    chosen = vs.selector("group_lasso", groups=values["group"], lambdas=case["lambda"])
    X, y = frame[values["variables"]], frame[case["response"]]
    if case["family"] == "binomial":
        case = with_last_model_converged(case, X.to_numpy(), y.to_numpy(), values["group"])
    assert_same_models(chosen.path(X, y), case, 1e-5)


def with_last_model_converged(case, X, y, labels):
    """grpreg stopped 2e-4 short of its last logistic optimum. No group is zero there, so the
    objective is smooth and a root finder can finish the job.
    """
    centred = X - X.mean(axis=0)

    def gradient(model):
        residuals = expit(model[0] + X @ model[1:]) - y
        slopes = X.T @ residuals / len(y)
        for inside in (np.array(labels) == label for label in set(labels)):
            part = centred[:, inside] @ model[1:][inside]
            weight = case["lambda"][-1] * np.sqrt(inside.sum() / len(y)) / np.linalg.norm(part)
            slopes[inside] += weight * part @ centred[:, inside]
        return np.append(residuals.mean(), slopes)

    printed = np.append(case["intercept"][-1], case["coef"][-1])
    exact = root(gradient, printed, tol=1e-14).x
    assert np.abs(gradient(exact)).max() < 1e-14
    assert np.abs(exact - printed).max() < 3e-4
    intercept, coef = [*case["intercept"][:-1], exact[0]], [*case["coef"][:-1], exact[1:]]
    return case | {"intercept": intercept, "coef": coef}


def test_stagewise(reference, dataset):
    case, frame = reference("lars")["paths"]["forward.stagewise"], dataset("diabetes")
    path = vs.selector("stagewise").path(frame.drop(columns="y"), frame.y)
    assert_same_models(path, case, 1e-8)
    lambdas = path.found.marks["lambda"] * np.sqrt(len(frame))
    np.testing.assert_allclose(lambdas, case["lambda"], rtol=1e-8, atol=1e-8)


def test_the_lassos_aic_is_the_cp_of_lars(reference, dataset):
    case, frame = reference("lars")["paths"]["lar"], dataset("diabetes")
    path = vs.selector("lasso", criterion="aic").path(frame.drop(columns="y"), frame.y)
    # The two paths share their first ten knots.
    np.testing.assert_allclose(path.found.marks["aic"][:10] - 442, case["cp"][:10], rtol=1e-8)
