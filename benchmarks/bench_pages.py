"""What a person waits for in Chromium, against what Streamlit itself takes."""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import report
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM_FLAGS, App, Server

EMPTY_APP = "import streamlit as st\nst.title('Empty')\n"
# Milliseconds from the next key press until the server's last message, and any change to a chart,
# has been drawn. The page's own state cannot be relied on alone: a quick run is over before it is
# ever shown as running.
STOPWATCH = """() => { window.lap = new Promise((done, fail) => addEventListener('keydown', () => {
    const start = performance.now(), app = document.querySelector('[data-testid=stApp]');
    const send = WebSocket.prototype.send, watcher = new MutationObserver(note);
    let quiet, socket;
    function note() {
        requestAnimationFrame(() => setTimeout(() => {
            const drawn = performance.now() - start;
            clearTimeout(quiet);
            if (app.dataset.testScriptState === 'notRunning') quiet = setTimeout(end, 1000, drawn);
        }));
    }
    function end(drawn) {
        watcher.disconnect();
        socket.removeEventListener('message', note);
        done(drawn);
    }
    WebSocket.prototype.send = function (message) {
        WebSocket.prototype.send = send;
        (socket = this).addEventListener('message', note);
        watcher.observe(app, {attributes: true});
        for (const chart of document.querySelectorAll('.chart'))
            watcher.observe(chart, {attributes: true, childList: true, subtree: true});
        send.call(this, message);
    };
    setTimeout(() => fail(new Error('The key did not run the page.')), 60000);
}, {once: true, capture: true})) }"""


def lap(app, key):
    app.page.evaluate(STOPWATCH)
    app.page.keyboard.press(key)
    return app.page.evaluate("window.lap") / 1000


def first_paint(browser, server):
    app = App(browser, server.url)
    start = time.perf_counter()
    app.page.goto(server.url)
    app.page.locator("h1").wait_for()
    return app, time.perf_counter() - start


def usual_first_paint(browser, server):
    times = []
    for _ in range(6):
        app, seconds = first_paint(browser, server)
        app.context.close()
        times.append(seconds)
    return statistics.median(times[1:])


def first_curve(browser, folder):
    """An empty compile cache makes this server a fresh install."""
    folder.mkdir()
    with Server(folder, NUMBA_CACHE_DIR=str(folder / "cache")) as server:
        app, _ = first_paint(browser, server)
        start = time.perf_counter()
        app.page.get_by_role("button", name="Diabetes").first.click()
        app.chart("error-against-cost")
        seconds = time.perf_counter() - start
        app.context.close()
    return seconds


def starting(browser, folder):
    (script := folder / "empty.py").write_text(EMPTY_APP)
    flags = ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false", "--server.port"]
    with Server(folder, [sys.executable, "-m", "streamlit", "run", script, *flags]) as server:
        empty = usual_first_paint(browser, server)
    curve = statistics.median(first_curve(browser, folder / f"install {k}") for k in range(3))
    with Server(folder) as server:
        time.sleep(15)  # until the workers are warm
        paint = usual_first_paint(browser, server)
    report("first paint, against an empty Streamlit app", paint, empty, within=1.5)
    report("first curve after a fresh install, against first paint", curve, paint, within=5)


def editing(app):
    app.example().unfold("Prices")
    moves, reruns, edits = [], [], []
    for turn in range(7):  # in turns, so that all three share any drift in the machine
        app.page.locator(".st-key-budget-slider input").focus()
        moves += [lap(app, "ArrowLeft") for _ in range(3)]
        app.answer.locator("h3").click()
        reruns += [lap(app, "r") for _ in range(3)]  # Streamlit's key for running the page again
        for step in range(3):
            app.cell("prices", 2, 1)
            app.page.keyboard.type(f"{turn + 2}.{step + 1}", delay=200)
            edits.append(lap(app, "Enter"))
    app.context.close()
    rerun = statistics.median(reruns)
    report("budget move, against a bare rerun", statistics.median(moves), rerun, within=1.5)
    report(
        "price edit to new curve, against a bare rerun", statistics.median(edits), rerun, within=3
    )


def wide_pages(app, folder, columns):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(100, columns + 1)).round(3))
    frame.add_prefix("v").to_csv(file := folder / f"{columns}.csv", index=False)
    app.open("data").upload("one row for each case", file).choose("Response", "v0")
    app.tab("Column roles")
    times = {}
    for page in ("Data", "Costs", "Neighbours"):
        app.go(page).main.locator("h3").first.click()
        times[page] = statistics.median(lap(app, "r") for _ in range(3))
    app.context.close()
    return times


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder, path = Path(name), shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        starting(browser, folder)
        with Server(folder, STREAMLIT_CLIENT_TOOLBAR_MODE="developer") as server:
            time.sleep(15)
            editing(App(browser, server.url))
            narrow, wide = (wide_pages(App(browser, server.url), folder, p) for p in (20, 20_000))
        for page, seconds in wide.items():
            report(f"{page} page at 20,000 columns, against 20", seconds, narrow[page], within=10)
