"""The effects that Explore opens on, against coefficients and scikit-learn's partial dependence."""

import numpy as np
import pandas as pd
import pytest
from sklearn.inspection import partial_dependence

import varsel_core as vs
from varsel_core.plots.partial_dependence import effects

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def table(n):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"dose": rng.uniform(10, 50, n), "age": rng.normal(60, 9, n)})
    X["site"] = rng.choice(["1", "<b>"], n)
    return X, ((X.dose - 30) / 8) ** 2 + X.age / 9 + (X.site == "1") + rng.normal(size=n) / 2


def drawn(chart, name):
    return chart.numbers[chart.numbers.variable == name].set_index("value").drop(columns="variable")


@pytest.mark.parametrize("name", ["forward", "pic_tree"])
def test_a_line_is_the_mean_prediction_over_the_range_of_the_data(name):
    X, y = table(100)
    choice = vs.compare(X, y, [name], bend=True, folds=2).at(-1)
    line = drawn(effects(choice, {}), "dose").prediction
    assert (line.index.min(), line.index.max()) == (X.dose.min(), X.dose.max())
    model = vs.selector(name, bend=True, folds=2).fit(X, y)
    model._choice = choice.candidate
    grid = {"dose": line.index.to_numpy(float)}
    expected = partial_dependence(model, X, ["dose"], custom_values=grid).average[0]
    np.testing.assert_allclose(line, expected)


def test_units_levels_and_order_are_the_datas_own():
    X, y = table(1000)
    choice = vs.compare(X, y, ["forward"], bend=True, folds=2).at(-1)
    chart = effects(choice, {"dose": "mg"})
    titles = [axis.title.text for axis in chart.figure.select_xaxes()]
    assert titles == ["dose (mg)", "age", "site"]
    site = drawn(chart, "site").prediction
    assert site["<b>"] - site["1"] == pytest.approx(choice.coef["site=<b>"])
    assert site[X.site].mean() == pytest.approx(y.mean(), abs=0.1)
    assert "&lt;b&gt;" in chart.figure.data[-1].x
    assert effects(vs.compare(X, y, ["forward"], folds=2).at(0), {}) is None


@pytest.mark.parametrize("family", ["multinomial", "ordinal"])
def test_each_class_has_a_line_and_they_add_up(family):
    X, y = table(200)
    grades = pd.qcut(y, 3, labels=["low", "middle", "high"])
    choice = vs.compare(X, grades, ["forward"], family=family, bend=True, folds=2).at(-1)
    dose = drawn(effects(choice, {}), "dose")
    np.testing.assert_allclose(dose.sum(axis=1), 1)
    assert 25 < dose.low.idxmax() < 35 and 25 < dose.high.idxmin() < 35
