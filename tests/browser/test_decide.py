import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect
from scipy.special import expit

from varsel_core.project.answers.recommendation import chosen
from varsel_core.project.storage.archive import open_project

SHARED = ["age", "meno", "size", "nodes", "hormon"]


def matched(dataset):
    """Both cohorts in one coding, with the days until a relapse or death."""
    own, new = dataset("rotterdam"), dataset("gbsg")
    own = own[own.nodes > 0]  # as all of the other cohort are
    own = own.assign(days=np.where(own.recur, own.rtime, own.dtime), status=own.recur | own.death)
    size = pd.cut(new["size"], [0, 20, 50, np.inf], labels=["<=20", "20-50", ">50"])
    new = new.assign(days=new.rfstime, size=size)
    return [frame[[*SHARED, "days", "status"]] for frame in (own, new)]


def test_a_model_from_rotterdam_is_validated_on_gbsg(app, dataset, tmp_path):
    own, new = matched(dataset)
    own.to_csv(tmp_path / "rotterdam.csv", index=False)
    new.to_csv(tmp_path / "gbsg.csv", index=False)
    app.open("data").upload("one row for each case", tmp_path / "rotterdam.csv")
    app.choose("Response", "days").type("Risk within (days)", 1826)
    expect(app.go("Decide").answer).to_contain_text("status is 1 within 1,826 days")
    app.settle().tab("Try it on new data").upload("New cases", tmp_path / "gbsg.csv")
    expect(app.answer).to_contain_text("From 686 new cases")
    said = app.answer.inner_text()
    expect(app.chart("new-data")).to_contain_text("New data")
    app.choose("Score each group of", "meno").shows("meno = 1")

    app.go("Export")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Project file").click()
    saved = open_project(download.value.path(), "study.varsel")
    assert (len(saved.study.new_cases.frame), saved.study.decision.by) == (686, "meno")
    auc = chosen(saved.study, saved.curve).validate(new, new[["days", "status"]])["auc"]
    assert 0.6 < auc < 0.75
    assert f"Its AUC there is {auc:.2f}" in said


def test_the_cut_off_and_the_cost_of_mistakes_are_edits_of_the_study(app, tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(400, 2)).round(2), columns=["pulse", "fever"])
    frame["ill"] = np.where(rng.random(400) < expit(2 * frame.pulse + frame.fever), "yes", "no")
    frame.to_csv(tmp_path / "ward.csv", index=False)
    app.open("data").upload("one row for each case", tmp_path / "ward.csv").choose(
        "Response", "ill"
    )
    expect(app.go("Decide").answer).to_contain_text("Of 1,000 people")
    expect(app.chart("good-enough")).to_contain_text("false alarms")
    cutoff = int(re.search(r"risk of (\d+)%", app.settle().answer.inner_text())[1])
    app.page.locator(".st-key-cutoff input").press("ArrowLeft")
    expect(app.answer).to_contain_text(f"risk of {cutoff - 1}% or more")
    expect(app.settle().click("Undo").answer).to_contain_text(f"risk of {cutoff}% or more")

    app.tab("What do mistakes cost?").type("Cost of a false alarm", 100).type("Cost of a miss", 400)
    expect(app.answer).to_contain_text("Say yes at a risk of 20% or more.")
    app.chart("total-cost")
    app.type("Cost of a miss", -4).shows("The cost of a mistake is -4")
    app.type("Cost of a false alarm", 1).type("Cost of a miss", 4)
    expect(app.answer).to_contain_text("Cheapest overall: measure nothing.")
    expect(app.go("Compare").answer).to_contain_text("no panel saves its price in mistakes")
