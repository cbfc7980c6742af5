import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM_FLAGS, App, Server


@pytest.fixture(scope="session")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        reason = "NO BROWSER TESTS RAN: put chromium on PATH to run them"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def visit(browser, tmp_path):
    """Open a new browser on a server. Afterwards, nothing may have left it or gone wrong in it."""
    opened = []

    def new(server, url=None, **options):
        logged = len(server.log.read_text())
        opened.append((App(browser, url or server.url, **options), server, logged))
        return opened[-1][0]

    yield new
    for number, (app, server, logged) in enumerate(opened):
        if not app.page.is_closed():
            app.page.screenshot(path=tmp_path / f"last-{number}.png")
        app.context.close()
        assert app.outside == []
        assert "Traceback" not in server.log.read_text()[logged:]


@pytest.fixture
def app(visit, server):
    return visit(server)
