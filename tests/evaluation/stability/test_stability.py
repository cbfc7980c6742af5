"""Stability against plain re-computations, the papers' figures and awkward data."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import varsel_core as vs
from varsel_core.data.design import Derived
from varsel_core.data.sample import Sample
from varsel_core.evaluation.stability import Reader, Recipe, plan, stability
from varsel_core.evaluation.stability.profiles import contrasts
from varsel_core.evaluation.stability.refits import _criteria, strength
from varsel_core.evaluation.stability.resampling import bag_of
from varsel_core.jobs.plans import run_to_end
from varsel_core.selectors.candidates import LinearModels
from varsel_core.selectors.lars.lar import Lar
from varsel_core.selectors.procedure import Procedure

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def simulated(n=80, p=5, coef=(2, -1.5, 0.4), seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, p)), columns=[f"x{j}" for j in range(p)])
    y = X.to_numpy()[:, : len(coef)] @ np.array(coef, dtype=float) + rng.normal(size=n)
    return X * np.arange(1, p + 1) + 10, y


def least_squares(X, y, rows, columns):
    """Intercept and coefficients from these rows, and the predictions for all rows."""
    design = np.c_[np.ones(len(X)), X.to_numpy()[:, list(columns)]]
    beta = np.linalg.lstsq(design[rows], y[rows])[0]
    coef = np.zeros(X.shape[1])
    coef[list(columns)] = beta[1:]
    return coef, design @ beta


def all_subsets(X, y, rows):
    """For each subset: its columns, coefficients, predictions and sum of squares on the rows."""
    for size in range(X.shape[1] + 1):
        for columns in combinations(range(X.shape[1]), size):
            coef, predicted = least_squares(X, y, rows, columns)
            yield columns, coef, predicted, ((y - predicted)[rows] ** 2).sum()


def criterion(fit, n, penalty):
    return n * np.log(fit[3]) + penalty * len(fit[0])


@pytest.fixture(scope="module")
def enumerated():
    """Best subsets in 30 resamples: by the library, and resamples x sizes by enumeration."""
    X, y = simulated()
    result = stability(X, y, "best_subset", resamples=30)
    bags = [bag_of(np.arange(len(y)), Recipe(), index) for index in range(30)]
    fits = [list(all_subsets(X, y, bag.rows)) for bag in bags]
    best = [
        [min((fit for fit in own if len(fit[0]) == k), key=lambda fit: fit[3]) for k in range(6)]
        for own in fits
    ]
    return X, y, result, bags, best


def test_icicle_coefficients_and_error_match_enumeration(enumerated):
    X, y, result, bags, best = enumerated
    coef = np.array([[fit[1] for fit in own] for own in best])
    np.testing.assert_allclose(result.icicle, (coef != 0).mean(axis=0))
    standardised = coef.mean(axis=0) * X.std(ddof=0).to_numpy()
    np.testing.assert_allclose(result.sizes.mean_coef, standardised, atol=1e-12)
    out = np.array([~np.isin(np.arange(len(y)), bag.rows) for bag in bags])
    predicted = np.array([[fit[2] for fit in own] for own in best])
    losses = (y - (predicted * out[:, None]).sum(axis=0) / out.sum(axis=0)) ** 2
    np.testing.assert_allclose(result.oob_error, losses.mean(axis=1))
    np.testing.assert_allclose(result.oob_se, losses.std(axis=1, ddof=1) / np.sqrt(len(y)))
    size = losses.mean(axis=1).argmin()
    assert result.selected == list(X.columns[np.argsort(-np.abs(standardised[size]))[:size]])


def tuned(y, own, rows):
    return min(own, key=lambda fit: ((y - fit[2])[rows] ** 2).sum())


def test_frequencies_and_intervals_match_tuning_on_the_rows_left_out(enumerated):
    X, y, result, bags, best = enumerated
    fits = [tuned(y, own, bag.left_out) for own, bag in zip(best, bags, strict=True)]
    coef = np.array([fit[1] for fit in fits])
    frequency = np.maximum((coef > 0).mean(axis=0), (coef < 0).mean(axis=0))
    assert (frequency < (coef != 0).mean(axis=0)).any()
    np.testing.assert_allclose(result.frequency, frequency)
    expected = np.c_[coef.mean(axis=0), np.quantile(coef, [0.025, 0.975], axis=0).T]
    np.testing.assert_allclose(result.intervals, expected, atol=1e-12)
    early = np.maximum((coef[:7] > 0).mean(axis=0), (coef[:7] < 0).mean(axis=0))
    np.testing.assert_allclose(result.choices.running(np.array([7]))[0], early)
    intercept, averaged = result.choices.averaged(0.9)
    np.testing.assert_allclose(averaged, coef.mean(axis=0)[frequency >= 0.9])
    centre = intercept + X[averaged.index].mean() @ averaged
    assert centre == pytest.approx(np.mean([fit[2].mean() for fit in fits]))


def test_the_averaged_model_is_scored_by_models_that_never_saw_the_row(enumerated):
    X, y, result, bags, best = enumerated
    blind = [[] for _ in y]
    for own, bag in zip(best, bags, strict=True):
        for scored, tuning in (bag.parts, bag.parts[::-1]):
            for row in scored:
                blind[row].append(tuned(y, own, tuning))
    centred, predicted = (X - X.mean()).to_numpy(), []
    for row, fits in enumerate(blind):
        coef = np.array([fit[1] for fit in fits])
        dropped = np.maximum((coef > 0).mean(axis=0), (coef < 0).mean(axis=0)) < 0.5
        whole = np.mean([fit[2][row] for fit in fits])
        predicted.append([whole, whole - centred[row] @ (coef.mean(axis=0) * dropped)])
    whole, sparse = ((y[:, None] - predicted) ** 2).mean(axis=0)
    assert result.errors.tuned.mean[0] == pytest.approx(whole)
    assert result.choices.by_threshold.oob_error[0.5] == pytest.approx(sparse)
    table = result.choices.by_threshold
    assert table.oob_error[result.choices.best_threshold(0)] == table.oob_error.min()
    assert table["size"][result.choices.best_threshold(1e6)] == table["size"].min()


def test_aic_and_bic_match_enumeration(enumerated):
    X, y, result, _, best = enumerated
    whole = list(all_subsets(X, y, np.arange(len(y))))
    for penalty, on_all_rows, share in zip((2, np.log(80)), *result.criteria(), strict=True):
        chosen = [min(own, key=lambda fit: criterion(fit, 80, penalty)) for own in [whole, *best]]
        held = np.array([fit[1] != 0 for fit in chosen])
        np.testing.assert_array_equal(on_all_rows, held[0])
        np.testing.assert_allclose(share, held[1:].mean(axis=0))


def test_each_budget_buys_the_affordable_candidate_with_the_best_bic():
    X, y = simulated()
    prices = np.array([7.0, 3.0, 1.0, 2.5, 0.5])
    costs = dict(zip(X.columns, prices, strict=True))
    table = stability(X, y, "best_subset", resamples=10, costs=costs).budget_icicle
    fits = [list(all_subsets(X, y, bag_of(np.arange(80), Recipe(), i).rows)) for i in range(10)]
    assert len(table) > 5

    def unbeaten(own):
        cost, misfit = np.array([(prices[list(fit[0])].sum(), fit[3]) for fit in own]).T
        return [fit for fit, c in zip(own, cost, strict=True) if fit[3] == misfit[cost <= c].min()]

    fits = [unbeaten(own) for own in fits]
    for budget, shares in table.iterrows():
        within = [[fit for fit in own if prices[list(fit[0])].sum() <= budget] for own in fits]
        best = [min(own, key=lambda fit: criterion(fit, 80, np.log(80))) for own in within]
        np.testing.assert_allclose(shares, np.mean([fit[1] != 0 for fit in best], axis=0))


def test_diabetes_with_the_spike_and_slab_is_as_dey_found(diabetes):
    result = stability(*diabetes, "spike_slab", resamples=100)
    # Dey found size 7. Sizes 6 and 7 differ by less than the simulation error, so either may win.
    assert result.oob_error.idxmin() in (6, 7, 8)
    assert result.oob_error[7] == pytest.approx(result.oob_error.min(), rel=1e-3)
    assert result.oob_error.min() == pytest.approx(2990, rel=0.01)
    assert np.ptp(result.oob_error.loc[5:8]) < 0.01 * 2990
    assert result.selected[:5] == ["ltg", "bmi", "tc", "map", "sex"]
    reached = result.icicle.dropna()
    np.testing.assert_allclose(reached.sum(axis=1), reached.index)
    assert result.icicle.loc[1].isna().all()
    assert (result.icicle.loc[4:, ["bmi", "ltg"]] == 1).all(axis=None)
    # A chain never visits a model this cheap, yet the money buys something.
    assert result.budgets(also=1).share[1].sum() > 0.9


def test_ozone_with_interactions_needs_few_of_its_terms(dataset):
    frame = dataset("ozone").dropna()
    X = frame.drop(columns="ozone")
    X = (X - X.mean()) / X.std()
    products = {f"{a}:{b}": X[a] * X[b] for a, b in combinations(X, 2)}
    X = X.assign(**products, **{f"{a}^2": X[a] ** 2 for a in X})
    result = stability(X, frame.ozone, vs.selector("spike_slab", iterations=400), resamples=20)
    reached = result.icicle.dropna()
    np.testing.assert_allclose(reached.sum(axis=1), reached.index)
    # Dey's curve is flat from size 9 to 36, and overfitted beyond.
    assert 9 <= result.oob_error.idxmin() <= 36
    assert (
        result.oob_error.dropna().iloc[-1] > result.oob_error.min() + result.oob_se.dropna().min()
    )
    assert result.oob_error.min() < 0.3 * result.oob_error[0]


@pytest.mark.parametrize(("name", "p"), [("lasso", 500), ("best_subset", 8), ("forward", 100)])
def test_on_pure_noise_no_size_beats_the_empty_model(name, p):
    X, y = simulated(n=60, p=p, coef=())
    result = stability(X, y, name, resamples=40)
    assert not (result.oob_error < result.oob_error[0] - result.oob_se).any()
    by_threshold = result.choices.by_threshold
    assert not (by_threshold.oob_error < result.oob_error[0] - by_threshold.oob_se).any()


def test_half_samples_bound_the_false_picks():
    false, bounds = [], []
    for seed in range(4):
        X, y = simulated(n=100, p=40, coef=(1, 1, -1), seed=seed)
        result = stability(X, y, "lasso", resamples=20, scheme="halves", picks=5)
        assert (result.frequency[:3] >= 0.75).all()
        false.append((result.frequency[3:] >= 0.75).sum())
        bounds.append(result.false_picks(0.75))
    np.testing.assert_allclose(bounds, 5**2 / (0.5 * 40))
    assert np.mean(false) <= bounds[0]
    with pytest.raises(vs.InputError, match="above one half"):
        result.false_picks(0.5)


def test_a_dense_selector_is_cut_to_its_picks():
    result = stability(*simulated(), "ridge", resamples=6, scheme="halves", picks=2)
    assert result.frequency.tolist() == [1, 1, 0, 0, 0]


def test_half_samples_come_in_complementary_pairs():
    first, second = (bag_of(np.arange(11), Recipe("halves"), index) for index in (4, 5))
    assert len(first.rows) == len(second.rows) == 5
    assert set(second.rows) < set(first.left_out)


def test_frequencies_are_conditional_on_being_offered():
    X, y = simulated(n=200, p=6, coef=(2, -2))
    result = stability(X, y, "lasso", resamples=40, scheme="subsets")
    assert (result.choices.offered.sum(axis=1) == 3).all()
    assert result.frequency.x0 == result.frequency.x1 == 1
    assert result.icicle.index.max() == 3
    assert result.intervals.low.x0 > 1


def test_the_planted_noise_is_chosen_as_often_as_useless_variables_are():
    X, y = simulated(n=100, p=30, coef=(2,))
    result = stability(X, y, "lasso", noise=True, costs=lambda names: len(names))
    useless, chance = result.choices.chosen[1:30].mean(), result.frequency["(noise)"]
    assert chance == pytest.approx(useless, abs=3 * np.sqrt(useless * (1 - useless) / 100))
    assert "(noise)" not in [*result.selected, *result.intervals.index]


def test_look_alikes_stand_in_for_one_another():
    X, y = simulated(n=150, coef=(2, -1.5))
    # They differ by something unrelated to the response, so on all the rows neither is better.
    noise = 0.1 * np.random.default_rng(1).normal(size=150)
    apart = noise - least_squares(X.assign(y=y), noise, np.arange(150), range(6))[1]
    X = X.assign(twin=X.x0 + apart, x0=X.x0 - apart)
    costs = vs.Costs(dict.fromkeys(X, 1.0) | {"twin": 4.0}, {"lab": (2.0, ["twin"])})
    (pair,) = stability(X, y, "lar", resamples=60, costs=costs).stand_ins.itertuples()
    prices = {pair.variable: pair.price, pair.stand_in: pair.stand_in_price}
    assert prices == {"x0": 1, "twin": 6}
    assert pair.takes_over > 0.9 > 0.1 > pair.otherwise
    assert pair.correlation == pytest.approx(X.x0.corr(X.twin))


def test_a_rarely_reached_size_is_neither_helped_nor_hurt_by_its_rows():
    X, y = simulated(n=400, p=2, coef=(5, 0))
    y[::40] += 30  # a few rows make most of the error, so it matters which are scored
    sample, inputs = Sample.of(X, y), (vs.selector("lar"), Recipe())
    results = run_to_end(sample, plan(*inputs, 30))
    complete = Reader(sample, *inputs)(results).oob_error[1]

    def reached_by(indices):
        rows = np.array([0, 2])
        cut = {
            index: replace(results[index], sized=results[index].sized.take(rows), sizes=rows)
            for index in set(range(30)) - set(indices)
        }
        return Reader(sample, *inputs)(results | cut).oob_error[1]

    for start in (0, 3, 6):
        assert reached_by(range(start, start + 3)) == pytest.approx(complete, rel=0.03)
    assert np.isnan(reached_by([0]))


def test_a_missing_class_is_counted_and_left_out():
    X, _ = simulated(n=40)
    y = np.arange(40) < 2
    with pytest.warns(UserWarning, match="of 60 resamples failed.*same response"):
        result = stability(X, y, "best_subset", resamples=60)
    lacking = [not y[bag_of(np.arange(40), Recipe(), index).rows].any() for index in range(60)]
    assert result.failed == sum(lacking) > 0
    assert len(result.draws) == 60 - result.failed
    assert result.oob_error.between(0, 1).all()


def test_a_column_that_is_constant_in_some_resamples_is_just_not_chosen():
    X, y = simulated()
    X = X.assign(once=np.arange(80) == 0, flat=3.0).mask(lambda frame: frame > 14)
    result = stability(X, y, "lasso", resamples=30)
    drawn = np.mean([0 in bag_of(np.arange(80), Recipe(), index).rows for index in range(30)])
    assert result.failed == 0
    assert result.sizes.reached[-1] == round(30 * drawn) < 30
    assert result.frequency.flat == 0
    assert np.isfinite(result.oob_error).all()


def test_when_every_resample_is_refused_the_reason_is_given():
    @dataclass(kw_only=True, eq=False, repr=False)
    class Fussy(Lar):
        def _check(self, sample):
            if len(sample) < 50:
                raise vs.InputError("It needs 50 rows.")

    with pytest.raises(vs.InputError, match=r"Every resample failed\. It needs 50 rows"):
        stability(*simulated(), Fussy(), resamples=4, scheme="halves")


def test_copies_of_a_row_share_a_group_and_groups_are_drawn_whole():
    seen = []

    @dataclass(kw_only=True, eq=False, repr=False)
    class Spy(Lar):
        def _search(self, problem):
            seen.append(pd.DataFrame({"y": problem.y, "group": problem.sample.groups}))
            return super()._search(problem)

    X, y = simulated()
    stability(X, y, Spy(), resamples=2)
    assert seen[1].y.duplicated().any()
    assert (seen[1].groupby("y").group.nunique() == 1).all()
    stability(X, y, Spy(), resamples=2, groups=np.arange(80) // 4)
    assert (seen[-1].groupby("group").y.nunique() == 4).all()


def test_repeating_every_row_within_its_group_changes_nothing():
    X, y = simulated()
    once = stability(X, y, "lar", resamples=10)
    rows = np.arange(80).repeat(3)
    thrice = stability(X.iloc[rows], y[rows], "lar", resamples=10, groups=rows)
    np.testing.assert_allclose(thrice.oob_error, once.oob_error)
    np.testing.assert_allclose(thrice.oob_se, once.oob_se)


def test_rows_of_weight_zero_take_no_part():
    X, y = simulated()
    weighted = stability(X, y, "lar", resamples=5, sample_weight=2.0 * (np.arange(80) < 60))
    np.testing.assert_allclose(weighted.oob_error, stability(X[:60], y[:60], "lar", 5).oob_error)


def test_counts_are_scored_by_deviance():
    X, _ = simulated(coef=(0.8,))
    y = np.random.default_rng(2).poisson(np.exp(0.8 * (X.x0 - 10)))
    result = stability(X, y, vs.selector("best_subset", family="poisson"), resamples=10)
    assert result.metric.label == "Deviance"
    assert result.selected[0] == "x0"
    assert result.oob_error[1] == pytest.approx(1, abs=0.35)


def test_derived_terms_are_the_same_terms_in_every_resample():
    X, noise = simulated(coef=())
    y = (X.x0 - 10) * (X.x1 - 10) + 1e-3 * noise
    sample = Sample.of(X, y, derived=(Derived("interaction", ("x0", "x1")),))
    inputs = vs.selector("best_subset"), Recipe(noise=True)
    result = Reader(sample, *inputs)(run_to_end(sample, plan(*inputs, 10)))
    assert result.icicle.loc[2, ["x0", "x1"]].tolist() == [1, 1]
    assert result.oob_error[2] < 1e-5
    assert (result.intervals.high - result.intervals.low).max() < 1e-2


def test_a_dense_selector_on_wide_data_keeps_its_own_coefficients():
    result = stability(*simulated(n=30, p=60), "ridge", resamples=5)
    assert result.icicle.dropna().index.tolist() == [0, 60]
    assert np.isfinite(result.oob_error[60])


def test_the_order_of_arrival_does_not_matter_and_more_can_be_added():
    X, y = simulated()
    sample, inputs = Sample.of(X, y), (vs.selector("lasso"), Recipe())
    results, read = run_to_end(sample, plan(*inputs, 12)), Reader(sample, *inputs)
    arrived = {}
    for index in (3, 0, 1, 7, 2, 11, 5, 4, 6, 10, 9, 8):
        arrived[index] = results[index]
        fresh = Reader(sample, *inputs)(arrived)
        pd.testing.assert_series_equal(read(arrived).oob_error, fresh.oob_error, check_exact=True)
    shorter = read({index: results[index] for index in range(5)})
    pd.testing.assert_series_equal(shorter.oob_error, stability(X, y, "lasso", 5).oob_error)
    other = stability(X, y, "lasso", 5, random_state=1)
    assert not np.allclose(other.oob_error, shorter.oob_error)


def test_units_do_not_matter():
    X, y = simulated()
    plain = stability(X, y, "lasso", resamples=10)
    odd = stability(X.assign(x0=X.x0 * 1e-6, x2=X.x2 + 1e6), y * 1e5, "lasso", resamples=10)
    pd.testing.assert_frame_equal(odd.icicle, plain.icicle)
    np.testing.assert_allclose(odd.oob_error, plain.oob_error * 1e10)
    assert odd.selected == plain.selected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"resamples": 1}, "resamples"),
        ({"resamples": 2.5}, "whole number"),
        ({"scheme": "jackknife"}, "'halves'"),
        ({"offered": 0}, "offered"),
        ({"picks": 0}, "picks"),
        ({"random_state": -1}, "seed"),
        ({"groups": np.arange(80) % 3}, "at least 6 groups"),
        ({"selector": "laso"}, "no selector 'laso'"),
        ({"costs": {"x0": 1}}, "no price"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(vs.InputError, match=message):
        stability(*simulated(), **{"selector": "lasso"} | arguments)


@pytest.mark.parametrize("rare", ["a", "z"])
def test_the_name_of_a_rare_level_decides_neither_frequency_nor_rank(rare):
    X, y = simulated(n=120, p=1, coef=(1.5,))
    X = X.assign(smoker=["no", "yes"] * 60, ward=["p", "q", "r"] * 40)
    y += 2 * (X.smoker == "yes").to_numpy()
    X.loc[0, "smoker"] = X.loc[1, "ward"] = rare
    y[:2] += [-3, 6]
    result = stability(X, y, "forward", resamples=20)
    assert result.frequency["smoker"] == 1
    assert result.selected[:2] == ["x0", "smoker"]


def test_a_category_is_as_strong_as_its_effect_is_spread():
    X = pd.DataFrame({"ward": ["a", "b", "b", "c", "c", "c", "d", None]})
    problem = Procedure(Lar()).problem(Sample.of(X, np.arange(8)), 0)
    coef = np.array([3.0, 2, -1])
    assert strength(problem, coef) == pytest.approx([np.std(problem.Z @ coef)])


def test_criteria_count_a_badly_predicted_row_in_full():
    problem = Procedure(Lar()).problem(Sample.of(np.c_[:6], [0, 0, 0, 1, 1, 0]), 0)
    aic, _ = _criteria(problem, LinearModels.of(problem, [[40.0]], [0.0]), 6)
    eta = 40 * problem.Z[:, 0]
    assert aic == pytest.approx([2 * np.sum(np.logaddexp(0, eta) - problem.y * eta) + 2])


def test_levels_that_a_model_passes_over_get_a_sign_only_if_one_outweighs_the_rest():
    X = pd.DataFrame({"ward": list("abbbbccccd")})
    problem = Procedure(Lar()).problem(Sample.of(X, np.arange(10), reference_level="first"), 0)
    coef = sparse.csr_array([[1.0, 0, 0], [0, 0, 1.0], [0, 0, 0]])
    signs = np.sign(contrasts(problem, coef)[0].toarray())  # of b, c, d and then a
    assert signs.tolist() == [[1, -1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0]]


def test_event_and_derived_terms_can_be_given_without_a_selector_of_ones_own():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(200, 3)), columns=list("abc"))
    grade = np.digitize(X.b**2 + rng.normal(size=200) / 2, [0.3, 0.8, 2])
    given = stability(X, grade, "forward", 5, event=[2, 3], derived=[("square", "b")])
    by_hand = stability(X, grade >= 2, vs.selector("forward", derived=[("square", "b")]), 5)
    pd.testing.assert_series_equal(given.oob_error, by_hand.oob_error)
    assert given.selected[0] == "b"
