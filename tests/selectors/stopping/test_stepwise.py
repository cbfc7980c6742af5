"""Forward, backward and stepwise, against R and against refitting every neighbour."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import varsel_core as vs
from varsel_core.data.design import Derived
from varsel_core.data.sample import Sample
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.stopping.rules import RULES


def rss(X, y, names, weights=1.0):
    """The residual sum of squares, and the number of coefficients besides the intercept."""
    terms = pd.get_dummies(X[list(names)].assign(one=1.0), dtype=float).to_numpy()
    root = np.sqrt(weights) * np.ones(len(y))
    coef, _, rank, _ = np.linalg.lstsq(terms * root[:, None], y * root, rcond=1e-11)
    return float(np.sum(weights * (y - terms @ coef) ** 2)), rank - 1


def entered(path):
    return [(set(b) - set(a)).pop() for a, b in zip(path.variables, path.variables[1:])]  # noqa: B905


def graded(seed, n=45, p=9):
    """Correlated columns whose effects fade, so that the rules disagree."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, p)) + rng.normal(size=(n, 1))).add_prefix("x")
    return X, X.to_numpy() @ 0.7 ** np.arange(p) + rng.normal(size=n)


def larger_wins(rule, X, y, small, large, removing=False):
    """The textbook form of each rule."""
    n, p = X.shape
    (a, _), (b, k) = rss(X, y, small), rss(X, y, large)
    f, ratio = (a - b) / (b / (n - k - 1)), n * np.log(a / b)

    def correction(size):
        return 2 * (size + 2) * (size + 3) / (n - size - 3)

    return {
        "aic": ratio > 2,
        "aicc": ratio > 2 + correction(k) - correction(k - 1),
        "bic": ratio > np.log(n),
        "cp": (a - b) / (rss(X, y, X.columns)[0] / (n - p - 1)) > 2,
        "ric": f > 2 * np.log(p),
        "mric": f > 2 * np.log(p / k),
        "f": f > (3.9 if removing else 4),
        "p": stats.f.sf(f, 1, n - k - 1) < (0.1 if removing else 0.05),
    }[rule]


@pytest.mark.parametrize("name", ["forward", "backward"])
@pytest.mark.parametrize("place", [0, 1])
def test_agrees_with_leaps(reference, dataset, name, place):
    case = reference("leaps")["cases"][place]
    frame = dataset(case["data"].removesuffix(".csv")).dropna()
    frame = pd.get_dummies(
        frame.drop(columns="Player", errors="ignore"), prefix_sep="", dtype=float
    )
    X, y = frame[case["variables"]], frame[case["response"]]
    path = vs.selector(name).path(X, y)
    assert len(path) == X.shape[1] + 1
    errors = ((path.predict(X) - y.to_numpy()[:, None]) ** 2).sum(axis=0)
    for model in case["searches"][name]:
        size = model["size"]
        assert path.variables[size] == model["subset"]
        assert errors[size] == pytest.approx(model["rss"], rel=1e-9)
        assert path.intercept[size] == pytest.approx(model["intercept"], rel=1e-9)
        np.testing.assert_allclose(path.coef.loc[size, model["subset"]], model["coef"], rtol=1e-9)


@pytest.mark.parametrize("place", [0, 1])
def test_logistic_agrees_with_r(reference, heart, place):
    case = reference("forward_logistic")["cases"][place]
    X, y = heart(case["factors"])
    path = vs.selector("forward", stop="aic").path(X, y)
    assert entered(path) == case["order"]
    fitted = path.predict(X)
    deviance = -2 * np.log(np.where(y.to_numpy()[:, None] > 0, fitted, 1 - fitted)).sum(axis=0)
    np.testing.assert_allclose(deviance[1:], [s["deviance"] for s in case["steps"]], atol=1e-7)
    coef = path.coef.rename(columns=lambda term: term.replace("=", ""))
    for size, step in enumerate(case["steps"], start=1):
        ours = coef.loc[size, list(step["coef"])]
        np.testing.assert_allclose(ours, list(step["coef"].values()), atol=1e-7)
    assert path.preferred() == 1 + np.argmin([step["aic"] for step in case["steps"]])


@pytest.mark.parametrize("name", ["forward", "backward"])
def test_every_rule_stops_where_the_textbook_does(name):
    disagreements = 0
    for seed in range(4):
        X, y = graded(seed)
        sizes = set()
        for rule in RULES:
            path = vs.selector(name, stop=rule).path(X, y)
            pairs = zip(path.variables, path.variables[1:], strict=False)
            wins = [larger_wins(rule, X, y, *pair, name == "backward") for pair in pairs]
            first_failure = [*wins, False].index(False)
            last_success = max(np.flatnonzero([True, *wins]))
            assert path.preferred() == (first_failure if name == "forward" else last_success)
            sizes.add(path.preferred())
        disagreements += len(sizes) > 1
    assert disagreements


@pytest.mark.parametrize("rule", RULES)
def test_stepwise_ends_where_no_move_helps(rule):
    X, y = graded(5)
    kept = set(vs.selector("stepwise", stop=rule).fit(X, y).selected_)
    assert all(larger_wins(rule, X, y, kept - {name}, kept, True) for name in kept)
    assert not any(larger_wins(rule, X, y, kept, kept | {name}) for name in set(X) - kept)


def test_stepwise_removes_a_proxy_that_forward_keeps():
    rng = np.random.default_rng(0)
    a, b, c, blur, noise = rng.normal(size=(5, 300))
    X, y = pd.DataFrame({"a": a, "b": b, "c": c, "proxy": a + b + blur / 2}), a + b + noise / 3
    assert vs.selector("forward").fit(X, y).selected_ == ["a", "b", "proxy"]
    model = vs.selector("stepwise").fit(X, y)
    assert model.selected_ == ["a", "b"]
    assert model.path_.variables[1] == ["proxy"]
    assert model.path_.variables[-1] == list(X)


def test_stepwise_reports_each_rule_s_own_search(heart):
    X, y = heart()
    for stop in vs.selector("stepwise").path(X, y).details.stops:
        assert set(stop.kept) == set(vs.selector("stepwise", stop=stop.rule).fit(X, y).selected_)


def with_factors(n=90):
    rng = np.random.default_rng(2)
    X = pd.DataFrame(rng.normal(size=(n, 3)), columns=list("abc"))
    X["town"] = rng.choice(list("pqrstu"), n)
    X["region"] = np.where(X.town < "r", "north", rng.choice(["east", "west"], n))
    y = X.a + 0.4 * X.b + (X.town == "q") + (X.region == "east") + rng.normal(size=n)
    return X, y.to_numpy(), rng.uniform(0.2, 3, n)


def log_p(X, y, small, large, weights):
    (a, j), (b, k) = rss(X, y, small, weights), rss(X, y, large, weights)
    return stats.f.logsf((a - b) / (k - j) / (b / (len(y) - k - 1)), k - j, len(y) - k - 1)


def test_weighted_and_partly_nested_factors_move_as_blocks():
    X, y, w = with_factors()
    by_fit = vs.selector("forward").path(X, y, w)
    by_p = vs.selector("forward", stop="p").path(X, y, w)
    backward = vs.selector("backward").path(X, y, w)
    for size in range(X.shape[1]):
        held = set(by_fit.variables[size])
        best = min(set(X) - held, key=lambda name: rss(X, y, held | {name}, w)[0])
        assert entered(by_fit)[size] == best
        held = set(by_p.variables[size])
        best = min(set(X) - held, key=lambda name: log_p(X, y, held, held | {name}, w))
        assert entered(by_p)[size] == best
        held = set(backward.variables[size + 1])
        worst = max(held, key=lambda name: log_p(X, y, held - {name}, held, w))
        assert entered(backward)[size] == worst


@pytest.mark.parametrize("name", ["backward", "stepwise"])
def test_a_factor_that_a_finer_one_contains_is_removed(name):
    rng = np.random.default_rng(3)
    for _ in range(5):
        town = rng.integers(4, size=200)
        X = pd.DataFrame({"region": np.where(town < 2, "n", "s"), "town": town.astype(str)})
        y = np.array([0, 1, 5, 6])[town] + rng.normal(size=200)
        model = vs.selector(name, costs={"region": 1, "town": 2}).fit(X, y)
        assert model.selected_ == ["town"]


def test_a_stop_among_separated_models_is_doubted():
    X, _ = graded(0)
    with pytest.warns(UserWarning, match="separation") as caught:
        vs.selector("backward").fit(X, X.x0 + X.x1 > 0)
    assert any("tests do not hold" in str(warning.message) for warning in caught)


def test_gain_per_cost_counts_a_shared_fee_once(diabetes):
    X, y = diabetes
    prices = dict(zip(X, [0.5, 0, 1.5, 1, 3, 0.4, 2, 1, 4, 0.7], strict=True))
    costs = vs.Costs(prices, {"blood": (6.0, ["tc", "ldl", "hdl", "tch", "ltg", "glu"])})
    order = entered(vs.selector("forward", rank_by="cost", costs=costs).path(X, y))
    assert order[0] == "sex"
    for size in range(1, len(order)):
        held = order[:size]
        worth = {
            name: (rss(X, y, held)[0] - rss(X, y, [*held, name])[0])
            / (costs.total([*held, name]) - costs.total(held))
            for name in order[size:]
        }
        assert order[size] == max(worth, key=worth.get)


def test_a_useless_free_variable_does_not_stop_the_search_by_cost():
    X, y = graded(1, n=200, p=2)
    X["free"] = np.random.default_rng(9).normal(size=200)
    costs = {"x0": 5, "x1": 5, "free": 0}
    model = vs.selector("forward", rank_by="cost", costs=costs).fit(X, y)
    assert {"x0", "x1"} <= set(model.selected_)


@pytest.mark.parametrize("name", ["forward", "stepwise", "pic", "fsr", "pic_tree"])
def test_the_search_goes_round_what_it_cannot_afford(name, diabetes):
    X, y = diabetes
    costs = dict.fromkeys(X, 1.0) | {"bmi": 10.0}
    quick = {} if name in ("forward", "stepwise") else {"permutations": 50}
    model = vs.selector(name, costs=costs, budget=2, **quick).fit(X, y)
    assert len(model.selected_) == 2
    assert "ltg" in model.selected_


def test_of_a_sum_and_its_parts_the_dearest_is_left_out():
    X, y = graded(3, n=200, p=2)
    X["total"] = X.x0 + X.x1
    for name in ("forward", "backward"):
        path = vs.selector(name, costs={"x0": 1, "x1": 9, "total": 2}).path(X, y)
        assert path.variables[-1] == ["x0", "total"]


def test_a_square_enters_under_its_own_name():
    X, y = graded(4, n=200, p=3)
    sample = Sample.of(X, y + 3 * X.x2**2, derived=(Derived("square", ("x2",)),))
    assert Procedure(vs.selector("forward")).path(sample).details.stops[0].kept[0].endswith("²")


def test_wide_data_get_a_strict_rule_or_advice():
    X, y = graded(0, n=10, p=20)
    assert vs.selector("forward").path(X, y).details.used == "ric"
    with pytest.warns(UserWarning, match=r"AIC kept every variable.*use RIC.*instead"):
        assert np.isfinite(vs.selector("forward", stop="aic").fit(X, y).predict(X)).all()
    with pytest.raises(vs.InputError, match=r"at least 22 rows.*forward selection instead"):
        vs.selector("backward", stop="aic").fit(X, y)
    with pytest.raises(vs.InputError, match=r"Cp needs.*instead"):
        vs.selector("forward", stop="cp").fit(X, y)


def test_backward_survives_folds_with_too_few_rows():
    X, y = graded(0, n=12, p=10)
    assert np.isfinite(vs.compare(X, y, ["backward"], folds=3).table.cv_error).all()


@pytest.mark.parametrize("name", ["forward", "stepwise", "pic", "fsr"])
def test_a_search_cut_short_says_so(name, diabetes):
    with pytest.warns(UserWarning, match="had not stopped at 2 variables"):
        assert vs.selector(name, max_size=2).fit(*diabetes).selected_ == ["bmi", "ltg"]


def test_overdispersed_counts_are_warned_of_and_cp_allows_for_them(dataset):
    quine = dataset("quine")
    X, y = quine.drop(columns="Days"), quine.Days
    with pytest.warns(UserWarning, match=r"vary 13\.2 times"):
        assert len(vs.selector("forward", family="poisson").fit(X, y).selected_) == 4
    assert len(vs.selector("forward", family="poisson", stop="cp").fit(X, y).selected_) < 4


def test_cross_validation_as_the_rule_matches_the_curve(diabetes):
    chosen = vs.selector("forward", stop="cv")
    curve = vs.compare(*diabetes, [chosen], folds=10)
    assert chosen.fit(*diabetes).selected_ == curve.choose(rule="1se").variables


def test_thresholds_that_would_cycle_are_refused(diabetes):
    with pytest.raises(vs.InputError, match="Raise p_remove"):
        vs.selector("stepwise", stop="p", p_enter=0.2).fit(*diabetes)
    with pytest.raises(vs.InputError, match="Lower f_remove"):
        vs.selector("stepwise", stop="f", f_enter=2).fit(*diabetes)
