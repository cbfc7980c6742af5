"""The charts of the stopping selectors show the numbers of the run."""

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.plots import permutations, stopping, tree

NAME = "<b>5%{x}$"


def run_of(X, y, name, **settings):
    return vs.compare(X, y, [vs.selector(name, **settings)], folds=3).runs[0]


@pytest.fixture(scope="module")
def data(diabetes):
    return diabetes[0].rename(columns={"bmi": NAME}), diabetes[1]


@pytest.fixture(scope="module")
def pic(data):
    return run_of(*data, "pic")


@pytest.mark.parametrize("alpha", [0, 0.2, 0.8])
def test_kept_bars_are_those_that_reach_the_line(pic, alpha):
    race = pic.path.details.race
    figure = permutations.survival(race, alpha).figure
    kept, left_out = figure.data
    line = figure.layout.shapes[0].y0
    assert len(kept.y) == race.size(alpha)
    assert min(kept.y) >= line > max(left_out.y)
    assert kept.x[0] == "1. &lt;b&gt;5&#37;{x}&#36;"
    short, reached = permutations.stopping_points(race, alpha).figure.data
    assert sum(short.y) + sum(reached.y) == 1000
    assert sum(reached.y) == pytest.approx(10 * kept.y[-1])


def test_a_real_score_is_above_the_median_fake_when_most_runs_let_it_in(pic):
    race = pic.path.details.race
    box, real = permutations.real_against_fake(race).figure.data
    np.testing.assert_array_equal(real.y > box.median, race.reached[1:] > race.reached[:-1] / 2)


def test_each_rule_s_bar_is_what_that_rule_selects(pic, data):
    chart = stopping.where_rules_stop(pic, 2, "mspe")
    own, others = chart.figure.data
    assert list(own.y) == ["Permuted inclusion"]
    drawn = dict(zip(others.y, others.x, strict=True))
    for rule, title in (("bic", "BIC"), ("mric", "Modified RIC"), ("p", "p to enter 0.05")):
        assert drawn[title] == len(vs.selector("forward", stop=rule).fit(*data).selected_)
    assert drawn["Cross-validation, lowest error"] == pic.cv["mspe"].mean.argmin()
    assert chart.figure.layout.shapes[0].x0 == 2


def test_a_stop_that_the_budget_dropped_has_no_cost(data):
    table = stopping.rule_table(run_of(*data, "backward", budget=3), "mspe").set_index("rule")
    assert table.loc["BIC", "size"] == 6
    assert np.isnan(table.loc["BIC", "cost"])


def test_the_chosen_p_to_enter_lies_under_the_target(data):
    found = run_of(*data, "fsr", permutations=20).path.details.false_selections
    figure = permutations.false_selections(found).figure
    line, chosen = figure.data
    assert chosen.x[0] in line.x
    assert chosen.y[0] <= figure.layout.shapes[0].y0 == 5


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_race_with_no_step_can_be_drawn(data):
    race = run_of(*data, "pic", budget=0).path.details.race
    assert permutations.survival(race, 0.2).numbers.empty
    assert permutations.real_against_fake(race).numbers.empty
    assert list(permutations.stopping_points(race, 0.2).numbers.runs) == [1000]


def test_the_tree_labels_every_split_and_its_leaves_predict_as_the_model(data):
    X, y = data
    path = vs.selector("pic_tree", permutations=100, min_leaf=3).path(X, y)
    grown = path.details
    for splits in (0, 5):
        chart = tree.drawn_tree(grown, splits, path.response, 0.2)
        labels = [note.text for note in chart.figure.layout.annotations]
        assert sum("split in " in label for label in labels) == splits
        assert len({(note.x, note.y) for note in chart.figure.layout.annotations}) == 2 * splits + 1
        leaves = chart.numbers[chart.numbers.Question == "(leaf)"]
        counts = pd.Series(path.predict(X, splits)).value_counts().to_dict()
        assert dict(zip(leaves.Prediction, leaves.Rows, strict=True)) == counts
    assert labels[0].endswith("split in 100 of 100")
    assert not any(NAME in label for label in labels)
    whole = tree.drawn_tree(grown, 60, path.response, 0.2)
    assert "surest 40 of 60" in whole.reading
    assert len(whole.numbers) == 121
