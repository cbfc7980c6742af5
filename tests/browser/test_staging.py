"""From an upload to a plan and a card on paper."""

import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from varsel_core.data.table import Table
from varsel_core.project.answers.recommendation import chosen
from varsel_core.project.dataset import Dataset
from varsel_core.project.export.sheets import card_sheet
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.study import Pick, Study, Validation


def downloaded(app, label):
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name=label).click()
    return download.value.path().read_text(encoding="utf-8")


def printed(browser, markup, file, drawn):
    """The sheet's text, and how many A4 pages Chromium makes of it."""
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.set_content(markup)
        expect(page.locator(drawn).first).to_be_visible()
        page.screenshot(path=file.with_name(f"{file.stem}-sheet.png"), full_page=True)
        pages = len(re.findall(rb"/Type\s*/Page\b", page.pdf(path=file, format="A4")))
        return page.locator("body").inner_text(), pages


def switch_on(app, label):
    app.main.get_by_text(label, exact=True).click()
    return app.settle()


def test_heart_from_upload_to_a_printed_plan_and_card(app, browser, shared, tmp_path):
    app.open("data").upload("one row for each case", shared / "data" / "heart.csv")
    app.choose("Response", "disease").shows("whether disease is 1")
    app.go("Costs").upload("Upload a price list", shared / "data" / "heart_costs.csv")
    app.shows("costs 323.97").go("Decide")
    expect(app.answer).to_be_visible()

    switch_on(app.tab("Staged testing"), "Test in stages")
    expect(app.answer).to_contain_text("Start with")
    app.type("Cost of a false alarm", 2000).type("Cost of a miss", 3000).type("Budget", 100)
    expect(app.answer).to_contain_text(
        re.compile(r"costs \d\d\.?\d* to measure on average.*in all")
    )
    expect(app.chart("flow-chart")).to_contain_text("Stage 2: measure")
    app.screenshot(tmp_path / "plan.png")
    sheet = downloaded(app, "Download the plan to print")
    text, pages = printed(browser, sheet, tmp_path / "plan.pdf", ".annotation-text")
    assert pages == 1 and "Start with" in text and "(intercept)" in text
    app.unfold("What to measure next on one case").shows(re.compile(r"Measure .*cp.* next\."))
    app.unfold("Plans against single panels")
    expect(app.chart("plans-on-curve")).to_contain_text("This plan")
    app.in_view(app.chart("plans-on-curve"))
    app.screenshot(tmp_path / "curve.png")

    switch_on(app.tab("Points card"), "Make a points card")
    expect(app.answer).to_contain_text("Rounding loses")
    expect(app.main.locator(".card")).to_contain_text("the cut-off of 40%")
    app.screenshot(tmp_path / "card.png")
    sheet = downloaded(app, "Download the card to print")
    text, pages = printed(browser, sheet, tmp_path / "card.pdf", ".card")
    assert pages == 1 and "the risk that disease is 1" in text


def test_the_fullest_card_prints_on_one_page(browser, tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(1000, 0.5, (1500, 18)).round(3))
    frame = frame.add_prefix("a measurement with a rather long name, number ")
    signal = 2 * (frame - 1000).sum(axis=1)
    frame["district"] = rng.choice([f"the district of number {k}" for k in range(18)], len(frame))
    signal += frame.district.factorize()[0] / 3 - 3
    frame["ill"] = (signal > rng.logistic(size=len(frame))).astype(int)
    data = Dataset.of(Table.from_frame(frame, "full")).with_response("ill")
    study = Study(data, validation=Validation(2), selectors=("ridge",), pick=Pick("ridge", 3))
    study = study.with_setting("ridge", "n_lambdas", 3).but(pick=study.pick)
    snapshot = Snapshot(study.with_decision(points=True)).completed()
    assert len(snapshot.card.card.items) == 15
    sheet = card_sheet(study, chosen(study, snapshot.curve), snapshot.card)
    assert printed(browser, sheet, tmp_path / "card.pdf", ".card")[1] == 1
