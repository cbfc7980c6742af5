"""A study's resampling: its computation, the stable model as a run, the charts and sentences."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import varsel_core as vs
from varsel_core.data.design import Derived
from varsel_core.data.roles import Role
from varsel_core.data.table import Table
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.paired import fold_errors
from varsel_core.jobs.plans import run_to_end
from varsel_core.plots import stability as plots
from varsel_core.plots import stability_choices as choice_plots
from varsel_core.plots import stability_errors as error_plots
from varsel_core.plots.style import MOST_ROWS
from varsel_core.project import computations
from varsel_core.project.answers import recommendation
from varsel_core.project.answers import stability as stability_answer
from varsel_core.project.computations import stability
from varsel_core.project.storage.values import pack, unpack
from varsel_core.project.study import Pick, Study, Validation


def study_of(n=60, p=4, coef=(2, -1, 0.3), names=None, binary=False, **settings):
    rng = np.random.default_rng(3)
    X = rng.normal(size=(n, p))
    y = X[:, : len(coef)] @ np.array(coef, dtype=float) + rng.normal(size=n)
    frame = pd.DataFrame(X, columns=names or [f"x{j}" for j in range(p)])
    study = Study.of(Table.from_frame(frame.assign(y=y > 0 if binary else y), "made up", []))
    study = study.but(data=study.data.with_response("y"))
    for name, value in ({"selector": "lar", "resamples": 25} | settings).items():
        study = study.with_setting(stability.OWNER, name, value)
    return study


def as_run(study, result):
    computation = stability.stable_model_computation(study, result)
    return computation.read(run_to_end(computation.data, computation.plan))


def resampled(study):
    computation = stability.stability_computation(study)
    return computation.read(run_to_end(computation.data, computation.plan))


def test_the_key_holds_what_changes_a_resample_and_nothing_else():
    study = study_of()

    def key(name, value):
        return stability.stability_computation(study.with_setting(stability.OWNER, name, value)).key

    same = stability.stability_computation(study).key
    assert key("resamples", 500) == key("picks", 2) == key("beside", ("lasso",)) == same
    assert stability.stability_computation(study.but(budget=1)).key == same
    assert len({same, key("scheme", "halves"), key("noise", True), key("selector", "lasso")}) == 4
    assert stability.stability_computation(study.but(validation=Validation(seed=1))).key != same


def test_the_stable_model_is_scored_without_the_row_in_ranking_or_fit():
    study = study_of()
    result, split = resampled(study), computations.split_of(study)
    run, X, y = as_run(study, result), split.sample.values, split.sample.y
    assert (run.label, run.estimate, run.complete) == ("stability", "out-of-bag", True)
    assert run.path.variables[0] == []
    assert set(run.path.variables[-1]) == set(result.selected)

    def predicted(rows, columns):
        design = np.c_[np.ones(len(y)), X[:, columns]]
        return design @ np.linalg.lstsq(design[rows], y[rows])[0]

    for size in range(len(run.path)):
        coef = np.array([draw.sized.coef[[size]].toarray()[0] for draw in result.draws.values()])
        losses = []
        for row, fold in enumerate(split.folds.labels):
            blind = [row not in result.setup.bag(index).rows for index in result.draws]
            ranked = np.argsort(-np.abs(coef[blind].mean(axis=0)))[:size]
            losses.append((y - predicted(split.folds.labels != fold, ranked))[row] ** 2)
        assert run.cv["mspe"].mean[size] == pytest.approx(np.mean(losses))
        on_all_rows = predicted(np.arange(len(y)), run.path.support[[size]].indices)
        np.testing.assert_allclose(run.path.predict(study.data.frame, size), on_all_rows)


def test_in_time_order_the_stable_model_extrapolates_and_says_so(dataset):
    """Late rows of the Boston data have crime rates far above those of any earlier row."""
    study = Study.of(Table.from_frame(frame := dataset("boston"), "boston"))
    study = study.but(data=study.data.with_response("medv"), validation=Validation(scheme="time"))
    study = stability.with_more(study, 20)
    run = as_run(study, resampled(study))
    choice = Choice(run, len(run.path) - 1, "mspe")
    model = LinearRegression().fit(frame[choice.variables][:368], frame.medv[:368])
    worst = np.mean((model.predict(frame[choice.variables]) - frame.medv)[368:414] ** 2)
    assert fold_errors(choice)[7] == pytest.approx(worst, rel=0.05)
    text = stability_answer.stable_model_text(study, choice)
    assert "its time-ordered error" in text
    assert f"One fold makes {fold_errors(choice)[7] / fold_errors(choice).sum():.0%} of" in text


def test_repeating_every_row_within_its_group_leaves_the_stable_model_as_it_was():
    once = study_of()
    frame = once.data.table.frame.assign(pair=np.arange(60)).iloc[np.arange(60).repeat(2)]
    data = Study.of(Table.from_frame(frame, "twice")).data.with_response("y")
    twice = once.but(data=data.with_roles({"pair": Role.GROUP}))
    one, other = (as_run(study, resampled(study)).cv["mspe"] for study in (once, twice))
    np.testing.assert_allclose([other.mean, other.se], [one.mean, one.se])


def test_on_pure_noise_the_stable_model_is_not_flattered():
    study = study_of(p=300, coef=(), selector="lasso")
    result = resampled(study)
    # As if size 5 had come out best, where the fit on all the rows looks very good.
    dip = replace(result.errors.by_size, mean=np.abs(result.errors.sizes - 5.0))
    run = as_run(study, replace(result, errors=replace(result.errors, by_size=dip)))
    assert run.train["mspe"][5] < 0.7 * run.train["mspe"][0]
    assert (run.cv["mspe"].mean > run.cv["mspe"].mean[0] - run.cv["mspe"].se).all()
    assert stability_answer.verdict(result)[0].startswith("No selection predicts clearly better")


def test_the_run_keeps_the_rules_and_can_be_the_answer():
    study = study_of(n=120, binary=True, selector="best_subset", noise=True, resamples=12)
    study = study.but(
        data=study.data.with_derived((Derived("square", ("x0",)),)),
        costs=vs.Costs(exclusive=[["x0", "x1"]], required=["x3"]),
        validation=Validation(holdout=0.2),
    )
    run = as_run(study, resampled(study))
    assert run.path.schema.names == ("x0", "x1", "x2", "x3")
    assert run.path.variables[:2] == [["x3"], ["x0", "x3"]]
    assert not any({"x0", "x1"} <= set(names) for names in run.path.variables)
    assert set(run.cv) == set(run.holdout) == {"brier", "deviance", "auc"}
    said = recommendation.answer(study.but(pick=Pick("stability", 1)), Curve((run,), study.pricing))
    assert said.advice == "Measure x0 and x3."
    assert "out-of-bag Brier score" in said.figures
    assert "Stable model" in said.grounds


def test_a_stable_model_that_separates_the_classes_says_so():
    study = study_of(coef=(1000,), binary=True, selector="best_subset", resamples=4)
    run = as_run(study, resampled(study))
    (warning,) = (note for note in Choice(run, 1, "brier").cautions if note.kind == "separation")
    assert warning.startswith("Stable model")


@pytest.mark.parametrize("selector", ["pic_tree", "spike_slab"])
def test_results_can_be_saved_failures_included(selector):
    study = study_of(selector=selector, resamples=2)
    computation = stability.stability_computation(study)
    results = {**run_to_end(computation.data, computation.plan), 2: "It was refused."}
    reopened = stability.stability_computation(study).read(unpack(*pack(results)))
    assert reopened.failed == 1
    pd.testing.assert_series_equal(reopened.oob_error, computation.read(results).oob_error)


def all_charts(result):
    profile = result.budgets(2)
    charts = [
        plots.icicle(result),
        plots.budget_icicle(profile, "$", 2),
        plots.budget_paths(profile, "$", 2),
        plots.frequency_paths(result),
        error_plots.error_by_size(result),
        error_plots.errors_side_by_side([result]),
        choice_plots.frequencies(result, 0.5),
        choice_plots.convergence(result),
    ]
    if result.choices.linear:
        charts += [
            plots.variable_stability(result),
            plots.variable_stability(result, chosen_only=True),
            choice_plots.error_by_threshold(result, 0.1),
            choice_plots.intervals(result),
            choice_plots.criteria(result),
        ]
    return charts


@pytest.mark.parametrize(
    "settings",
    [
        {"scheme": "subsets", "noise": True, "resamples": 2},
        {"scheme": "halves", "selector": "pic_tree", "resamples": 2},
        {"coef": (), "selector": "pic", "p": 1, "names": ["<b>size</b>"], "resamples": 2},
    ],
)
def test_everything_is_drawn_and_said_from_very_little(settings):
    study = study_of(**{"names": ["<b>size</b>", "size", "budget", "oob_error"]} | settings)
    result = resampled(study)
    for chart in all_charts(result):
        assert chart.reading
        assert "b\\u003esize" not in chart.figure.to_json()
    sentences = [
        *stability_answer.verdict(result),
        stability_answer.threshold_text(study, result, 0.75),
        stability_answer.precision_text(result),
        *stability_answer.notes(study, result),
    ]
    assert not any("nan" in text or "unknown" in text for text in sentences)


def test_the_headline_plots_show_the_result():
    result = resampled(study_of())
    cells, _ = plots.icicle(result).figure.data
    np.testing.assert_array_equal(cells.z, result.icicle.loc[list(cells.x), list(cells.y)].T)
    for chosen_only, names in ((True, result.selected), (False, result.names)):
        *lines, shading = plots.variable_stability(result, chosen_only).figure.data
        assert {line.name for line in lines} == set(names)
        np.testing.assert_array_equal(lines[0].y, result.sizes.mean_coef[:, 0])
        assert shading.marker.color[result.errors.best].endswith(",0.0)")
    headline, text = stability_answer.verdict(result)
    assert headline.startswith("Firm choices: x0") and "x3" not in headline
    assert f"predicts best with {result.errors.best} variables in each" in text


def test_with_thousands_of_variables_the_leading_ones_are_drawn():
    result = resampled(study_of(n=50, p=2000, coef=(3, 3), noise=True, resamples=5))
    chart = plots.icicle(result)
    assert f"The leading {MOST_ROWS} of 2,001" in chart.reading
    assert {"x0", "x1", "(noise)"} <= set(chart.figure.data[0].y)
    assert all(len(chart.figure.to_json()) < 100_000 for chart in all_charts(result))


def test_the_shares_in_the_headline_are_printed_beside_the_icicle(diabetes):
    result = vs.stability(*diabetes, "forward", 20)
    column = plots.icicle(result).figure.data[1]
    printed = dict(zip(column.y, column.text, strict=True))
    quoted = re.findall(r"(\w+) \((\d+%)\)", stability_answer.verdict(result)[1])
    assert quoted
    assert all(printed[name] == share for name, share in quoted)
