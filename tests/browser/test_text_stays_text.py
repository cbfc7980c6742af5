"""Awkward names appear literally on every page and in the report, and never run, link or fetch."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

NAMES = ["a*b_c*", "$x$", ":red[x]", "<a href=x>y</a>", "![i](x.png)", "=1+1", "'); import os"]
NAMES += ["www.example.org", ":smile: -> %{x}"]
RESPONSE = "<img src=r.png> **y**"
MARKUP = "a[href='x'], a[href*='example.org'], img[src$='.png'], .katex"


def test_every_page_and_the_report(app, tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(120, len(NAMES))).round(3), columns=NAMES)
    frame[RESPONSE] = (frame.sum(axis=1) + 0.1 * rng.normal(size=120)).round(3)
    frame.loc[0, NAMES] = np.nan
    frame.to_csv(file := tmp_path / "[f](x).csv", index=False)
    fetched = []
    app.page.on("request", lambda request: fetched.append(request.url))

    def literal(where, names=NAMES):
        for name in names:
            expect(where).to_contain_text(name)
        expect(app.page.locator(MARKUP)).to_have_count(0)

    app.open("data").upload("one row for each case", file).choose("Response", RESPONSE)
    literal(app.main.locator("h3").first, [RESPONSE, file.name])
    literal(app.main.get_by_text("are filled by regression"), NAMES[:3])
    literal(app.tab("Data check").chart("correlations"))
    app.go("Costs").type("Currency or unit", "$x$ <b>").type("Name of a new fee", NAMES[4])
    app.choose("Variables it covers", NAMES[3]).click("Add fee").shows(f"Fee for {NAMES[4]}")
    literal(app.chart("price-bars"), [*NAMES, "Price ($x$ <b>)"])
    literal(app.go("Neighbours").main)
    literal(app.go("Compare").answer, [*NAMES, RESPONSE, "$x$ <b>"])
    literal(app.go("Explore").chart("effects"))
    literal(app.tab("Coefficient paths").chart("coefficient-paths"))
    literal(app.tab("Observed against predicted").chart("observed"), [RESPONSE])
    literal(app.go("Stability").shows("Firm choices").main.locator(".js-plotly-plot").first)
    literal(app.go("Convergence").main, [])

    app.go("Export")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Report").click()
    download.value.save_as(report := tmp_path / "report.html")
    app.tab("Predict one case")
    for name in NAMES:
        app.main.get_by_test_id("stNumberInput").filter(has_text=name).locator("input").fill("1")
    app.page.keyboard.press("Enter")
    app.shows(f"Predicted {RESPONSE}: 9.")
    app.tab("Predict a file").upload("new cases", file).shows("Predicted 120 of 120 rows")

    app.page.set_content(report.read_text(encoding="utf-8"))
    literal(app.page.locator("h1"))
    literal(app.page.locator(".js-plotly-plot").last)
    assert [url for url in fetched if url.endswith(("x.png", "r.png"))] == []
