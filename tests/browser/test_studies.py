"""Studies outlast restarts, kills and cookies; and every page can undo."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.driver import Server

RELEASE = Path(__file__).parents[1] / "compatibility" / "release_1"


def csv(name, columns):
    cells = np.random.default_rng(len(name)).normal(size=(40, len(columns)))
    cells[:, 0] += 3 * cells[:, 1]
    content = pd.DataFrame(cells, columns=columns).to_csv(index=False).encode()
    return {"name": name, "mimeType": "text/csv", "buffer": content}


def listed(app):
    return app.page.get_by_test_id("stSidebar").locator("[class*=st-key-study-] strong")


def wait_until_saved(home, text):
    for _ in range(1200):
        if any(text in file.read_text() for file in home.glob("workspaces/*/*[!w]/project.json")):
            return
        time.sleep(0.1)
    raise AssertionError(f"'{text}' was never saved")


def test_five_studies_survive_a_restart_a_kill_and_cleared_cookies(visit, tmp_path):
    home = tmp_path / "home"
    with Server(tmp_path) as server:
        app = visit(server).follow(server.link)
        assert "token" not in app.page.url
        for n in range(5):
            app.upload("one row for each case", csv(f"site {n}.csv", [f"{c}{n}" for c in "yab"]))
            app.choose("Response", f"y{n}")
        app.study("site 0.csv", "Open").go("Costs").edit("prices", 0, 1, 7).go("Compare")
        expect(app.answer).to_contain_text("Measure a0")
        left_open = app.go("Costs").page
        app.page = app.context.new_page()
        app.open("data").study("site 3.csv", "Open").page.close()
        app.page = left_open

        second = subprocess.run(
            [sys.executable, "-m", "varsel_ui"],
            env=os.environ | {"VARSEL_HOME": str(home), "STREAMLIT_SERVER_HEADLESS": "true"},
            capture_output=True,
            text=True,
            timeout=120,
            check=True,
        )
        assert "already running" in second.stdout
        assert server.link in second.stdout

        # A page that has stalled while loading, which uvicorn alone would wait for without end.
        with socket.socket() as stalled:
            stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            stalled.connect(("127.0.0.1", server.port))
            script = re.search(r'src="\.(/static/js/index[^"]+)"', app.page.content())[1]
            stalled.sendall(f"GET {script} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode() * 200)
            stalled.recv(1)
            server.stop()
        assert server.process.returncode == 0

    with Server(tmp_path, port=server.port) as server:
        # The page reconnects by itself and keeps its own study, though its undo history is gone.
        expect(app.page.get_by_role("textbox", name="Currency or unit")).to_be_enabled()
        expect(app.page.get_by_role("button", name="Undo").first).to_be_disabled()
        app.settle().shows("variables costs 8.").edit("prices", 1, 1, 4321).shows("costs 4,328.")
        wait_until_saved(home, '"b0": 4321')
        app.page.goto("about:blank")
        server.process.kill()

    with Server(tmp_path, port=server.port) as server:
        app.context.clear_cookies()
        app.open("data").shows("Looking for earlier studies?")
        expect(listed(app)).to_have_count(0)
        app.follow(f"{server.url}/?token=a-guess")
        expect(listed(app)).to_have_count(0)
        app.follow(server.link)
        expect(listed(app)).to_have_text([f"site {n}.csv" for n in (0, 4, 3, 2, 1)])
        for n in (1, 2, 3, 4, 0):
            app.study(f"site {n}.csv", "Open").shows(f"Predicting y{n} from 2 variables")
        app.open("costs").shows("costs 4,328.")


def test_a_released_workspace_opens_by_its_cookie_and_its_owner_can_recover_it(visit, tmp_path):
    shutil.copytree(RELEASE / "home", tmp_path / "home")
    token = json.loads((RELEASE / "workspace.json").read_text(encoding="utf-8"))["cookie"]
    answer = "Measure a, b and site, for €10.50."
    with Server(tmp_path) as server:
        owner = visit(server).follow(server.link).unfold("Recover studies").click("Recover")
        expect(owner.entry("clinic.csv")).to_contain_text(answer)
        expect(owner.page.get_by_text("Recover studies")).to_have_count(0)

        old = visit(server)
        old.context.add_cookies(
            [{"name": k, "value": v, "url": server.url} for k, v in token.items()]
        )
        old.open("data").shows("Predicting progression").study("clinic.csv", "Open").go("Compare")
        expect(old.answer).to_contain_text("Measure a, b and site.")
        (cookie,) = [c for c in old.context.cookies() if c["name"] == "varsel_token"]
        assert (cookie["value"], cookie["httpOnly"]) == (token["varsel_token"], True)

        # Given the link, this browser brings its studies along.
        old.go("Data").study("clinic.csv", "Copy").follow(server.link)
        expect(owner.open("data").entry("Copy of clinic.csv")).to_contain_text(answer)


def test_undo_and_redo_on_data_costs_and_compare(app):
    app.example().type("Exact budget", 5)
    expect(app.answer).to_contain_text("within the budget of 5")
    app.click("Undo")
    expect(app.answer).not_to_contain_text("within the budget")
    app.click("Redo")
    expect(app.answer).to_contain_text("within the budget of 5")

    app.go("Costs").shows("costs 40.96").edit("prices", 0, 1, 100).shows("costs 138.59")
    app.click("Undo").shows("costs 40.96")
    expect(app.main.get_by_test_id("glide-cell-1-0").first).to_have_text("2.37")
    app.click("Redo").shows("costs 138.59")

    app.go("Data").choose("Response", "bmi").shows("Predicting bmi")
    app.click("Undo").shows("Predicting progression").click("Undo")
    expect(app.page.get_by_test_id("stToast").filter(has_text="of the costs").last).to_be_visible()
    app.go("Costs").shows("costs 40.96")


def test_a_study_is_renamed_copied_and_deleted_and_its_upload_is_let_go(app, server):
    app.open("data").upload("one row for each case", csv("trial.csv", list("yab")))
    assert "UploadedFileManager" not in app.page.request.get(f"{server.url}/_stcore/metrics").text()
    app.choose("Response", "y").go("Convergence")
    app.upload("Chains from another program", csv("run.csv", ["mu", "tau"])).go("Data")

    name = "![i](http://127.0.0.1:1/i) *lab*"
    app.study("trial.csv", "Rename").type("New name", name)
    first = app.page.get_by_test_id("stSidebar").locator("[class*=st-key-study-]").first
    expect(first).to_contain_text(name)
    first.get_by_role("button", name="Copy").first.click()
    expect(listed(app)).to_have_count(2)
    app.settle().click("Delete").click("Keep it").click("Delete").click("Yes, delete it")
    app.shows("Which variables are worth measuring?")
    expect(listed(app)).to_have_count(1)
    app.click("Open").open("convergence")
    expect(app.page.get_by_role("combobox", name="Chains")).to_have_value("Uploaded: run.csv")
