"""The sentences, tables and charts of the Explore tabs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.plots import posterior, sampling
from varsel_core.project.answers import posterior as posterior_answer
from varsel_core.project.study import Study

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not converged")


@pytest.fixture(scope="module")
def study():
    return Study.of_example(DIABETES)


def test_the_sentence_names_the_most_probable_affordable_model(study, diabetes):
    path = vs.selector("g_prior", costs=study.costs).path(*diabetes)
    assert (
        "sex, bmi, map, hdl and ltg, for 23.39 (probability 22%)"
        in posterior_answer.top_sentence(study, path)
    )
    assert "within 13 measures bmi, map and ltg" in posterior_answer.top_sentence(
        replace(study, budget=13), path
    )


def test_a_mode_claims_no_probability(diabetes):
    sentence = posterior_answer.mode_sentence(vs.selector("emvs").path(*diabetes))
    assert sentence.startswith("The best mode selects")
    assert "bmi" in sentence


def test_intervals_are_listed_in_original_units(diabetes):
    model = vs.selector("g_prior").fit(*diabetes)
    table = posterior_answer.estimates_table(model.path_).query("Model == 'Most probable model'")
    np.testing.assert_allclose(table["Coefficient"], model.coef_[table["Term"]])


def test_an_empty_median_model_is_explained_and_not_chosen(study):
    rng = np.random.default_rng(0)
    cause = rng.normal(size=80)
    X = cause[:, None] + 0.01 * rng.normal(size=(80, 8))
    model = vs.selector("g_prior").fit(X, cause + rng.normal(size=80))
    assert model.inclusion_.max() < 0.5
    assert len(model.selected_) == 1
    assert (
        "Do not take the median model"
        in posterior_answer.estimates_sentences(study, model.path_)[-1]
    )


def test_deys_panels_count_the_draws(diabetes):
    X, y = diabetes
    details = vs.selector("spike_slab", iterations=400).path(X, y).details
    record = details.record
    visits = sampling.visits_plot(record).numbers
    np.testing.assert_allclose(visits[X.columns].mean(), details.inclusion)
    first_chain = pd.DataFrame(record.draws.models[:400].toarray())
    found = sampling.coverage_plot(record).numbers["Chain 1"].iloc[-1]
    assert found == len(first_chain.drop_duplicates()) / 400
    assert sampling.acceptance(record).set_index("Move")["Tried"]["Gibbs update"] == 4 * 400 * 10


def test_pure_noise_still_draws_every_chart():
    rng = np.random.default_rng(3)
    X, y = rng.normal(size=(40, 12)), rng.normal(size=40)
    path = vs.selector("g_prior", expected_size=0.01).path(X, y)
    assert path.variables[path.preferred()] == []
    assert set(posterior.estimates_plot(path).numbers["model"]) == {"Model average"}
    assert posterior.top_models_plot(path, "").numbers["cost"][0] == 0
