"""How survival, classes, grades and an exposure are read, and what is refused."""

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from tests.data.families.responses import Ranked
from varsel_core.data.sample import Sample

X = pd.DataFrame({"x": [3.0, 1, 4, 1, 5, 9, 2, 6], "years": [1.0, 2, 1, 2, 1, 0, 1, 2]})
TIME = [2, 3, 5, 7, 11, 13, 17, 19]
DIED = [1, 0, 1, 1, 0, 1, 0, 0]
GRADES = ["low", "high", "mid", "low", "mid", "high", "low", "mid"]


def follow_up(time=TIME, status=DIED):
    return pd.DataFrame({"days": time, "died": status})


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        (follow_up(status=0), {}, "no events.*all are censored"),
        (follow_up(status="alive"), {}, "no events.*all are censored"),
        (follow_up(status=False), {}, "no events.*all are censored"),
        (follow_up(), {"event": 2}, "no such events.*never '2'"),
        (follow_up(status=[0, 1, 2, 0] * 2), {}, "3 different values.*event="),
        (follow_up([-2, *TIME[1:]]), {}, "'days' is negative in 1 row"),
        (follow_up([np.nan, *TIME[1:]]), {}, "'days' is missing"),
        (follow_up(status=[None, *DIED[1:]]), {}, "'died' is missing"),
        (follow_up(list("abcdefgh")), {}, "'days' must hold numbers"),
        (follow_up(), {"horizon": 20}, "past the last follow-up: 'days' goes up to 19"),
        (follow_up(), {"horizon": 1}, "no events by the horizon 1"),
        (follow_up(), {"horizon": 0}, "must be above 0"),
        (follow_up(), {"horizon": "a year"}, "must be a number"),
        (follow_up(status=1), {"horizon": 19}, "No row is known to be free"),
        (follow_up()[:5], {}, "must have 8 rows"),
        (follow_up(time=0), {}, "nobody was followed"),
        (follow_up(), {"weights": 1 - np.array(DIED)}, "no events.*whose weight is above 0"),
        (TIME, {}, "two columns"),
        (follow_up(), {"family": "auto"}, 'family="cox"'),
        (TIME, {"family": "gaussian", "horizon": 3}, "A horizon goes with survival"),
        ([*GRADES[:7], "odd"], {"family": "multinomial"}, "only one row of 'odd'"),
        ([1, 1, 1, 2, 2, 2, 2, 3], {"family": "ordinal"}, "only one row of '3'"),
        (GRADES, {"family": "ordinal"}, "no stated order"),
        (GRADES, {"family": "multinomial", "event": "low"}, "either the event or the family"),
        (GRADES, {"family": "auto"}, 'family="multinomial", or "ordinal"'),
        (TIME, {"family": "gaussian", "exposure": "x"}, "An exposure goes with a count"),
        (TIME, {"family": "poisson", "exposure": "years"}, "'years' holds 0"),
        (TIME, {"family": "poisson", "exposure": "span"}, "'span' is not a column"),
        (TIME, {"family": "poisson", "exposure": [1, 2]}, "each of the 8 rows"),
    ],
)
def test_a_refusal_names_its_cause(y, options, cause):
    with pytest.raises(vs.InputError, match=cause):
        Sample.of(X, y, **{"family": "cox"} | options)


@pytest.mark.parametrize(
    "y",
    [
        np.c_[TIME, DIED],
        follow_up(status=np.array(DIED) > 0),
        follow_up(status=np.array(DIED) + 1),
        follow_up(status=np.where(DIED, "dead", "alive")),
        np.array(list(zip(DIED, TIME, strict=True)), dtype=[("event", bool), ("time", float)]),
    ],
)
def test_the_usual_codings_of_a_status_agree(y):
    np.testing.assert_array_equal(Sample.of(X, y, family="cox").y[:, :2], np.c_[TIME, DIED])


def test_other_endings_are_said_to_be_censored():
    sample = Sample.of(X, follow_up(status=list("DCTDCDCC")), family="cox", event="D")
    assert sample.y[:, 1].tolist() == [1, 0, 0, 1, 0, 1, 0, 0]
    assert "('C' and 'T') counts as censored" in sample.notes[0]


@pytest.mark.parametrize(
    ("time", "status", "horizon"),
    [
        ([101, 212, 323, 434, 545, 656, 767, 878], DIED, 490),
        ([30, 90, 200, *[365] * 5], [1, 1, 1, 0, 0, 0, 0, 0], 365),
        (TIME, [0, 0, 0, 0, 0, 1, 1, 0], 15),
        ([1, 2, 3, *[4] * 5], [1] * 8, 3),
    ],
    ids=["rounded", "planned end", "late events", "all end together"],
)
def test_the_default_horizon_has_both_outcomes(time, status, horizon):
    sample = Sample.of(X, follow_up(time, status), family="cox")
    assert sample.response.horizon == horizon
    yes, known = sample.family.outcomes(sample.y)
    assert set(yes[known > 0]) == {0, 1}
    assert f"risk by time {horizon}" in sample.notes[-1]


@pytest.mark.parametrize(
    ("y", "family", "classes"),
    [
        (GRADES, "multinomial", ["high", "low", "mid"]),
        (pd.Categorical(GRADES, ["mid", "low", "high"]), "multinomial", ["high", "low", "mid"]),
        ([10, 2, 2, 10, 1, 1, 2, 2], "multinomial", [1, 2, 10]),
        (["10", "2", "2", "10", "1", "1", "2", "2"], "ordinal", ["1", "2", "10"]),
        (
            pd.Categorical(GRADES, ["none", "low", "mid", "high"], ordered=True),
            "ordinal",
            ["low", "mid", "high"],
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*separation")
def test_the_order_of_the_classes(y, family, classes):
    model = Ranked(family=family, budget=0).fit(X, y)
    assert model.classes_.tolist() == classes
    shares = pd.Series(y).astype(object).value_counts(normalize=True)[classes]
    np.testing.assert_allclose(model.predict(X)[0], shares)


def test_classes_are_not_merged_in_silence():
    assert "'low' and 'mid' all count as no" in Sample.of(X, GRADES, event="high").notes[0]
