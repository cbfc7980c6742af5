"""A quick run of each reproduction, checked against what must hold in any run."""

import re
from itertools import pairwise

import numpy as np
import pytest
from scipy import optimize

import varsel_core as vs
from reproduction import budgets, chen, dey, lerch, lysen, pileggi, sources, tables
from reproduction.__main__ import PAGE, PARTS, main
from varsel_core.data.examples import simulation

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PUBLISHED = sources.HERE / "published"
# Chen's rows for a design small enough to be quick, and plain enough for every method.
EASY = simulation.Simulation(60, simulation.sparse_coef(40, {3: 4, 9: -4}))


def blocks():
    page = PAGE.read_text("utf-8")
    return re.findall(r"<!-- ([\w-]+) -->\n(.*?)\n<!-- end -->", page, re.DOTALL)


def test_the_page_has_one_place_for_every_part():
    assert [name for name, _ in blocks()] == list(PARTS)


@pytest.mark.parametrize("name", PARTS)
def test_a_part_s_place_holds_whole_tables_of_numbers(name):
    found = re.findall(r"(?:^\|.*\|$\n?)+", dict(blocks())[name], re.MULTILINE)
    assert found
    for table in found:
        header, rule, *rows = (line[1:-1].split("|") for line in table.splitlines())
        assert rule == [" --- "] * len(header)
        assert rows
        for row in rows:
            assert len(row) == len(header), row
            assert not re.search(r"\b(nan|inf|None)\b", "".join(row)), row
    assert re.search(r"\d ± \d|\d of \d+ runs", "".join(found))


@pytest.mark.parametrize("file", sorted(PUBLISHED.glob("*.csv")), ids=lambda file: file.stem)
def test_the_page_quotes_a_paper_rightly_and_counts_what_agrees(file):
    text = dict(blocks())[file.stem.replace("_", "-")]
    agree, compared = re.search(r"(\d+) of (\d+) figures agree\.\n\n\|", text).groups()
    table = text[text.index("|") :].split("\n\n")[0].replace("−", "-")
    quoted = re.findall(r"\d \((-?[\d.]+)\)(\*\*)? \|", table)
    assert len(quoted) == int(compared)
    assert sum(not bold for _, bold in quoted) == int(agree)
    assert {figure for figure, _ in quoted} <= set(sources.published(file.stem).to_numpy().flat)


def test_the_quickest_part_still_gives_the_page_s_table():
    assert PARTS["lerch-tails"]() == dict(blocks())["lerch-tails"]


def test_the_command_prints_and_rewrites_only_the_parts_named(tmp_path, capsys):
    page, other = tmp_path / "page.md", "<!-- lysen-wide -->\nkept\n<!-- end -->\n"
    page.write_text(f"Text\n<!-- lerch-tails -->\nstale\n<!-- end -->\n\n{other}")
    main(["lerch-tails", "--runs", "3", "--write"], page)
    printed = capsys.readouterr().out
    assert "3 runs" in printed
    assert page.read_text("utf-8") == f"Text\n{printed}{other}"


@pytest.mark.parametrize("arguments", [["lerch", "nobody"], ["lerch", "--runs", "1"]])
def test_bad_arguments_are_refused_before_any_work(arguments, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert capsys.readouterr().out == ""


def test_missing_data_are_named_and_the_rest_still_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("VARSEL_REFERENCE_DIR", str(tmp_path))
    main(["chen-riboflavin", "budgets-fees", "lerch-tails", "--runs", "2"])
    out, err = capsys.readouterr()
    assert "riboflavin.csv" in err
    assert "heart.csv" in err
    assert re.findall(r"<!-- (\w+-\w+) -->", out) == ["lerch-tails"]


def test_a_figure_is_marked_only_beyond_chance_and_rounding():
    values = np.tile([0.5, 1.5], 50)  # two such means differ with a standard error of 0.071
    assert tables.cell(values, "1.20", 100) == "1.00 ± 0.05 (1.20)"
    assert tables.cell(values, "1.25", 100) == "**1.00 ± 0.05 (1.25)**"
    assert not tables.differs(values, "1.25", 10)
    assert not tables.differs([0.625, 0.625], "0.62", 500)
    assert not tables.differs(np.zeros(10), "0.06", 100)


def test_no_row_helps_to_choose_the_model_that_predicts_it(monkeypatch):
    monkeypatch.setattr(budgets, "OUTER_FOLDS", 2)
    data = simulation.Simulation(60, (2.0, 2.0, 0.0)).draw()
    costs, moved = vs.Costs({"x1": 5, "x2": 1, "x3": 1}), data.y + 100.0 * (data.y.index == 0)
    before, after = (budgets.losses(data.X, y, costs, [2, 7], 0) for y in (data.y, moved))
    # With the same prediction, the row's residual grows by just what was added.
    residual = np.sqrt(after.loc[0].to_numpy()) - 100
    np.testing.assert_allclose(residual**2, before.loc[0], atol=1e-8)
    assert before["best_subset", 7].mean() < before["best_subset", 2].mean() / 2


@pytest.mark.parametrize(("name", "total"), [("heart", 323.97), ("pima", 44.29), ("liver", 30.54)])
def test_every_predictor_has_a_real_fee(shared, name, total):
    X, _, costs = budgets.with_fees(name)
    assert costs.total(list(X)) == pytest.approx(total)


def test_lerch_clars_is_the_lasso_at_equal_prices_and_gains_at_unequal_ones(diabetes):
    equal = lerch.curves(*diabetes, "Equal prices", 0)
    np.testing.assert_allclose(equal["clars"], equal["lasso"])
    noisy = lerch.curves(*diabetes, lerch.NOISY, 0)
    assert len(noisy["clars"]) > 3 * len(noisy["lasso"])
    lasso, clars = (lerch.best_within(noisy[name], 300)["training"] for name in ("lasso", "clars"))
    assert clars < 0.9 * lasso


def test_lerch_clipped_tails_pass_the_psrf_but_not_the_qed():
    found = lerch.clipped(0)
    assert found["PSRF"] < 1.1
    assert found["largest Hellinger distance"] > 0.1
    assert not found["QED passes at 2.5%, tolerance 0.01"]


def test_lysen_stricter_rules_stop_sooner():
    sizes = lysen.sizes_once(simulation.lysen(1), 0)
    assert set(sizes) == set(sources.published("lysen_sizes").loc["0"].index)
    assert 2 <= sizes["RIC"] <= sizes["BIC"] <= sizes["AIC"]


def test_lysen_no_rule_beats_the_oracle():
    errors = {name: found["model error"] for name, found in lysen.wide_once(0).items()}
    assert errors["oracle"] <= min(errors["PIC"], errors["RIC"], errors["mRIC"])
    assert errors["Gauss-Dantzig"] < errors["Dantzig"]


def test_chen_every_method_finds_plain_effects():
    found = chen.simulated_once(EASY, 0)
    assert list(found) == list(sources.published("chen_compound").loc["0.3"].index)
    assert all(row.get("missed", 0) == 0 and row["distance"] < 2 for row in found.values())


def test_chen_held_out_error_is_near_the_noise():
    data = EASY.draw().fresh(260)
    found = chen.held_out(data.X, data.y, np.arange(260) < 60, 0)
    assert all(0.6 < row["MSPE"] < 3 for row in found.values())


def test_chen_unit_ridge_on_its_own_scale_gives_his_emvs_error(shared):
    frame = sources.dataset("biscuit_nir").query("outlier == 'FALSE'")
    X, train = frame.filter(regex=r"^nm\d"), frame["train"] == "TRUE"
    ridge = chen.unit_ridge(X[train], frame.fat[train])
    found = chen._predicted(X, frame.fat, train, ridge, len(ridge) - 1)
    assert f"{found[chen.OWN_SCALE]:.4f}" == sources.published("chen_biscuit").MSPE["fat", "EMVS"]


def test_chen_short_scad_runs_from_the_empty_model_to_a_twentieth_of_its_penalty():
    data = EASY.draw()
    path, _ = chen.short_scad(data.X, data.y, 0)
    largest = vs.selector("scad").path(data.X, data.y).found.marks["lambda"].max()
    lambdas = path.found.marks["lambda"]
    assert (lambdas.max(), lambdas.min()) == pytest.approx((largest, largest / 20))


def test_dey_refits_give_his_printed_errors(diabetes):
    X, y = diabetes
    for model, _, printed, *_ in dey.TOP_MODELS[:6]:
        assert dey.refitted_error(X[model.split()], y) == pytest.approx(printed, abs=0.002)


def test_dey_sampler_agrees_with_enumeration(diabetes):
    held, probability = dey.enumerated(*diabetes, dey.NOISE)
    fit = vs.selector("spike_slab", noise_variance=dey.NOISE, chains=1).fit(*diabetes)
    np.testing.assert_allclose(fit.inclusion_, probability @ held, atol=0.04)


def test_dey_appendix_sampler_leaves_his_posterior_only_with_a_floor(diabetes):
    held, probability = dey.enumerated(*diabetes, dey.NOISE)
    plain, floored = (
        dey.appendix_sampler(*diabetes, floor, 20, 200, 2000).mean(axis=(0, 1))
        for floor in (0, dey.FLOOR)
    )
    np.testing.assert_allclose(plain, probability @ held, atol=0.05)
    bmi = held.columns.get_loc("bmi")
    assert floored[bmi] < 0.99 < plain[bmi]


def test_dey_counts_the_zeros_that_were_found(monkeypatch):
    monkeypatch.setattr(dey, "RESAMPLES", 10)
    found = dey.simulated_once(simulation.Simulation(80, (3.0, 3.0, 0.0, 0.0, 0.0)), 0)
    assert [row["size"] + row["zeros found"] for row in found.values()] == [5, 5, 5]


def test_pileggi_ridge_keeps_everything_and_nothing_beats_the_noise():
    found = pileggi.penalised_once(simulation.pileggi_2(40), 0)
    assert found["ridge"]["selection"] == found["least squares"]["selection"] == 37 / 40
    assert 3 < found["lasso"]["prediction"] < found["least squares"]["prediction"]
    assert list(found) == list(sources.published("pileggi_penalised").loc["2(b)"].index)


def test_pileggi_misplaced_coefficients_follow_the_order_of_entry():
    data = simulation.Simulation(50, (1.0, 0.0, 5.0), noise=0.01).draw()
    coef, _ = pileggi._misplaced(vs.selector("stepwise", stop="f", f_enter=20).fit(data.X, data.y))
    np.testing.assert_allclose(coef, [5, 0, 1], atol=0.01)


def test_pileggi_wald_search_ends_where_no_column_would_move():
    data = simulation.pileggi_2(40).draw()
    X, y = data.X.to_numpy(), data.y.to_numpy()
    held = pileggi._wald_stepwise(X, y)

    def rss(columns):
        return np.linalg.lstsq(np.column_stack([np.ones(200), X[:, columns]]), y)[1][0]

    ratios = np.array([rss(held & ~one) / rss(held | one) for one in np.eye(40, dtype=bool)])
    np.testing.assert_array_equal(200 * (ratios - 1) > 1.96**2, held)


def test_pileggi_equation_2_8_is_the_programme_as_printed():
    data, n, p, strength = simulation.pileggi_2(40).draw(), 200, 40, 0.05
    X, y = (data.X - data.X.mean()) / data.X.std(ddof=0), data.y - data.y.mean()
    gram, covariances = (X.T @ X).to_numpy() / n, (X.T @ y).to_numpy() / n
    M = np.vstack([np.eye(p), np.diff(np.eye(p), axis=0)])
    delta, one = 1 / np.abs(M @ np.linalg.solve(gram, covariances)), np.eye(len(M))
    rows, width = delta[:, None] * M, strength * delta[:p]
    A = np.block([[rows, -one], [-rows, -one], [np.r_[gram, -gram], np.zeros((2 * p, len(M)))]])
    b = np.r_[np.zeros(2 * len(M)), width + covariances, width - covariances]
    expected = optimize.linprog(np.r_[np.zeros(p), delta], A, b, bounds=(None, None)).x[:p]
    twice, once = (
        kind(graph=list(pairwise(X)), initial="ols", lambdas=[strength]).path(X, y).coef.iloc[0]
        for kind in (pileggi._WeightedTwice, pileggi.FlexibleDantzig)
    )
    np.testing.assert_allclose(twice, expected, atol=1e-6)
    assert not np.allclose(once, expected, atol=1e-3)


def test_pileggi_adaptive_weights_thin_the_flexible_fit():
    found = pileggi.states_once(0)
    assert set(sources.published("pileggi_states").index) <= set(found)
    plain, adaptive = (found[f"{kind}flexible with borders"] for kind in ("", "adaptive "))
    assert adaptive["selection"] < plain["selection"]
    assert adaptive["estimation"] < found["least squares"]["estimation"] / 2
