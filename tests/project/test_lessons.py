"""Each lesson's sentence is held against its picture, and its picture against another source."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, lars_path

import varsel_core as vs
from varsel_core.data.examples.simulation import designs
from varsel_core.evaluation.truth import Score
from varsel_core.jobs.plans import run_to_end
from varsel_core.plots.truth import ORACLE, scoreboard
from varsel_core.project import computations
from varsel_core.project.lessons import LESSONS, lab
from varsel_core.project.lessons.lab import Lab, Outcome
from varsel_core.project.study import with_setting


def finished(computation):
    return computation.read(run_to_end(computation.data, computation.plan))


@cache
def result(title, case):
    return finished(LESSONS[title].computation(case))


def slide(title, case, view):
    return LESSONS[title].slide(result(title, case), case, view)


def slides(title):
    lesson = LESSONS[title]
    for case in lesson.case.positions:
        for view in lesson.view.positions:
            yield case, view, slide(title, case, view)


def trace(chart, name):
    return next(chart.figure.select_traces({"name": name}))


def data_of(title, case):
    study = LESSONS[title].study(case, LESSONS[title].view.default)
    frame = study.data.table.frame
    return frame[study.data.predictors], frame[study.data.response]


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_every_case_opens_as_a_study_that_can_run(lesson):
    for case in lesson.case.positions:
        study = lesson.study(case, lesson.view.default)
        assert [computation.name for computation in computations.run_computations(study)] == list(
            study.selectors
        )
        assert lesson.computation(case).read({}) is None
    names = {lesson.computation(case).name for case in lesson.case.positions}
    assert len(names) == (1 if lesson.same_work else len(lesson.case.positions))


def test_training_error_falls_at_every_step_and_the_sentence_reads_the_lines():
    for _, size, shown in slides("Training error"):
        own, new = (trace(shown.charts[0], n).y for n in ("Training rows", "New rows (the truth)"))
        assert (np.diff(own) < 0).all()
        assert f"{own[size]:.2f} on the training rows and {new[size]:.2f} on new" in shown.answer
        assert shown.answer.endswith(f"best with {np.argmin(new)}.")
        assert min(new) > 1.5**2
    X, y = data_of("Training error", 50)
    kept = X[vs.selector("forward", max_size=30).path(X, y).variables[20]]
    error = np.mean((y - LinearRegression().fit(kept, y).predict(kept)) ** 2)
    assert result("Training error", 50).training[20] == pytest.approx(error)


def test_ridge_and_lasso_dots_have_the_total_size_that_was_asked_for():
    for case, percent, shown in slides("Ridge and lasso"):
        X, y = data_of("Ridge and lasso", case)
        Z = ((X - X.mean()) / X.std(ddof=0)).to_numpy()
        knots = lars_path(Z, (y - y.mean()).to_numpy(), method="lasso")[2]
        totals = np.abs(knots).sum(axis=0)
        expected = np.array([np.interp(percent / 100 * totals[-1], totals, row) for row in knots])
        ridge, lasso = (trace(chart, "kept").y for chart in shown.charts)
        assert lasso == pytest.approx(expected[np.abs(expected) > 1e-9])
        assert np.abs(ridge).sum() == pytest.approx(np.abs(lasso).sum(), rel=0.01)
        assert (np.diff(shown.charts[0].numbers.share) > 0).all()
        assert f"ridge keeps {len(ridge)} of" in shown.answer
        assert f"lasso keeps {len(lasso)};" in shown.answer


def test_clars_pays_for_just_what_it_is_shown_to_add():
    for case, step, shown in slides("Prices"):
        costs = LESSONS["Prices"].study(case, step).costs
        for name in ("clars", "lasso"):
            bars, walk = (trace(chart, name) for chart in shown.charts)
            assert len(set(bars.text)) == step
            assert bars.y == pytest.approx([costs.prices[added] for added in bars.text])
            assert walk.x[-1] == pytest.approx(costs.total(bars.text))
            assert bars.text[-1] in shown.answer
        assert ("change no choice" in shown.answer) == (case == "Equal prices" or step == 1)
    first_branch = trace(slide("Prices", "Similar prices", 6).charts[0], "clars").text
    assert first_branch == ("bmi", "map", "tch", "hdl", "glu", "sex")


def test_the_fakes_keep_what_the_opened_study_keeps():
    for case, percent, shown in slides("Fake variables"):
        study = LESSONS["Fake variables"].study(case, percent)
        chosen = (
            computations.selector_of(study, "pic").fit(*data_of("Fake variables", case)).selected_
        )
        drawn = [label.split(". ")[1] for label in trace(shown.charts[1], "Kept").x]
        assert sorted(drawn) == sorted(chosen)
        assert (f"after {len(drawn)} var" if drawn else "before any") in shown.answer
        if drawn and case:
            assert f"{sum('noise' in name for name in drawn)} of pure noise" in shown.answer


def test_the_true_map_helps_and_a_random_one_hurts_unless_the_pull_adapts():
    for adaptive, _, shown in slides("Graphs"):
        right, none, wrong = trace(shown.charts[1], "Average").y
        assert f"true map cuts avoidable error by {1 - right / none:.0%}" in shown.answer
        harm = f"raises avoidable error by {wrong / none - 1:.0%}"
        assert f"random map {'makes no clear' if adaptive else harm}" in shown.answer
        table = shown.charts[0].numbers
        held, truth = set(table.variable[table.Coefficient != 0]), {"AL", "FL", "GA", "SC"}
        assert (
            f"{len(held & truth)} of the 4 right states and {len(held - truth)} wr" in shown.answer
        )


def test_other_samples_are_counted_from_the_blocks():
    for _, size, shown in slides("Another sample"):
        blocks = ~np.isnan(shown.charts[0].figure.data[0].z)
        ours, *others = columns = [tuple(column) for column in blocks.T]
        assert (blocks.sum(axis=0) == size).all()
        assert f"{others.count(ours)} of {len(others)} other" in shown.answer
        assert f"give {len(set(columns))} answer" in shown.answer
    X, y = data_of("Another sample", 100)
    ours = slide("Another sample", 100, 1).charts[0].numbers.iloc[0]
    assert ours[X.corrwith(y).abs().idxmax()] == 1


def test_the_sampler_passes_only_with_every_circle_inside_the_band():
    verdicts = set()
    for _, length, shown in slides("Long enough"):
        figure = shown.charts[1].figure
        (band,), circles = figure.layout.shapes, [chain.x[0] for chain in figure.data[1:]]
        stated = re.search(r"put ([\d.]+)% to ([\d.]+)%", shown.answer).groups()
        assert [float(share) / 100 for share in stated] == pytest.approx(
            [min(circles), max(circles)], abs=6e-4
        )
        assert f"after {length:,} draws" in shown.answer
        verdicts.add(passed := shown.answer.startswith("Yes"))
        assert not passed or band.x0 < min(circles) <= max(circles) < band.x1
    assert verdicts == {True, False}


def outcomes_of(settings):
    return {name: finished(computation) for name, computation in lab.computations(settings).items()}


def test_the_lab_scores_what_fit_would_choose():
    settings = Lab(selectors=("forward",), runs=5, prices="mixed", budget=9)
    design, missed, costs = settings.simulation, [], []
    for run in range(5):
        data = design.draw(run=run)
        model = vs.selector("forward", costs=design.costs, budget=9).fit(data.X, data.y)
        missed.append(len(set(data.active) - set(model.selected_)))
        costs.append(model.cost_)
    table = lab.summary(outcomes_of(settings))
    assert table.missed["forward"] == pytest.approx(np.mean(missed))
    assert table.cost_se["forward"] == pytest.approx(np.std(costs, ddof=1) / np.sqrt(5))
    assert table.cost["forward"] <= 9 < table.cost[ORACLE] == 15
    assert list(scoreboard(table).figure.data[0].x) == table.missed.tolist()


def test_a_selector_s_settings_reach_its_runs_and_the_opened_study_and_rerun_no_other():
    usual = Lab(selectors=("forward", "lasso"), runs=2, noise=0.3)
    short = replace(usual, settings=with_setting(usual.settings, "forward", "max_size", 2))
    before, after = lab.computations(usual), lab.computations(short)
    assert [name for name in before if before[name].key != after[name].key] == ["forward"]
    assert [run.score.missed for run in finished(after["forward"]).values()] == [3, 3]
    assert computations.selector_of(short.study(), "forward").max_size == 2


def test_every_selector_runs_in_the_lab():
    settings = Lab(rows=40, variables=4, active=1, noise=0.3, selectors=tuple(vs.SELECTORS), runs=1)
    table = lab.summary(outcomes_of(settings))
    assert (table.missed == 0).all()
    assert list(table.index[table.estimation_error.isna()]) == ["pic_tree", "boosted"]
    assert "no coefficients" in lab.readable(table)["Estimation error"].tolist()


def test_the_lab_takes_pure_noise_and_more_true_variables_than_rows():
    table = lab.summary(outcomes_of(Lab(active=0, selectors=("pic",), runs=2)))
    assert table.loc[ORACLE, ["missed", "false", "cost"]].tolist() == [0, 0, 0]
    assert ORACLE not in lab.computations(Lab(rows=20, variables=30, active=25))
    with pytest.raises(vs.InputError, match="only 4"):
        Lab(variables=4)


def test_lab_results_are_keyed_by_all_that_they_depend_on():
    def key(**changes):
        return lab.computations(replace(Lab(), **changes))["lasso"].key

    changes = {"rows": 50, "prices": "dear", "seed": 1, "runs": 5, "tuning": "min", "budget": 3}
    assert len({key(), *(key(**{name: value}) for name, value in changes.items())}) == 7
    assert key(selectors=("lasso",)) == key()
    assert all(lab.description(design) for design in designs().values())


def test_a_lead_within_chance_is_not_called_clear():
    def runs(errors, wrong):
        return {k: Outcome(Score(1, wrong, 0, 0, 0, error, 1)) for k, error in enumerate(errors)}

    outcomes = {
        "lasso": runs([1, 3, 2, 2], 2),
        "ridge": runs([2, 2, 3, 2], 1),
        ORACLE: runs([0] * 4, 0),
    }
    assert lab.verdict(outcomes) == (
        "Lowest prediction error: Lasso, not clearly ahead of Ridge regression. "
        "Fewest missed or false variables: Ridge regression, clearly ahead."
    )
