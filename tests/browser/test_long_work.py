"""Cold starts, progress, Cancel and dying workers, on a server of their own."""

import sys
from pathlib import Path

import psutil
from playwright.sync_api import expect

from tests.browser.driver import Server

ROOT = Path(__file__).parents[2]


def workers(server):
    family = psutil.Process(server.process.pid).children(recursive=True)
    return [p for p in family if "popen_loky" in " ".join(p.cmdline()) and p.nice() < 19]


def advances(app):
    """Wait until the progress bar has moved, which shows that workers are at it."""
    bar = app.page.get_by_test_id("stProgress")
    expect(bar).to_contain_text("steps: ")
    expect(bar).not_to_have_text(bar.inner_text(), use_inner_text=True)


def test_a_deep_link_on_a_cold_server_runs_the_shell(visit, tmp_path):
    command = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.port"]
    with Server(tmp_path, command, cwd=ROOT) as server:
        app = visit(server).open("compare").shows("There are no data yet")
        expect(app.page.get_by_test_id("stTopNavLink").first).to_have_text("Data")
        listening = psutil.Process(server.process.pid).net_connections()
        assert {c.laddr.ip for c in listening if c.status == "LISTEN"} == {"127.0.0.1"}
        app.main.get_by_role("link", name="Go to Data").click()
        app.shows("Which variables are worth measuring?").leave()


def test_wide_data_with_progress_cancel_and_a_worker_that_dies(visit, tmp_path, shared):
    with Server(tmp_path) as server:
        app = visit(server).open("data")
        app.upload("one row for each case", shared / "data" / "riboflavin.csv")
        app.choose("Response", "y").go("Compare").folds(70)
        app.page.get_by_role("button", name="Run", exact=True).click()
        app.shows("Unfinished").chart("unfinished-curve")
        app.cancel()
        app.shows("Stopped before the end. What had finished is kept.")
        expect(app.answer).to_have_count(0)

        app.page.get_by_role("button", name="Continue").click()
        advances(app)
        for process in workers(server):
            process.kill()
        app.shows("A worker process stopped unexpectedly")
        app.page.get_by_role("button", name="Retry").click()
        advances(app)
        app.go("Costs").shows("Measuring all 4,088 variables")
        app.go("Compare").shows("steps: ")

        app.folds(2).page.get_by_role("button", name="Run", exact=True).click()
        app.shows("Not proven best")
        expect(app.answer).to_contain_text("Measure ")
        app.go("Costs").edit("prices", 0, 1, 5).go("Compare").shows("Out of date")
        expect(app.answer).to_have_count(0)
        app.leave()
        family = psutil.Process(server.process.pid).children(recursive=True)
    _, alive = psutil.wait_procs(family, timeout=15)
    assert [p for p in alive if p.status() != psutil.STATUS_ZOMBIE] == []
