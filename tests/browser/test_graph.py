"""Drawing a graph, and seeing what it does to a fit."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect


def node(app, name):
    return app.page.locator(f".node[data-name='{name}'] circle")


def centre(app, name):
    box = node(app, name).bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def join(app, *pairs):
    """Click with no wait for the server in between."""
    for name in (name for pair in pairs for name in pair.split()):
        app.page.mouse.click(*centre(app, name))
    return app


def expect_edges(app, count):
    app.shows(f"{count:,} edges join")
    expect(app.page.locator(".editor .edges path")).to_have_count(count)
    app.settle()


def test_edits_by_hand_last_and_change_the_fit(app):
    app.example("US states").go("Explore").tab("Network").shows("It fuses").chart("network")
    fit = app.main.get_by_text("At this penalty").inner_text()
    app.page.get_by_role("slider").press("Home")
    app.shows("the model has 0 variables")
    app.go("Neighbours").shows("Coloured by the coefficients")
    expect_edges(app, 105)

    join(app, "GA SC", "AK WA", "HI CA", "AK HI", "HI AK")
    expect_edges(app, 106)
    expect(app.main).not_to_contain_text("Coloured by the coefficients")
    app.page.keyboard.press("Control+z")
    expect_edges(app, 107)
    app.click("Redo")
    expect_edges(app, 106)

    start, step = centre(app, "AK"), centre(app, "ID") - centre(app, "WA")
    app.page.mouse.move(*start)
    app.page.mouse.down()
    app.page.mouse.move(*(start + 2 * step), steps=4)
    app.page.mouse.up()
    app.settle().go("Costs").go("Neighbours")
    expect_edges(app, 106)
    assert centre(app, "AK")[0] == pytest.approx(centre(app, "MT")[0], abs=2)
    app.click("Zoom in")
    assert (centre(app, "ID") - centre(app, "WA"))[0] == pytest.approx(1.4 * step[0], abs=1)

    app.go("Explore").choose("Selector", "Flexible Dantzig").tab("Network").shows("It fuses")
    expect(app.main).not_to_contain_text(fit)
    app.tab("Does the graph help?").click("Compare graphs").chart("graph-worth")
    app.shows("than with no graph")


def test_files_the_table_and_the_threshold_keep_in_step(app, tmp_path):
    app.example().go("Neighbours").shows("No variables are neighbours yet")
    app.click("Generate")
    expect_edges(app, 9)
    (file := tmp_path / "edges.csv").write_text("from,to\nage,height\n")
    app.upload("Upload a graph", file).shows("'height', which the data lack")
    expect_edges(app, 9)

    (file := tmp_path / "lipids.gal").write_text("3\n1 1\n2\n2 2\n1 3\n3 1\n2\n")
    app.upload("Upload a graph", file).choose("Columns of the nodes", "tc to hdl")
    expect_edges(app.click("Use these columns"), 2)
    app.choose("Join", "age")
    app.choose("To", "glu").click("Add").edit("edges", 0, 1, 2.5)
    join(app, "hdl ldl")
    expect_edges(app, 2)
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Download the edge list").click()
    edges = pd.read_csv(download.value.path()).to_numpy().tolist()
    assert edges == [["tc", "ldl", 2.5], ["age", "glu", 1]]

    app.choose("Generate a graph", "Correlation threshold")
    expect(app.page.get_by_test_id("stSidebar")).to_contain_text("Pairs that reach it: 5.")
    app.page.get_by_role("slider").press("ArrowRight")
    expect_edges(app, 5)


def test_a_wide_table_shows_a_neighbourhood(app, tmp_path):
    values = np.random.default_rng(0).normal(size=(12, 2000)).round(2)
    pd.DataFrame(values).add_prefix("w").to_csv(file := tmp_path / "wide.csv", index=False)
    app.open("data").upload("one row for each case", file).choose("Response", "w0").go("Neighbours")
    app.click("Generate").shows("1,998 edges join").choose("Show the neighbourhood of", "w1500")
    expect(app.page.locator(".node")).to_have_count(8)
    node(app, "w1").click()
    node(app, "w1500").click()
    app.shows("1,999 edges join").settle()
    node(app, "w1502").dblclick()
    expect(node(app, "w1504")).to_be_visible()
