"""Moving the cut-off, or changing the cost of a mistake, against a bare rerun in Chromium."""

import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from bench_pages import lap
from harness import report
from playwright.sync_api import expect, sync_playwright
from scipy.special import expit

from tests.browser.driver import CHROMIUM_FLAGS, App, Server


def patients(path, rows=500, columns=10):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(rows, columns)).round(3)).add_prefix("test ")
    risk = expit(frame.to_numpy() @ 0.7 ** np.arange(columns))
    frame.assign(ill=np.where(rng.random(rows) < risk, "yes", "no")).to_csv(path, index=False)
    return path


def against_rerun(app, what, move):
    """Each move is to a value that was not tried before, so nothing remembered can answer it."""
    moves, reruns = [], []
    for turn in range(9):  # in turns, so that both share any drift in the machine
        moves.append(move(turn))
        app.answer.locator("h3").click()
        reruns.append(lap(app, "r"))  # Streamlit's key for running the page again
    median = statistics.median
    report(f"{what}, against a bare rerun", median(moves), median(reruns), within=1.5)


def deciding(app, file):
    def slide(turn):
        app.page.locator(".st-key-cutoff input").focus()
        return lap(app, "ArrowLeft")

    def retype(turn):
        app.page.get_by_role("spinbutton", name="Cost of a miss").fill(str(310 + 10 * turn))
        return lap(app, "Enter")

    app.open("data").upload("one row for each case", file).choose("Response", "ill")
    expect(app.go("Decide").answer).to_contain_text("Of 1,000 people")
    against_rerun(app.settle(), "cut-off move", slide)
    app.tab("What do mistakes cost?").type("Cost of a false alarm", 100).type("Cost of a miss", 300)
    app.chart("total-cost")
    against_rerun(app, "change in the cost of a miss", retype)
    app.tab("Staged testing").main.get_by_text("Test in stages", exact=True).click()
    app.chart("flow-chart")
    against_rerun(app.settle(), "the same under a staged plan", retype)
    app.context.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        with Server(folder, STREAMLIT_CLIENT_TOOLBAR_MODE="developer") as server:
            deciding(App(browser, server.url), patients(folder / "patients.csv"))
