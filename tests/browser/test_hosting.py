"""Several people on one server, restarts, sign-in and a reverse proxy."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.driver import Server, free_port, wait_for_port
from tests.browser.provider import Provider
from varsel_ui.locations import PAGES

ROOT = Path(__file__).parents[2]
# A server that, once the file "die" exists, is killed with a file of its next save half written.
DIES_WHILE_SAVING = """
import os, pathlib, signal, sys
from varsel_ui.cli import main
def fsync(descriptor):
    if pathlib.Path(os.environ["VARSEL_HOME"], "die").exists():
        os.ftruncate(descriptor, 100)
        os.kill(os.getpid(), signal.SIGKILL)
os.fsync = fsync
main(sys.argv[1:])
"""

WORDS = "h3, .st-key-reasons"


def saved_manifest(folder, condition):
    for _ in range(600):
        for file in folder.glob("home/workspaces/*/*/project.json"):
            if condition(manifest := json.loads(file.read_text())):
                return manifest
        time.sleep(0.1)
    raise AssertionError("it was never saved")


def test_browsers_are_apart_and_a_project_file_carries_the_work_over(visit, server):
    first = visit(server).example()
    first.type("Exact budget", 5).page.reload()
    expect(first.answer).to_contain_text("within the budget of 5")
    answer = first.answer.locator(WORDS).all_inner_texts()
    token = next(c["value"] for c in first.context.cookies() if c["name"] == "varsel_token")
    assert len(token) == 43
    assert first.page.url == f"{server.url}/compare"

    second = visit(server).open("compare").shows("There are no data yet")
    first.go("Export")
    with first.page.expect_download() as download:
        first.page.get_by_role("button", name="Project file").click()
    file = {
        "name": "a.varsel",
        "mimeType": "application/zip",
        "buffer": download.value.path().read_bytes(),
    }
    second.go("Data").upload("saved .varsel project", file).go("Compare")
    expect(second.answer.locator(WORDS)).to_have_text(answer, use_inner_text=True)
    second.go("Data").upload("saved .varsel project", file | {"buffer": file["buffer"][:-999]})
    second.shows("is damaged").shows("Predicting progression")

    first.unfold("Delete my data").click("Yes, delete everything").shows("were deleted")
    first.open("compare").shows("There are no data yet")
    second.open("compare")
    expect(second.answer.locator(WORDS)).to_have_text(answer, use_inner_text=True)


def test_a_job_survives_a_refresh_and_the_study_a_kill_mid_job_or_mid_save(visit, tmp_path, shared):
    with Server(tmp_path) as server:
        app = visit(server).open("data")
        app.upload("one row for each case", shared / "data" / "riboflavin.csv")
        app.choose("Response", "y").go("Costs").edit("prices", 0, 1, 5).go("Compare").folds(70)
        app.page.get_by_role("button", name="Run", exact=True).click()
        app.shows("steps: ").page.reload()
        app.shows("steps: ")
        saved_manifest(tmp_path, lambda manifest: "best_subset" in manifest["results"])
        server.process.kill()
    with Server(
        tmp_path, [sys.executable, "-c", DIES_WHILE_SAVING, "--port"], server.port
    ) as server:
        app.open("compare").shows("Stopped before the end").chart("unfinished-curve")
        app.go("Costs").shows("costs 4,092")
        (tmp_path / "home" / "die").touch()
        app.page.get_by_role("textbox", name="Currency or unit").fill("never saved")
        app.page.keyboard.press("Enter")
        assert server.process.wait(60) == -signal.SIGKILL
    with Server(tmp_path, port=server.port):
        app.open("costs").shows("Measuring all 4,088 variables costs 4,092.")
        app.go("Compare").chart("unfinished-curve")
        app.leave()


@pytest.fixture
def nginx():
    found = shutil.which("nginx", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")
    return found


# The real server around an app that only says which address the throttle would be given.
ECHOES_THE_ADDRESS = """
import sys
from starlette.responses import PlainTextResponse
from varsel_ui.cli import main
from varsel_ui.hosting import server, services
async def echo(scope, receive, send):
    if scope["type"] == "http":
        await PlainTextResponse(scope["client"][0])(scope, receive, send)
run = server.run
server.run = lambda app, *rest: run(echo, *rest)
services.pool = int
main(sys.argv[1:])
"""


@pytest.mark.parametrize(("trusted", "seen"), [("", "127.0.0.1"), ("127.0.0.1", "127.0.0.2")])
def test_a_visitor_cannot_choose_their_own_address(nginx, tmp_path, trusted, seen):
    def address_seen(port, source="127.0.0.2"):
        connection = HTTPConnection("127.0.0.1", port, source_address=(source, 0))
        connection.request("GET", "/varsel/", headers={"X-Forwarded-For": "127.0.0.9"})
        with closing(connection):
            return connection.getresponse().read().decode()

    command = [sys.executable, "-c", ECHOES_THE_ADDRESS, "--port"]
    with Server(tmp_path, command, VARSEL_TRUSTED_PROXIES=trusted) as server:
        assert address_seen(server.port) == "127.0.0.2"
        with (proxy := Proxy(nginx, tmp_path, server.port)):
            assert address_seen(proxy.port) == seen
        if not trusted:  # nor from this machine, as through a proxy that passes the header on
            assert address_seen(server.port, "127.0.0.1") == "127.0.0.1"


def test_a_password_guards_every_page_behind_nginx_under_a_sub_path(visit, nginx, tmp_path, shared):
    settings = {"VARSEL_PASSWORD": "open sesame", "VARSEL_BASE_PATH": "varsel"}
    with Server(tmp_path, **settings) as server, Proxy(nginx, tmp_path, server.port) as url:
        app = visit(server, url)
        for page in reversed(PAGES):
            app.open(page)
            expect(app.main).to_have_text(
                re.compile(r"^varsel\s*Password\s*(visibility)?(\s*Sign in)+$")
            )
        guesser = visit(server, url).open("data")
        for _ in range(20):
            if "Too many attempts" in guesser.type("Password", "guess").main.inner_text():
                break
        guesser.shows("Too many attempts")
        app.type("Password", "open sesame").shows("Which variables are worth measuring?")
        app.page.wait_for_function("!document.cookie.includes('varsel_')")
        assert {"varsel_token", "varsel_pass"} <= {c["name"] for c in app.context.cookies()}
        app.upload("one row for each case", shared / "data" / "liver.csv").choose(
            "Response", "drinks"
        )
        app.open("compare").chart("error-against-cost")
        app.open("export").shows("Measure ")
        expect(app.page.get_by_test_id("stSidebar")).to_contain_text("deleted 30 days after")
        visit(server, url).open("export").shows("Password")
        check = [sys.executable, "-m", "varsel_ui.health"]
        subprocess.run(
            check, env=os.environ | settings | {"VARSEL_PORT": str(server.port)}, check=True
        )


class Proxy:
    """nginx on loopback, with the very block that the manual gives."""

    def __init__(self, nginx, folder, upstream):
        manual = (ROOT / "docs" / "reference" / "hosting.md").read_text(encoding="utf-8")
        block = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1].replace(
            "8501", str(upstream)
        )
        self.port = free_port()
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {folder}/nginx.pid;"
            "events {} http { access_log off;"
            + "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
            + f"server {{ listen 127.0.0.1:{self.port}; {block} }} }}"
        )
        self.command = [nginx, "-c", folder / "nginx.conf", "-e", folder / "nginx.log"]

    def __enter__(self):
        self.process = subprocess.Popen(self.command)
        wait_for_port(self.port, self.process)
        return f"http://127.0.0.1:{self.port}/varsel"

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait()


def test_with_oidc_a_workspace_follows_the_person(visit, tmp_path):
    port = free_port()
    with (
        Provider() as provider,
        Server(
            tmp_path,
            port=port,
            VARSEL_OIDC_METADATA_URL=f"{provider.url}/metadata",
            VARSEL_OIDC_CLIENT_ID="varsel",
            VARSEL_OIDC_CLIENT_SECRET="shared with the provider",
            VARSEL_OIDC_REDIRECT_URI=f"http://127.0.0.1:{port}/oauth2callback",
        ) as server,
    ):

        def sign_in(subject):
            provider.subject = subject
            app = visit(server, also=provider.url).open("costs")
            expect(app.main).to_have_text(re.compile(r"^varsel(\s*Sign in)+$"))
            app.page.get_by_role("button", name="Sign in").first.click()
            return app

        sign_in("one").shows("Which variables").example()
        saved_manifest(tmp_path, bool)
        sign_in("one").shows("Predicting progression")
        sign_in("two").shows("Which variables are worth measuring?").leave()
