"""Screened steps against plain fits of every neighbour."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import varsel_core as vs
from varsel_core.numerics.newton import Predictors
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.stopping import searches
from varsel_core.selectors.stopping.screened import stepper_for

FAMILIES = ["cox", "multinomial", "ordinal"]


def table(family, seed, rows=150, strength=1.0):
    """Correlated, skewed and rare columns and a category; times are often tied."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(rows, 6)) + rng.normal(size=(rows, 1)), columns=[*"abcdef"])
    X = X.assign(c=np.exp(X.c), d=(X.d > 1.5) * 1.0, site=rng.choice([*"pqr"], rows))
    eta = strength * (X.a - X.b + X.d + (X.site == "q") / 2).to_numpy()
    if family == "cox":
        time = np.ceil(8 * np.log1p(rng.exponential(np.exp(-eta))))
        return X, pd.DataFrame({"time": time, "status": rng.random(rows) < 0.7})
    if family == "ordinal":
        return X, np.digitize(eta + rng.logistic(size=rows), [-1, 0.5, 2])
    logits = np.column_stack([0 * eta, eta, strength * X.e])
    return X, (logits + rng.gumbel(size=logits.shape)).argmax(axis=1)


def stepper_of(family, X, y, weights=None):
    procedure = Procedure(vs.selector("forward", family=family))
    return stepper_for(procedure.problem(procedure.sample(X, y, weights)))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_score_statistic_is_the_promise_of_the_larger_model(family):
    stepper = stepper_of(family, *table(family, 0), np.linspace(0.5, 2, 150))
    problem = stepper.problem
    fit = stepper.model([0, 1]).fit
    loss = problem.loss(problem.eta(fit))
    for blocks in ([[2], [3], [4]], [[6, 7], [2, 5]]):
        expected = []
        for block in blocks:
            larger = Predictors(problem.Z[:, [*fit.terms, *block]], problem.family)
            gradient = larger.gradient(loss)
            expected.append(gradient @ np.linalg.solve(larger.hessian(loss), gradient))
        found = stepper.scores(fit).statistics(problem.Z.T, np.array(blocks))
        assert_allclose(found, expected, rtol=1e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", FAMILIES)
def test_screening_loses_no_best_step(family, seed):
    stepper = stepper_of(family, *table(family, seed))
    compared = 0
    for model in searches.forward(stepper, 7, "fit").models:
        if model.fit.separated:
            break
        for moves, best, held in ((stepper.additions, max, False), (stepper.removals, min, True)):
            for move in moves(model):
                rivals = [
                    stepper.problem.fit(stepper.terms(sorted({*model.blocks} ^ {block})))
                    for block, terms in enumerate(stepper.blocks)
                    if len(terms) * stepper.outputs == move.df and (block in model.blocks) == held
                ]
                gain = best(abs(rival.loss - model.fit.loss) for rival in rivals)
                assert move.gain == pytest.approx(gain, abs=1e-6)
                compared += 1
    assert compared > 6


@pytest.mark.parametrize("name", ["forward", "backward", "stepwise", "pic"])
def test_classes_that_separate_still_tell_good_variables_from_bad(name):
    X, _ = table("multinomial", 0)
    y = np.where(X.a > 0.8, "one", np.where(X.e > 0, "two", "three"))
    settings = {"permutations": 50} if name == "pic" else {}
    with pytest.warns(UserWarning, match="separation"):
        model = vs.selector(name, family="multinomial", **settings).fit(X, y)
    assert model.selected_ == ["a", "e"]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_first_step_of_pic_is_a_permutation_test(family):
    """On noise, the share of the fakes that the best real variable beats is uniform."""
    shares = []
    for seed in range(60):
        chosen = vs.selector("pic", family=family, permutations=20, max_size=1, random_state=seed)
        procedure = Procedure(chosen)
        problem = procedure.problem(procedure.sample(*table(family, seed, 60, strength=0)))
        shares.append(procedure.solve(problem).details.race.reached[1] / 20)
    assert np.mean(shares) == pytest.approx(0.5, abs=3 * np.sqrt(1 / 12 / 60))
