"""Upload, price, run, move the budget and read the answer, as a person would."""

import re

from playwright.sync_api import expect

import varsel_core as vs
from varsel_core._util.wording import joined
from varsel_core.data.examples.builtin import DIABETES


def advice(X, y, costs, budget, rule="paired"):
    """What the library recommends, as the page should put it."""
    curve = vs.compare(X, y, ["best_subset", "clars", "lasso"], costs=costs)
    return f"Measure {joined(curve.choose(budget, rule).variables)}."


def test_liver_with_its_laboratory_fees(app, shared, dataset):
    app.open("data").upload("one row for each case", shared / "data" / "liver.csv")
    app.choose("Response", "drinks").shows("Predicting drinks from 6 variables")
    app.go("Costs").upload("Upload a price list", shared / "data" / "liver_costs.csv")
    app.shows("no price for 'selector'").click("Leave them out of the model")
    app.shows("Measuring all 5 variables costs 30.54")
    app.type("Currency or unit", "CAD")
    app.edit("prices", 0, 1, 20).edit("prices", 4, 1, 1).shows("costs 38.61 CAD")

    costs = vs.read_costs(shared / "data" / "liver_costs.csv")
    costs = vs.Costs(costs.prices | {"mcv": 20, "gammagt": 1}, costs.shared)
    frame = dataset("liver")
    X, y = frame[list(costs.prices)], frame.drinks
    app.go("Compare")
    expect(app.answer).to_contain_text(advice(X, y, costs, None))
    app.type("Exact budget", 2)
    expect(app.answer).to_contain_text("Measure nothing: no model that was found fits this budget")
    app.type("Exact budget", 10).page.get_by_role("button", name="Most accurate").click()
    expect(app.answer).to_contain_text(advice(X, y, costs, 10, "min"))
    expect(app.answer).to_contain_text("within the budget of 10 CAD")
    app.tab("Break-even prices")
    expect(app.main.locator("td", has_text="Would enter if").first).to_be_attached()
    app.go("Costs").shows("costs 38.61 CAD")


def test_the_example_redraws_on_a_price_edit_and_follows_the_budget(app, diabetes):
    costs = DIABETES.scenarios["Similar prices"]
    app.example()
    expect(app.answer).to_contain_text(advice(*diabetes, costs, None))
    app.unfold("Prices").edit("prices", 8, 1, 90)
    costs = vs.Costs(costs.prices | {"ltg": 90})
    expect(app.answer).to_contain_text("measuring everything costs 121.23")
    expect(app.answer).to_contain_text(advice(*diabetes, costs, None))
    app.edit("prices", 8, 1, 9.73).shows("measuring everything costs 40.96")  # back to the first
    app.edit("prices", 8, 1, 90).shows("measuring everything costs 121.23")

    track = app.page.locator(".st-key-budget-slider").bounding_box()
    middle = track["y"] + 0.65 * track["height"]
    app.page.mouse.move(track["x"] + track["width"] - 6, middle)
    app.page.mouse.down()
    app.page.mouse.move(track["x"] + 0.04 * track["width"], middle, steps=5)
    app.page.mouse.up()
    expect(app.answer).to_contain_text("within the budget of")
    budget = float(re.search(r"budget of ([\d.]+);", app.answer.inner_text())[1])
    assert 0 < budget < 12
    expect(app.answer).to_contain_text(advice(*diabetes, costs, budget))

    app.settle().chart("error-against-cost").locator(".point").nth(-2).click(force=True)
    expect(app.answer).to_contain_text("You picked this model yourself")
    expect(app.answer).to_contain_text("over the budget")
    app.go("Explore").shows("This model measures")
    for tab, chart in [
        ("Coefficient paths", "coefficient-paths"),
        ("Order of entry", "order-of-entry"),
        ("Observed against predicted", "observed"),
        ("Residuals", "residuals"),
    ]:
        app.tab(tab).chart(chart)


def test_rules_are_made_without_code_and_refusals_change_nothing(app):
    app.example().go("Costs")
    app.type("Name of a new fee", "draw").type("Amount", 5)
    app.choose("Variables it covers", "tc", "ltg").click("Add fee").shows("costs 45.96")
    app.tab("Either-or sets").choose("Variables of a new set", "bmi", "ltg").click("Add set")
    app.cell("prices", 0, 2)
    app.page.keyboard.press("Space")
    app.settle().page.keyboard.press(
        "ArrowLeft"
    )  # the grid's text is renewed when the cursor moves
    expect(app.page.get_by_test_id("glide-cell-2-0")).to_have_text("true")
    app.settle().edit("prices", 1, 1, -3).shows("The price of 'sex' is -3").shows("costs 45.96")
    app.edit("prices", 1, 1, 7.18).shows("costs 46.96")
    app.tab("Escalation").type("Spending gets harder above", 40).shows("costs 47.60")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Download this price list").click()
    saved = vs.read_costs(download.value.path())
    assert (saved.shared, saved.exclusive) == ({"draw": (5, ("tc", "ltg"))}, (("bmi", "ltg"),))
    assert (saved.required, saved.escalation, saved.prices["sex"]) == (("age",), 40, 7.18)

    app.go("Compare")
    expect(app.answer).to_contain_text("Measure age, ")
    app.type("Exact budget", 1).shows("the required variables ('age') cost 2.37")
    expect(app.answer).to_contain_text("Measure age, ")


def test_hitters_with_gaps_derived_terms_and_a_hold_out(app, shared):
    app.open("data").upload("one row for each case", shared / "data" / "hitters.csv")
    app.choose("Response", "Salary").shows("263 of 322 rows").shows("59 rows dropped")
    app.tab("Column roles").edit("roles", 1, 1, "ignored").shows("from 18 variables")
    app.tab("Bends and interactions").choose("Logs of", "HmRun").shows("'HmRun' holds 0")
    app.choose("Logs of", "CHits").choose("Interactions among", "Years", "Division")
    app.click("Add the pairs").shows("Years × Division")
    app.go("Compare")
    expect(app.answer).to_contain_text("Predictions of Salary")
    app.unfold("Cross-validation and hold-out")
    app.page.get_by_role("slider", name="Hold-out share").press("PageUp")
    expect(app.answer).to_contain_text("On the hold-out rows the figure is")
    app.main.get_by_text("Hold-out", exact=True).click()
    expect(app.chart("error-against-cost")).to_contain_text("Hold-out MSPE")
    app.go("Explore").choose("Selector", "Lasso").tab("Coefficient paths")
    expect(app.chart("coefficient-paths")).to_contain_text("log(CHits)")


def test_heart_gives_tests_to_order_for_50(app, shared, dataset):
    app.open("data").upload("one row for each case", shared / "data" / "heart.csv")
    app.choose("Response", "disease").shows("whether disease is 1")
    app.go("Costs").upload("Upload a price list", shared / "data" / "heart_costs.csv")
    app.shows("costs 323.97").go("Compare")
    expect(app.page.get_by_role("checkbox", name="Cost-aware lasso (clars)")).to_be_enabled()
    app.type("Exact budget", 50)
    expect(app.answer).to_contain_text("within the budget of 50")
    expect(app.answer.locator("h3")).to_contain_text(re.compile(r"Measure .*cp"))
    expect(app.answer).to_contain_text(re.compile(r"Brier score\) of 0\.[12]"))
    app.chart("error-against-cost")


def test_a_bad_file_leaves_the_study_alone(app, tmp_path):
    app.example().go("Data")
    for name, content in {"empty": b"", "bare": b"a,b\n", "paper": b"%PDF-1.7 \x00\x01"}.items():
        (file := tmp_path / f"{name}.csv").write_bytes(content)
        app.upload("one row for each case", file)
        expect(app.main.get_by_test_id("stAlert").first).to_contain_text(file.name)
        app.shows("Nothing was changed").shows("Predicting progression from 10 variables")


def test_pasted_cells_with_overrides_and_a_second_tab(app):
    rows = "".join(
        f"{k},500\t{k % 7 + 1},125\t{9999 if k == 4 else 30 + k % 9}\n" for k in range(1, 31)
    )
    app.open("data").unfold("Or paste cells")
    app.page.get_by_role("textbox", name="Cells copied").fill(f"y\tdose\tage\n{rows}")
    app.click("Use these cells").shows("can be read both ways").choose("Response", "y")
    app.choose("Decimal mark", "comma (1.234,5)")
    expect(app.main.get_by_test_id("glide-cell-0-0").first).to_have_text("1.5")
    app.go("Compare").shows("9999 may be a missing code").go("Data")
    expect(app.page.get_by_role("combobox", name="What the cells mean in")).to_have_value("age")
    codes = app.in_view(app.page.get_by_role("combobox", name="Values that mean missing there"))
    codes.click()
    codes.fill("9999")
    app.page.get_by_role("option", name="9999").click()
    app.shows("Missing values in 'age' are filled").open("data").shows("Predicting y")

    first, app.page = app.page, app.context.new_page()
    app.open("data").choose("Response", "dose")
    app.page = first
    app.choose("Rows with a missing predictor", "Fill the gaps with the mean")
    app.shows("changed in another tab").shows("Predicting dose")
