import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import confusion_matrix, recall_score

from varsel_core.data.response import encode_response
from varsel_core.evaluation.unseen import Unseen
from varsel_core.plots import classes
from varsel_core.plots.survival import kaplan_meier, survival_by_risk


def follow_up():
    rng = np.random.default_rng(0)
    return rng.integers(1, 30, 90).astype(float), (rng.random(90) < 0.6) * 1.0


def test_the_curve_is_scipys_with_ties_and_weights():
    time, status = follow_up()
    weights = 1 + np.arange(90) % 3
    cases = stats.CensoredData.right_censored(time.repeat(weights), status.repeat(weights) == 0)
    curve = kaplan_meier(time, status, weights * 1.0)
    np.testing.assert_allclose(curve.survival, stats.ecdf(cases).sf.evaluate(curve.time))


@pytest.mark.parametrize(("distinct", "groups"), [(90, 3), (2, 2), (1, 1)])
def test_equal_risks_stay_in_one_group(distinct, groups):
    response, y = encode_response(np.column_stack(follow_up()), "cox", horizon=10)
    risks = (np.arange(90) % distinct + 1) / 100
    chart = survival_by_risk(Unseen(response, y, risks, np.ones(90), True))
    starts = chart.numbers.groupby("group", sort=False)["at risk"].max()
    assert starts.tolist() == [90 / groups] * groups
    assert chart.figure.data[-1].y[0] == pytest.approx(1 - np.sort(risks)[: 90 // groups].mean())


def test_the_tables_of_grades_count_as_scikit_learn_does():
    rng = np.random.default_rng(0)
    response, y = encode_response(pd.Series(rng.integers(1, 4, 200), name="stage"), "ordinal")
    predicted = rng.dirichlet(np.ones(3), 200)
    weights = rng.uniform(1, 3, 200)
    unseen = Unseen(response, y, predicted, weights, True)
    guess = predicted.argmax(axis=1)
    table = classes.confusion_table(unseen).numbers.set_index("observed")
    np.testing.assert_allclose(table, confusion_matrix(y, guess, sample_weight=weights))
    recall = recall_score(y, guess, average=None, sample_weight=weights)
    np.testing.assert_allclose(classes.error_by_class(unseen).numbers["share missed"], 1 - recall)
    shares = classes.shares_by_grade(unseen).numbers.query("share == 'predicted'").iloc[:, 2:]
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    assert (np.diff(shares @ np.arange(3)) > 0).all()
