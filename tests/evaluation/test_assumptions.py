import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from tests.data.families.responses import Ranked, study
from varsel_core.evaluation.assumptions import departures

pytestmark = pytest.mark.filterwarnings("ignore:ranked")


def cautions(X, y, options, row=2):
    found = vs.compare(X, y, [Ranked()], folds=3, **options).at(row).cautions
    return {caution.kind: caution for caution in found}


def test_an_effect_that_fades_is_named():
    X, y, options = study("cox", 500)
    rng = np.random.default_rng(1)
    early = rng.exponential(10 * np.exp(X.b - 1.5 * X.a))
    y["days"] = np.where(early < 3, early, 3 + rng.exponential(10 * np.exp(X.b)))
    assert "a" in cautions(X, y.assign(died=True), options)["not-proportional"].columns


def test_an_effect_on_one_step_alone_is_named():
    X, y, options = study("ordinal", 500)
    y[(y > 2) & (X.c > 0)] = 4
    y[(y > 2) & (X.c < -0.5)] = 3
    assert cautions(X, y, options, row=4)["not-proportional"].columns == ("c",)


def test_the_test_of_proportional_odds_has_its_stated_law():
    statistics = []
    for seed in range(40):
        X, y, options = study("ordinal", 200, seed)
        costs = vs.Costs(required=list(X))
        run = vs.compare(X, y, [Ranked()], folds=2, costs=costs, groups=None, **options).runs[0]
        statistics += [test.statistic / test.degrees for test in departures(run, 0).values()]
    assert np.mean(statistics) == pytest.approx(1, abs=3 / np.sqrt(160))


def test_other_endings_and_a_thin_follow_up_are_cautions():
    X, y, _ = study("cox")
    y["died"] = np.where(y.died, "died", np.where(X.c > 1, "transplant", "alive"))
    found = cautions(X, y, {"family": "cox", "event": "died", "horizon": y.days.nlargest(4).min()})
    assert "'transplant') counts as censored" in found["censoring"]
    assert "Only 4 of 300 rows" in found["thin-follow-up"]


def test_a_predictor_that_gives_away_the_status_the_time_or_the_class_is_a_leak():
    X, y, options = study("cox")
    assert cautions(X.assign(autopsy=1.0 * y.died), y, options)["leak"].columns == ("autopsy",)
    assert cautions(X.assign(weeks=y.days / 7), y, options)["leak"].columns == ("weeks",)
    X, y, options = study("multinomial")
    code = y.map({"ash": 3, "elm": 1, "oak": 4, "yew": 2})
    assert cautions(X.assign(code=code), y, options)["leak"].columns == ("code",)


def test_a_response_that_is_misread_as_a_number_names_the_option():
    X, y, _ = study("cox")
    with_status = pd.concat([X, y.died], axis=1)
    assert 'family="cox"' in cautions(with_status, y.days, {})["other-question"]
    with pytest.warns(UserWarning, match='family="cox"'):
        Ranked(folds=2).fit(with_status, y.days)
    X, y, _ = study("ordinal")
    assert 'family="ordinal"' in cautions(X, y, {})["other-question"]
    assert "other-question" not in cautions(X, y, {"family": "gaussian"})


def test_a_rare_class_that_ruins_the_deviance_does_not_pass_a_real_gain_off_as_luck():
    X, y, options = study("multinomial", 120, seed=6)
    y[X.c.nlargest(4).index[[0, 3]]] = "box"
    curve = vs.compare(X, y, [Ranked()], folds=5, **options)
    deviance = curve.runs[0].cv["deviance"].mean
    assert deviance[2] > deviance[0]
    choice = curve.choose()
    assert (choice.candidate, choice.variables) == (2, ["a", "b"])
    assert "luck" not in [caution.kind for caution in choice.cautions]


def test_grades_are_short_of_rows_only_where_no_split_of_them_has_enough():
    X, y, options = study("ordinal")
    y[:4] = 5
    assert "few-rows" not in cautions(X, y, options)
    y[:] = np.repeat([3, 2, 1], [4, 4, 292])
    assert "only 8 cases above '1'" in cautions(X, y, options)["few-rows"]


def test_events_after_the_horizon_help_to_show_that_a_gain_is_real():
    X, y, _ = study("cox")
    y["days"] += np.random.default_rng(0).uniform(size=300)
    horizon = y.days[y.died].nsmallest(12).max()
    assert "luck" not in cautions(X, y, {"family": "cox", "horizon": horizon})
