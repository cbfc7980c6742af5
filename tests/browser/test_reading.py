"""Overrule the reader's guesses, for the data and for a price list."""

import pandas as pd
from playwright.sync_api import expect

import varsel_core as vs
from tests.data.small_tables import CASES


def test_each_guess_about_a_text_file_can_be_overruled(app, tmp_path):
    rows = [f"{k}|{1 + k % 3},{125 * (k % 7 + 1)}" for k in (5, 3, 9, 4, 12, 7)]
    (file := tmp_path / "trial.txt").write_bytes("\n".join(["y|wêzel", *rows]).encode("cp1252"))
    app.open("data").upload("one row for each case", file)
    app.shows("If 'y|wêzel' looks wrong").shows("'3,750' was read as 3750")
    preview = app.main.locator("table[role=grid]").first
    app.choose("Encoding", "Central European (Windows-1250)")
    expect(preview).to_contain_text("węzel")
    app.choose("Decimal mark", "comma (1.234,5)")
    expect(preview).to_contain_text("3.75")
    app.choose("Separator", "tab")
    expect(preview).to_contain_text("5|3,750")
    app.choose("Separator", "bar").type("Row of the names", 0)
    expect(preview).to_contain_text("column 2")


def correct(app, place, action):
    """Choose from the menu in a row of the file as it was saved."""
    rows = app.page.locator(".st-key-file-view .dvn-scroller")
    spot = {"x": rows.bounding_box()["width"] * 0.36, "y": 35 * (place + 1) + 17}
    item = app.page.get_by_role("menuitem", name=action)
    # The canvas takes a click only once it has noticed the pointer, which it does not announce.
    for _ in range(20):
        rows.click(position=spot, delay=50)
        app.page.wait_for_timeout(400)
        if item.count():
            break
    item.click()
    return app.settle()


def test_rows_and_limits_are_corrected_and_near_prices_confirmed(app, tmp_path):
    names, *rows = (CASES / "lod.csv").read_text().splitlines()
    lines = [names, "How old are you?,Daily dose,Study arm,Final score", *rows]
    (file := tmp_path / "lab.csv").write_text("\n".join(lines))
    app.open("data").upload("one row for each case", file).choose("Response", "y")
    app.shows("all 40 rows")
    app.shows("read as half the limit").choose("Readings below the limit", "the limit")
    app.shows("were read as the limit")
    correct(app, 3, "Start the data here")
    app.shows("all 39 rows")
    correct(app, 4, "Leave this row out")
    app.shows("all 38 rows")
    (file := tmp_path / "prices.csv").write_text("test,price\nage,free\nDosage,2 €\narm,3 €\n")
    app.go("Costs").upload("Upload a price list", file).click("Yes")
    app.shows("Measuring all 3 variables costs €5")


def test_a_price_list_on_the_second_sheet_is_read_and_downloaded(app, tmp_path):
    cases = pd.DataFrame({"y": [1.5, 2.5, 4.5, 3.5], "a": [2, 3, 1, 5], "b": [7, 1, 4, 4]})
    with pd.ExcelWriter(file := tmp_path / "trial.xlsx") as book:
        cases.to_excel(book, sheet_name="cases", index=False)
        prices = pd.DataFrame({"variable": ["a", "b"], "cost": [2.5, 4]})
        prices.to_excel(book, sheet_name="prices", index=False)
    app.open("data").upload("one row for each case", file).choose("Response", "y")
    app.go("Costs").upload("Upload a price list", file).shows("A price list needs columns")
    app.unfold("Read trial.xlsx another way").choose("Sheet", "prices")
    app.shows("Measuring all 2 variables costs 6.5")
    with app.page.expect_download() as download:
        app.click("Download this price list")
    assert vs.read_costs(download.value.path()) == vs.Costs({"a": 2.5, "b": 4})


def test_an_ambiguous_weight_in_an_edge_list_can_be_settled(app, tmp_path):
    (file := tmp_path / "edges.csv").write_text('from,to,weight\ntc,ldl,"1,250"\nldl,hdl,2\n')
    app.example().go("Neighbours").upload("Upload a graph", file).shows("was read as 1250")
    app.unfold("Read edges.csv another way").choose("Decimal mark", "comma (1.234,5)")
    with app.page.expect_download() as download:
        app.click("Download the edge list")
    assert vs.read_graph(download.value.path()) == vs.Graph(
        [("tc", "ldl", 1.25), ("ldl", "hdl", 2)]
    )


def test_guesses_about_chains_can_be_overruled_even_after_a_refusal(app, tmp_path):
    rows = "".join(f"{1 + k * 7 % 5},{100 + k * k % 97}\n" for k in range(200))
    (file := tmp_path / "draws.txt").write_text(rows)
    app.open("convergence").upload("Chains from another program", file).shows("could hold one")
    app.unfold("Read draws.txt another way").choose("Separator", "comma")
    expect(app.answer).to_contain_text("2 chains of 200 draws")
    sidebar = app.page.get_by_test_id("stSidebar")
    app.choose("Separator", "tab")
    expect(sidebar).to_contain_text("'1,100' was read as 1100")
    app.choose("Decimal mark", "comma (1.234,5)")
    expect(sidebar).not_to_contain_text("both ways")
    expect(sidebar).to_contain_text("only one chain")


def test_new_cases_show_the_decimal_mark_that_was_used(app, tmp_path):
    rows = "".join(f"{2 * k + k % 3},5;{k},25\n" for k in range(30))
    (data := tmp_path / "data.csv").write_text("y;dose\n" + rows)
    (cases := tmp_path / "cases.csv").write_text('site,dose\nA,"1,250"\nB,"2,500"\n')
    app.open("data").upload("one row for each case", data).choose("Response", "y")
    app.go("Export").tab("Predict a file").upload("new cases", cases).shows("Predicted 2 of 2")
    app.unfold("Read cases.csv another way")
    expect(app.page.get_by_role("combobox", name="Decimal mark")).to_have_value("comma (1.234,5)")
