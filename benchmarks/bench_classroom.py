"""A class on one server, against one person alone. Arguments: the sizes of class to try."""

import asyncio
import shutil
import sys
import tempfile
import time

import numpy as np
import psutil
from harness import report
from light_client import LightClient
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import CHROMIUM_FLAGS, App, Server

ARRIVAL_SECONDS = 30
MOVES = 5
PAUSE_SECONDS = (2, 5)


async def pupil(url, rng, route, arrival=0.0, pause=PAUSE_SECONDS):
    """Open the example or a lesson, and move its slider. Gives the client, and its waits."""
    await asyncio.sleep(arrival)
    client = LightClient(url)
    waits = [(f"open {route}", await client.open(route))]
    if route == "data":
        await asyncio.sleep(rng.uniform(*pause))
        waits.append(("example", await client.click("Diabetes")))
    for _ in range(MOVES):
        await asyncio.sleep(rng.uniform(*pause))
        waits.append((f"move on {route}", await client.slide(rng.uniform(0.1, 0.9))))
    return client, waits


async def alone(url):
    """The median wait at each step, after one visit that pays for the common work."""
    rng = np.random.default_rng(0)
    waits = {}
    for visit in range(6):
        for route in ("data", "learn"):
            client, own = await pupil(url, rng, route, pause=(0.4, 0.5))
            await client.close()
            for step, seconds in own if visit else ():
                waits.setdefault(step, []).append(seconds)
    return {step: np.median(seconds) for step, seconds in waits.items()}


async def classroom(server, size, lone):
    rng = np.random.default_rng(size)
    before = megabytes(server)
    visits = await asyncio.gather(
        *(
            pupil(server.url, own, ("data", "learn")[place % 2], own.uniform(0, ARRIVAL_SECONDS))
            for place, own in enumerate(rng.spawn(size))
        )
    )
    memory = (megabytes(server) - before) / size
    errors = sum(len(client.errors) for client, _ in visits)
    await asyncio.gather(*(client.close() for client, _ in visits))
    waits = [wait for _, own in visits for wait in own]
    ratio = np.quantile([seconds / lone[step] for step, seconds in waits], 0.95)
    median, slow = np.quantile([seconds for _, seconds in waits], [0.5, 0.95])
    print(f"{size} clients: {errors} errors; median wait {median:.2f} s, 95% within {slow:.2f} s")
    report("  95% of waits, in lone waits", ratio, 1, within=3, unit="waits")
    report("  memory of a session", memory, 10, within=1, unit="MB")


def megabytes(server):
    parent = psutil.Process(server.process.pid)
    return sum(p.memory_full_info().uss for p in [parent, *parent.children(True)]) / 2**20


def check_against_a_browser(server):
    """Both must reach the same answers, and cost the server about the same."""

    async def lightly():
        client = LightClient(server.url)
        await client.open("data")
        await client.click("Diabetes")
        start = cpu_seconds(server)
        answers = []
        for share in (0, 1) * 5:
            await client.slide(share)
            answers.append(next(text for text in client.texts if text.startswith("Measure")))
            await asyncio.sleep(0.4)
        await client.close()
        return answers, cpu_seconds(server) - start

    asyncio.run(lightly())
    answers, light = asyncio.run(lightly())
    with sync_playwright() as playwright:
        path = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        app = App(browser, server.url).example()
        start = cpu_seconds(server)
        for key, answer in zip(("Home", "End") * 5, answers, strict=True):
            app.page.locator(".st-key-budget-slider input").press(key)
            expect(app.answer).to_contain_text(answer.replace("\\", ""))
            app.settle()
        real = cpu_seconds(server) - start
    report("server's work for Chromium, against the light client", real, light, within=1.25)


def cpu_seconds(server):
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Server(folder) as running:
        time.sleep(15)  # until the workers are warm
        check_against_a_browser(running)
        lone_waits = asyncio.run(alone(running.url))
        print("alone:", ", ".join(f"{step} {s:.3f} s" for step, s in lone_waits.items()))
        for clients in map(int, sys.argv[1:] or (60, 120, 180)):
            asyncio.run(classroom(running, clients, lone_waits))
        assert "Traceback" not in running.log.read_text()
