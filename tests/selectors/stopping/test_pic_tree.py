"""Trees against rpart, scikit-learn, enumeration and exact permutation tests."""

from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

import varsel_core as vs


def tree(**settings):
    return vs.selector("pic_tree", **{"permutations": 20} | settings)


@pytest.fixture(scope="module")
def boston(dataset):
    frame = dataset("boston")
    return frame.drop(columns="medv"), frame.medv


def test_agrees_with_rpart(reference, boston):
    grown = tree(max_depth=3).path(*boston).details
    nodes = {node["node"]: node for node in reference("rpart")["nodes"]}
    assert len(grown.nodes) == len(nodes)
    places = {1: 0}
    for key in sorted(nodes):
        theirs, ours = nodes[key], grown.nodes[places[key]]
        assert ours.rows == theirs["n"]
        assert ours.mean == pytest.approx(theirs["mean"], abs=1e-8)
        if 2 * key in nodes:
            assert ours.variable == theirs["variable"]
            assert ours.improvement == pytest.approx(theirs["improve"], abs=1e-8)
            yes = 2 * grown.parents.index(places[key]) + 1
            flipped = theirs["left_is"] != "<"
            places |= {2 * key: yes + flipped, 2 * key + 1: yes + 1 - flipped}


def test_each_variable_s_best_split_agrees_with_rpart(reference, boston):
    X, y = boston
    for theirs in reference("rpart")["root_candidates"]:
        path = tree(max_depth=1).path(X[[theirs["variable"]]], y)
        root, cut = path.details.nodes[0], theirs["threshold"]
        assert root.improvement == pytest.approx(theirs["improve"], abs=1e-8)
        assert float(root.condition.removeprefix("< ")) == pytest.approx(cut, rel=1e-3)
        probes = pd.DataFrame({theirs["variable"]: [cut - 1e-8, cut]})
        assert list(path.predict(probes, 1)) == [node.mean for node in path.details.nodes[1:]]


@pytest.mark.parametrize("yes_no", [False, True])
def test_weighted_trees_predict_new_rows_as_scikit_learn_does(yes_no):
    rng = np.random.default_rng(0)
    X, new = rng.normal(size=(2, 400, 4))
    y, weights = X[:, 0] * X[:, 1] + X[:, 2] + rng.normal(size=400), rng.uniform(0.2, 3, 400)
    y = y > 0 if yes_no else y
    peer = (DecisionTreeClassifier if yes_no else DecisionTreeRegressor)(
        max_depth=4, min_samples_leaf=15, random_state=0
    ).fit(X, y, weights)
    expected = peer.predict_proba(new)[:, 1] if yes_no else peer.predict(new)
    path = tree(max_depth=4, min_leaf=15).path(X, y, weights)
    np.testing.assert_allclose(path.predict(new)[:, -1], expected, atol=1e-12)


def gain(y, left):
    return y.var() * len(y) - y[left].var() * left.sum() - y[~left].var() * (~left).sum()


def test_a_factor_splits_into_its_best_two_sets_of_levels():
    rng = np.random.default_rng(1)
    codes = rng.integers(6, size=200)
    y = rng.normal(size=6)[codes] + rng.normal(size=200)
    X = pd.DataFrame({"site": np.array(list("abcdef"))[codes]})
    sets = [part for size in (1, 2, 3) for part in combinations("abcdef", size)]
    best = max(sets, key=lambda part: gain(y, X.site.isin(part).to_numpy()))
    left = X.site.isin(best).to_numpy()
    path = tree().path(X, y)
    np.testing.assert_allclose(path.predict(X, 1), np.where(left, y[left].mean(), y[~left].mean()))
    smaller = left if left.mean() < 0.5 else ~left
    words = path.details.nodes[0].condition.replace(",", "").split()
    assert set(words) & set("abcdef") == set(X.site[smaller])
    with pytest.warns(UserWarning, match="has not seen"):
        assert path.predict(pd.DataFrame({"site": ["z"]}), 1) == pytest.approx(y[~smaller].mean())


def test_a_missing_category_is_a_level_of_its_own():
    site = pd.Series(["a", "b", None] * 20)
    y = site.isna() * 5 + np.random.default_rng(2).normal(size=60)
    assert tree().path(site.to_frame("site"), y).details.nodes[0].condition == "is missing"


def test_the_root_s_count_is_an_exact_permutation_test():
    X = pd.DataFrame({"x": [1.0, 2, 3, 4, 5, 6], "kind": list("abcabc")})
    y = np.array([1.0, 0, 2, 6, 3, 4])
    sides = [(X.x < cut).to_numpy() for cut in (3, 4, 5)]
    sides += [(X.kind == level).to_numpy() for level in "abc"]
    best = [max(gain(np.array(moved), side) for side in sides) for moved in permutations(y)]
    exact = np.mean(np.array(best) < best[0] - 1e-9)
    root = tree(min_leaf=2, permutations=20_000).path(X, y).details.nodes[0]
    assert stats.binomtest(root.split, 20_000, exact).pvalue > 1e-3


def test_every_alpha_s_tree_is_a_candidate(boston):
    grown = tree(permutations=200).path(*boston).details
    for step, parent in enumerate(grown.parents):
        for child in grown.nodes[2 * step + 1 :][:2]:
            assert child.reached == grown.nodes[parent].split
    for alpha in (0, 0.1, 0.2, 0.6):
        wanted = {at for at, node in enumerate(grown.nodes) if node.split >= 200 - 200 * alpha}
        assert set(grown.parents[: grown.size(alpha)]) == wanted
    assert grown.size(0) < grown.size(0.6)


def test_pure_noise_is_left_unsplit_four_times_in_five():
    rng = np.random.default_rng(3)
    unsplit = 0
    for seed in range(150):
        chosen = tree(permutations=49, max_depth=1, random_state=seed)
        unsplit += not chosen.fit(rng.normal(size=(60, 5)), rng.normal(size=60)).selected_
    assert stats.binomtest(unsplit, 150, 0.8).pvalue > 1e-3


def test_it_is_still_a_tree_when_everything_is_required(diabetes):
    X, y = diabetes
    model = tree(costs=vs.Costs(required=["bmi"])).fit(X[["bmi"]], y)
    assert 1 < len(np.unique(model.predict(X))) < 10
    with pytest.raises(vs.InputError, match="trees"):
        _ = model.path_.coef


def test_limits_that_bind_are_named(diabetes):
    X, y = diabetes
    with pytest.warns(UserWarning, match="had not stopped at 2 splits"):
        tree(max_splits=2).fit(X, y)
    with pytest.warns(UserWarning, match="12 rows cannot be split"):
        assert tree().fit(X[:12], y[:12]).selected_ == []
