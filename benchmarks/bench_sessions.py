"""Twenty browsers run the example at once, against one alone."""

import asyncio
import shutil
import statistics
import tempfile
import time

import psutil
from playwright.async_api import async_playwright

from tests.browser.driver import CHROMIUM_FLAGS, Server

SESSIONS = 20


async def arrive(browser, url):
    page = await (await browser.new_context(reduced_motion="reduce")).new_page()
    page.set_default_timeout(600_000)
    await page.goto(f"{url}/data")
    await page.get_by_role("button", name="Diabetes").first.wait_for()
    return page


async def wait_for_answer(page):
    start = time.perf_counter()
    await page.get_by_role("button", name="Diabetes").first.click()
    await page.locator(".st-key-answer h3", has_text="Measure bmi").wait_for()
    seconds = time.perf_counter() - start
    assert await page.get_by_test_id("stAlertContentError").count() == 0
    return seconds


def megabytes(server):
    parent = psutil.Process(server.process.pid)
    return sum(p.memory_full_info().uss for p in [parent, *parent.children(True)]) / 2**20


async def main(server):
    async with async_playwright() as playwright:
        path = shutil.which("chromium")
        browser = await playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        for _ in range(4):  # the first visits pay for warming up
            page = await arrive(browser, server.url)
            alone = await wait_for_answer(page)
            await page.context.close()
        before = megabytes(server)
        pages = [await arrive(browser, server.url) for _ in range(SESSIONS)]
        waits = await asyncio.gather(*map(wait_for_answer, pages))
        median, slowest = statistics.median(waits), max(waits)
        print(
            f"{SESSIONS} sessions at once: median {median:.3g} s ({median / alone:.3g} times one "
            f"alone, {alone:.3g} s), slowest {slowest:.3g} s ({slowest / alone:.3g} times); server "
            f"and workers {before:.0f} MB before, {megabytes(server):.0f} MB after"
        )
    assert "Traceback" not in server.log.read_text()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Server(folder) as running:
        asyncio.run(main(running))
