"""The Permuted Inclusion Criterion against its definition, exact tests and Lysen's results."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import varsel_core as vs
from varsel_core.numerics.newton import newton
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.stopping import fakes, pic
from varsel_core.selectors.stopping.fakes import Permutations, Rotations


def race_of(X, y, **settings):
    return vs.selector("pic", **settings).path(X, y).details.race


def assert_share(count, runs, share):
    assert stats.binomtest(int(count), runs, share).pvalue > 1e-3


@pytest.mark.parametrize("x", [[0.3, 1.1, 0.2, 2.5, 1.7, 0.9, 3.0], [0, 0, 0, 1, 1, 0, 1]])
def test_one_predictor_gives_the_permutation_test_of_correlation(x):
    """Against all 5,040 permutations. The second case is full of ties."""
    x, y = np.array(x) - np.mean(x), np.array([1.0, 2, 2, 4, 1, 3, 5])
    exact = np.mean(np.abs(np.array(list(permutations(y))) @ x) >= abs(x @ y) - 1e-9)
    assert_share(race_of(x[:, None], y, permutations=50_000).stopped[0], 50_000, exact)


def test_one_predictor_rotated_gives_the_t_test():
    x, y = np.array([0.3, 1.1, 0.2, 2.5, 1.7, 0.9, 3.0]), np.array([1.0, 2, 2, 4, 1, 3, 5])
    race = race_of(x[:, None], y, permutations=50_000, rotate=True)
    assert_share(race.stopped[0], 50_000, stats.pearsonr(x, y).pvalue)
    assert race.real[0] == pytest.approx(-np.log10(stats.pearsonr(x, y).pvalue))


def test_a_two_by_two_table_gives_the_exact_likelihood_ratio_test():
    x, y = np.repeat([0.0, 1], [14, 10]), np.repeat([1, 0, 1, 0], [4, 10, 7, 3])
    events = np.arange(11)
    tables = [[[k, 10 - k], [11 - k, 3 + k]] for k in events]
    ratio = np.array([stats.chi2_contingency(t, False, "log-likelihood")[0] for t in tables])
    exact = stats.hypergeom.pmf(events, 24, 11, 10)[ratio >= ratio[7] - 1e-9].sum()
    assert_share(race_of(x[:, None], y, permutations=5000).stopped[0], 5000, exact)


def stop_by_definition(problem, order):
    """Forward selection among real and fake columns, with a fit for each, up to the first fake."""
    real, fake = problem.Z, problem.Z[np.argsort(order)]
    active, left = [], list(range(problem.p))

    def loss(*columns):
        return newton(np.column_stack(columns), problem.y, problem.weights, problem.family).loss

    def fake_loss(j):
        if problem.family.name != "gaussian":
            return loss(real[:, active], fake[:, j])
        twin = fake[:, j] - fake[:, active] @ np.linalg.lstsq(fake[:, active], fake[:, j])[0]
        y = problem.y - problem.y.mean()
        residual = y - real[:, active] @ np.linalg.lstsq(real[:, active], y)[0]
        return residual @ residual - (twin @ residual) ** 2 / (twin @ twin)

    while left:
        losses = [loss(real[:, active], real[:, j]) for j in left]
        if min(map(fake_loss, left)) <= min(losses):
            break
        active.append(left.pop(np.argmin(losses)))
    return len(active)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_every_permutation_stops_where_the_definition_does(stepper_of, monkeypatch, family):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(120, 6)) + rng.normal(size=(120, 1)) / 2
    eta = X @ [0.8, -0.5, 0.3, -0.2, 0.1, 0]
    y = {
        "gaussian": eta + 1.5 * rng.normal(size=120),
        "binomial": rng.random(120) < special.expit(eta),
        "poisson": rng.poisson(np.exp(eta - 1)),
    }[family]
    monkeypatch.setattr(fakes, "_NUMBERS_IN_A_BATCH", 120 * 16)
    problem = stepper_of(X, y, family=family).problem
    orders = fakes.shuffles(np.random.default_rng(problem.seed), 40, 120)
    stops = [stop_by_definition(problem, order) for order in orders]
    assert len(set(stops)) > 2
    model = vs.selector("pic", family=family, permutations=40).fit(X, y)
    np.testing.assert_array_equal(
        np.trim_zeros(model.path_.details.race.stopped, "b"), np.bincount(stops)
    )
    assert len(model.selected_) == np.sort(stops)[8]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("rows", [6, 300])
def test_single_precision_changes_no_run(monkeypatch, rows):
    """With nearly equal columns, a tiny unit, and with few rows many exact ties."""
    rng = np.random.default_rng(7)
    X = rng.integers(3, size=(rows, 8)).astype(float)
    X[:, 1] = X[:, 0] + 1e-4 * rng.normal(size=rows)
    y = 1e-30 * (X[:, 0] + rng.integers(4, size=rows))
    quick = race_of(X, y, permutations=5000)
    monkeypatch.setattr(pic, "_MANY_COPIES", np.inf)
    exact = race_of(X, y, permutations=5000)
    np.testing.assert_array_equal(quick.reached, exact.reached)
    np.testing.assert_allclose(quick.fake, exact.fake, atol=1e-4)


def test_a_fake_factor_is_scored_as_a_block(stepper_of):
    rng = np.random.default_rng(1)
    groups, y = rng.choice(list("abcd"), 40), rng.normal(size=40)
    stepper = stepper_of(pd.DataFrame({"group": groups}), y)
    copies = Permutations(stepper.problem.Z, 5, np.random.default_rng(2))
    orders = fakes.shuffles(np.random.default_rng(2), 5, 40)
    p = [stats.f_oneway(*(y[order][groups == g] for g in "abcd")).pvalue for order in orders]
    np.testing.assert_allclose(pic.best_fakes(stepper, stepper.model(), copies, 1.0), -np.log(p))


def test_a_rotation_is_kept_from_step_to_step():
    rng = np.random.default_rng(3)
    Z = rng.normal(size=(12, 20))
    Z -= Z.mean(axis=0)
    copies = Rotations(Z, 4, rng)
    moved = np.stack([copies.residuals(column) for column in Z.T], axis=1)
    for copy in (*moved, *copies.columns()):
        np.testing.assert_allclose(copy @ copy.T, Z.T @ Z, atol=1e-9)
        np.testing.assert_allclose(copy.sum(axis=1), 0, atol=1e-9)
    np.testing.assert_array_equal(list(copies.columns()), list(copies.columns()))


@pytest.mark.parametrize("kind", ["plain", "rotated", "weighted", "yes/no", "yes/no rotated"])
def test_pure_noise_keeps_nothing_four_times_in_five(kind):
    rng = np.random.default_rng(4)
    runs, empty = 100 if "yes/no" in kind else 200, 0
    for seed in range(runs):
        X, y = rng.normal(size=(50, 8)), rng.normal(size=50)
        weights = rng.exponential(size=50) if kind == "weighted" else None
        chosen = vs.selector(
            "pic", permutations=49, rotate="rotated" in kind, random_state=seed, max_size=1
        )
        sample = Procedure(chosen).sample(X, y > 0 if "yes/no" in kind else y, weights)
        empty += Procedure(chosen).path(sample).preferred() == 0
    assert_share(empty, runs, 0.8)


@pytest.mark.filterwarnings("ignore:No single term")
def test_lysen_s_wide_case():
    """Table 6.1 has a mean size of 8.48 with standard error 0.12, from 50 data sets."""
    rng, sizes, complete = np.random.default_rng(5), [], 0
    for seed in range(50):
        X = rng.normal(size=(72, 256))
        X /= np.linalg.norm(X, axis=0)
        coef = rng.choice([-1, 1], 8) * (1 + np.abs(rng.normal(size=8)))
        y = X[:, :8] @ coef + rng.normal(size=72) / 9
        support = vs.selector("pic", permutations=200, random_state=seed).fit(X, y).get_support()
        sizes.append(support.sum())
        complete += support[:8].all()
    assert complete >= 47
    assert np.mean(sizes) == pytest.approx(8.48, abs=3 * 0.12 * np.sqrt(2))


def test_another_alpha_needs_no_new_run(diabetes):
    race = race_of(*diabetes)
    assert race.stopped.sum() == 1000
    for alpha in (0, 0.01, 0.5, 0.95, 1):
        assert race.size(alpha) == len(vs.selector("pic", alpha=alpha).fit(*diabetes).selected_)
    assert race.size(0) < race.size(0.2) < race.size(0.95)


def test_folds_draw_no_permutations(diabetes, monkeypatch):
    drawn = []
    monkeypatch.setattr(pic, "Permutations", lambda *a: drawn.append(a) or Permutations(*a))
    table = vs.compare(*diabetes, ["pic", "forward"]).table
    assert len(drawn) == 1
    np.testing.assert_allclose(*(part.cv_error for _, part in table.groupby("selector")))


def test_a_useless_factor_with_many_levels_does_not_hide_a_real_effect():
    rng = np.random.default_rng(6)
    X = pd.DataFrame({"dose": rng.normal(size=600), "ward": rng.integers(40, size=600).astype(str)})
    y = 0.2 * X.dose + rng.normal(size=600)
    assert vs.selector("forward").path(X, y).variables[1] == ["ward"]
    assert "dose" in vs.selector("pic").fit(X, y).selected_
