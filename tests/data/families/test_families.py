import pickle
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from sklearn import metrics

import varsel_core as vs
from varsel_core.data.families import BINOMIAL, FAMILIES, GAUSSIAN, POISSON, register
from varsel_core.data.families.binomial import Binomial
from varsel_core.data.families.gaussian import Gaussian
from varsel_core.data.response import encode_response
from varsel_core.selectors.settings import About, Question


@pytest.mark.parametrize(
    ("family", "metric", "theirs"),
    [
        (GAUSSIAN, "mspe", metrics.mean_squared_error),
        (BINOMIAL, "brier", metrics.brier_score_loss),
        (BINOMIAL, "deviance", lambda *a, **k: 2 * metrics.log_loss(*a, **k)),
        (BINOMIAL, "auc", lambda *a, **k: 1 - metrics.roc_auc_score(*a, **k)),
        (POISSON, "deviance", metrics.mean_poisson_deviance),
    ],
)
def test_measures_match_scikit_learn(family, metric, theirs):
    rng = np.random.default_rng(0)
    y = rng.integers(0, 2 if family.has_event else 5, 50).astype(float)
    predicted, weights = rng.integers(1, 10, (50, 3)) / 10, rng.uniform(0.5, 2, 50)
    expected = [theirs(y, column, sample_weight=weights) for column in predicted.T]
    np.testing.assert_allclose(family.metrics[metric].score(y, predicted, weights), expected)


def test_only_measures_of_ranking_are_not_means_over_rows():
    measures = {name: m for family in FAMILIES.values() for name, m in family.metrics.items()}
    pooled = [name for name, measure in measures.items() if measure.by_row is None]
    assert pooled == ["auc", "concordance"]


@pytest.mark.parametrize(
    ("family", "deviance"),
    [
        (GAUSSIAN, metrics.mean_squared_error),
        (BINOMIAL, lambda *a, **k: 2 * metrics.log_loss(*a, **k)),
        (POISSON, metrics.mean_poisson_deviance),
    ],
)
def test_a_loss_is_half_the_deviance_and_has_its_own_derivatives(family, deviance):
    rng = np.random.default_rng(0)
    y = rng.integers(0, 2 if family.has_event else 5, 20).astype(float)
    eta, weights = rng.normal(size=20), rng.uniform(0.5, 2, 20)
    loss = family.loss(y, eta, weights)
    expected = deviance(y, family.mean(eta), sample_weight=weights) * weights.sum()
    assert 2 * loss.value == pytest.approx(expected)
    slopes = optimize.approx_fprime(eta, lambda at: family.loss(y, at, weights).value)
    np.testing.assert_allclose(loss.gradient, slopes, atol=1e-5)
    bends = optimize.approx_fprime(eta, lambda at: family.loss(y, at, weights).gradient)
    np.testing.assert_allclose(np.diag(loss.curvature), bends, atol=1e-5)
    null = np.full(20, family.null_intercept(y, weights))
    assert family.loss(y, null, weights).gradient.sum() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("event", "words", "coded"),
    [
        (3, "3", [0, 0, 1, 0, 0]),
        (0, "0", [1, 0, 0, 0, 0]),
        (["4", 3.0], "3 or 4", [0, 0, 1, 1, 1]),
        (np.array([4]), "4", [0, 0, 0, 1, 1]),
    ],
)
def test_the_event_is_any_value_or_several(event, words, coded):
    stage = pd.Series([0, 1, 3, 4, 4], name="stage")
    response, y = encode_response(stage, event=event)
    assert (response.event, y.tolist()) == (words, coded)
    assert response.code([4.0, 4.0]).tolist() == [coded[-1]] * 2


@pytest.mark.parametrize(
    ("event", "cause"),
    [([1, 7], "never '7'"), ([], "both yes and no"), ([1, 2], "both yes and no")],
)
def test_an_event_that_makes_no_question_is_refused(event, cause):
    with pytest.raises(vs.InputError, match=cause):
        encode_response([1, 2, 2, 1], event=event)


def variant(parent, **traits):
    return type("Variant", (parent,), {"name": "variant", "label": "variant"} | traits)()


def test_a_subclass_does_not_inherit_the_shortcuts_past_its_loss():
    assert not variant(Gaussian).quadratic
    assert variant(Binomial).compiled is None


@pytest.mark.parametrize(
    ("family", "cause"),
    [
        (Binomial, "an instance"),
        (variant(Binomial, name="binomial"), "is taken"),
        (variant(Binomial, mean=np.tanh), "its own loss"),
        (variant(Binomial, metrics={"auc": BINOMIAL.metrics["auc"]}), "mean over rows"),
    ],
)
def test_a_faulty_family_is_not_registered(family, cause):
    with pytest.raises(vs.InputError, match=cause):
        register(family)


@pytest.mark.parametrize("shape", [{"outputs": 3}, {"intercepts": 0}, {"intercepts": 2}])
def test_no_selector_takes_a_family_of_a_shape_that_it_cannot_fit(shape):
    X = np.random.default_rng(0).normal(size=(30, 3))
    with patch.dict(FAMILIES):
        register(variant(Binomial, **shape))
        for name in vs.SELECTORS:
            with pytest.raises(vs.InputError, match=r"is a variant response\. It needs"):
                vs.selector(name, family="variant").path(X, X[:, 0] > 0)


def test_a_selector_may_still_list_its_families_by_name():
    described = ("own", "Own", "A summary.", "A source", Question.STOP)
    assert About(*described).families == ("gaussian",)
    listed = About(*described, ("gaussian", "poisson"))
    assert listed.families == ("gaussian", "poisson")
    assert listed == About(*described, families=("gaussian", "poisson"))
    assert not listed.takes(BINOMIAL)
    for about in (listed, *(selector.about for selector in vs.SELECTORS.values())):
        assert pickle.loads(pickle.dumps(about)) == about
