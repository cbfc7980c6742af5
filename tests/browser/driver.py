"""A varsel server on loopback, and a person at a browser."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from playwright.sync_api import TimeoutError as PlaywrightTimeoutError
from playwright.sync_api import expect

from varsel_ui.locations import PAGES

PATIENCE_MS = int(os.environ.get("VARSEL_TEST_PATIENCE_MS", 120_000))
expect.set_options(timeout=PATIENCE_MS)
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for_port(port, process, log=None):
    for _ in range(900):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        if process.poll() is not None:
            break
        time.sleep(0.1)
    process.kill()
    raise TimeoutError(log.read_text() if log else f"nothing listens on port {port}")


class Server:
    """``command`` takes the port as its last argument; ``folder`` holds the log and any state."""

    def __init__(self, folder, command=None, port=None, cwd=None, **environment):
        self.port = port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = Path(folder) / "server.log"
        settings = {
            "STREAMLIT_SERVER_HEADLESS": "true",
            "VARSEL_WORKERS": "2",
            "VARSEL_HOME": str(Path(folder) / "home"),
        }
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [*(command or [sys.executable, "-m", "varsel_ui", "--port"]), str(self.port)],
                env=os.environ | settings | environment,
                stdout=log,
                stderr=log,
                cwd=cwd,
            )
        wait_for_port(self.port, self.process, self.log)

    @property
    def link(self):
        """The owner's link, as printed."""
        for _ in range(900):
            if found := re.search(rf"{self.url}/\?token=\S+(?=\n)", self.log.read_text()):
                return found[0]
            time.sleep(0.1)
        raise TimeoutError(self.log.read_text())

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class App:
    """One browser with its own cookies. Requests that would leave the server are refused."""

    def __init__(self, browser, url, width=1440, height=1000, dark=False, also=None):
        self.url, self.outside = url, []
        self.context = browser.new_context(
            viewport={"width": width, "height": height}, color_scheme="dark" if dark else "light"
        )
        allowed = "|".join(map(re.escape, filter(None, [url, also])))
        self.context.route(re.compile(f"^(?!{allowed})"), self._refuse)
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)

    def _refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def open(self, path=""):
        return self.follow(f"{self.url}/{path}")

    def follow(self, link):
        self.page.goto(link)
        self.page.get_by_test_id("stMain").locator("h1, h3, .stAlert").first.wait_for()
        return self.settle()

    def settle(self):
        """Wait until the page has been still for a moment."""
        self.page.wait_for_function(
            """(start) => {
                const app = document.querySelector('[data-testid=stApp]');
                const busy = app?.dataset.testScriptState !== 'notRunning'
                    || document.querySelector('[data-testid=stSkeleton]')
                    || document.querySelector('.stBidiComponent [aria-busy=true]');
                if (busy || window.settling !== start) window.since = Date.now();
                window.settling = start;
                return Date.now() - window.since > 250;
            }""",
            arg=time.time(),
            polling=25,
        )
        return self

    def leave(self):
        """Before a server is stopped, which otherwise gives a loading page some seconds."""
        self.context.close()

    def go(self, title):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
        address = next(stem for stem in PAGES if PAGES[stem] == title)
        self.page.wait_for_url(f"**/{address}")
        return self.settle()

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()
        return self.settle()

    def cancel(self):
        """A click has been seen to go unheeded while a busy page redraws, so it may be repeated."""
        button = self.page.get_by_role("button", name="Cancel", exact=True).first
        button.click()
        for _ in range(2):
            with suppress(PlaywrightTimeoutError):
                button.wait_for(state="hidden", timeout=5000)
                break
            with suppress(PlaywrightTimeoutError):  # it may have gone just now
                button.click(timeout=2000)
        return self.settle()

    def example(self, title="Diabetes"):
        self.open("data").click(title)
        expect(self.answer).to_be_visible()
        return self.settle()

    def entry(self, name):
        """A study in the Data page's list."""
        entries = self.page.get_by_test_id("stSidebar").locator("[class*=st-key-study-]")
        return entries.filter(has=self.page.locator("strong").get_by_text(name, exact=True))

    def study(self, name, button):
        self.entry(name).get_by_role("button", name=button, exact=True).first.click()
        return self.settle()

    def tab(self, name):
        self.page.get_by_role("tab", name=name, exact=True).click()
        return self.settle()

    def unfold(self, label):
        self.page.locator("summary").filter(has_text=label).first.click()
        return self.settle()

    def folds(self, count):
        """On Compare. Many folds make a job that is sure to be still running."""
        if not self.page.get_by_role("spinbutton", name="Folds").is_visible():
            self.unfold("Cross-validation and hold-out")
        return self.type("Folds", count)

    def tick(self, label):
        self.page.get_by_test_id("stCheckbox").get_by_text(label, exact=True).click()
        return self.settle()

    def upload(self, label, *paths):
        box = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        field = box.locator("input[type=file]").element_handle()
        field.set_input_files(list(paths))
        self.page.wait_for_function("field => !field.isConnected", arg=field)
        return self.settle()

    def in_view(self, field):
        """A scroll closes an open menu, so it must be over before a menu is opened."""
        field.evaluate(
            """field => new Promise(done => {
                field.scrollIntoView({block: 'nearest'});
                requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done, 50)));
            })"""
        )
        return field

    def choose(self, label, *options):
        """Pick from a select box, or add to a multiselect."""
        boxes = self.page.locator("[data-testid=stSelectbox], [data-testid=stMultiSelect]")
        box = boxes.filter(has=self.page.get_by_text(label, exact=True)).first
        field = self.in_view(box.locator("input").first)
        for option in options:
            field.click()
            field.fill(option)
            self.page.get_by_role("option", name=option, exact=True).click()
            self.settle()
        if box.count() and box.get_attribute("data-testid") == "stMultiSelect":
            self.page.keyboard.press("Escape")  # its menu stays open
        return self

    def type(self, label, text):
        field = self.page.get_by_label(label, exact=True).and_(self.page.locator("input"))
        field.fill(str(text))
        field.press("Enter")
        return self.settle()

    def cell(self, grid, row, column):
        """Select a cell of an editable grid, by keyboard from the row's first cell."""
        box = self.page.locator(f".st-key-{grid}")
        first = box.get_by_test_id(f"glide-cell-0-{row}")
        # The canvas takes a click only once it has noticed the pointer, which it does not announce.
        for _ in range(20):
            box.locator(".dvn-scroller").click(
                position={"x": 20, "y": 35 * (row + 1) + 17}, delay=50
            )
            self.page.wait_for_timeout(400)
            if first.get_attribute("aria-selected") == "true":
                break
        for place in range(1, column + 1):
            self.page.keyboard.press("ArrowRight")
            cell = box.get_by_test_id(f"glide-cell-{place}-{row}")
            expect(cell).to_have_attribute("aria-selected", "true")

    def edit(self, grid, row, column, text):
        self.cell(grid, row, column)
        self.page.keyboard.press("Enter")
        editor = self.page.locator(".gdg-clip-region input, .gdg-clip-region textarea").first
        editor.fill(str(text))
        self.page.wait_for_timeout(150)
        editor.press("Enter")
        return self.settle()

    @property
    def main(self):
        return self.page.get_by_test_id("stMain")

    @property
    def answer(self):
        return self.page.locator(".st-key-answer")

    def shows(self, text):
        expect(self.main).to_contain_text(text)
        return self

    def chart(self, key):
        plot = self.page.locator(f".st-key-{key} .js-plotly-plot").last  # an old one may linger
        expect(plot.locator(".main-svg").first).to_be_visible()
        return plot

    def screenshot(self, path):
        self.page.wait_for_timeout(600)
        self.page.screenshot(path=path)
        return self
