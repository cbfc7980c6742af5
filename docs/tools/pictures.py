"""Take the manual's pictures from the running app, and write the worked study's two files.

``make pictures`` takes them all, and ``make pictures ARGS=learn`` those of one tour. It needs
Chromium on the PATH.
"""

import shutil
import sys
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from scipy.spatial.distance import cdist

from tests.browser.driver import CHROMIUM_FLAGS, App, Server
from varsel_core.costs.price_list import price_list
from varsel_core.data.examples.outcomes import HEART_FAILURE

DOCS = Path(__file__).parents[1]
PATIENTS = DOCS / "guide" / "heart-failure.csv"
PRICES = DOCS / "guide" / "heart-failure-prices.csv"
WIDTH = 1366
HEIGHT = 768
COLOURS = 64


def shoot(app: App, name: str) -> None:
    """Save the screen once the page is still, with no tooltip or focus ring on it."""
    expect(app.main.get_by_role("progressbar")).to_have_count(0)
    expect(app.main).not_to_contain_text("Checking whether straight lines")
    app.page.mouse.move(0, 0)
    app.page.evaluate("document.activeElement.blur()")
    app.main.evaluate("main => main.scrollTo(0, 0)")
    app.settle().page.wait_for_timeout(800)
    expect(app.main.locator(".chart:not(:has(.main-svg))")).to_have_count(0)
    expect(app.main.get_by_test_id("stAlertContentError")).to_have_count(0)
    screen = Image.open(BytesIO(app.page.screenshot()))
    with_palette(screen).save(DOCS / "pictures" / f"{name}.png", optimize=True)


def with_palette(screen: Image.Image) -> Image.Image:
    """In few colours, each time adding the one whose absence shows most.

    Pillow's own methods average colours, which tints pale boxes and greys thin lines.
    """
    pixels = np.asarray(screen.convert("RGBA")).view(np.uint32)
    packed, places, counts = np.unique(pixels.ravel(), return_inverse=True, return_counts=True)
    colours = packed.view(np.uint8).reshape(-1, 4)[:, :3]
    palette = [colours[counts.argmax()]]
    while len(palette) < COLOURS:
        misses = cdist(colours, palette, "sqeuclidean").min(axis=1)
        palette.append(colours[(counts * misses).argmax()])
    nearest = cdist(colours, palette).argmin(axis=1).astype(np.uint8)
    small = Image.fromarray(nearest[places].reshape(screen.height, screen.width))
    small.putpalette(np.array(palette).tobytes())
    return small


def write_study_files() -> None:
    HEART_FAILURE.load().frame.to_csv(PATIENTS, index=False, float_format="%g")
    (costs,) = HEART_FAILURE.scenarios.values()
    price_list(costs, list(costs.prices)).to_csv(PRICES, index=False, float_format="%g")


def worked_study(app: App) -> None:
    """The steps of docs/guide/first-analysis.md. Its text quotes these screens."""
    write_study_files()
    shoot(app.open("data"), "first-page")
    app.upload("one row for each case", PATIENTS).choose("Response", "months")
    shoot(app.type("Risk within (months)", 36), "data")
    shoot(app.go("Costs").upload("Upload a price list", PRICES), "costs")
    app.go("Compare").chart("error-against-cost")
    shoot(app.type("Exact budget", 50), "compare")
    app.go("Decide").chart("good-enough")
    shoot(app, "decide")
    app.tab("What do mistakes cost?").type("Cost of a false alarm", 1000)
    app.type("Cost of a miss", 3000).chart("total-cost")
    shoot(app, "mistakes")
    app.go("Export").type("Title", "Which tests for the heart clinic?")
    shoot(app.type("The outcome, in your words", "death"), "export")
    shoot(app.go("Explore"), "explore")
    app.go("Decide").tab("Points card").tick("Make a points card")
    shoot(app.shows("Download the card to print"), "points-card")
    app.tab("Staged testing").tick("Test in stages").chart("flow-chart")
    shoot(app, "staged-testing")


def stability(app: App) -> None:
    app.example("Diabetes").go("Stability").chart("icicle")
    shoot(app, "stability")


def convergence(app: App) -> None:
    app.open("convergence").choose("Chains", "Example: clipped tails").chart("qe-plot")
    shoot(app, "convergence")


def neighbours(app: App) -> None:
    app.example("US states").go("Neighbours").shows("Coloured by the coefficients")
    shoot(app, "neighbours")


def learn(app: App) -> None:
    app.open("learn").chart("training-error-1")
    shoot(app, "learn")


TOURS = {tour.__name__: tour for tour in (worked_study, stability, convergence, neighbours, learn)}


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in TOURS]:
        sys.exit(f"There is no tour called {unknown[0]}. The tours are {', '.join(TOURS)}.")
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if (chromium := next(found, None)) is None:
        sys.exit("Put chromium on the PATH to take the pictures.")
    with TemporaryDirectory() as folder, Server(folder) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        for name in names or TOURS:
            app = App(browser, server.url, width=WIDTH, height=HEIGHT)
            TOURS[name](app)
            app.leave()


if __name__ == "__main__":
    main(sys.argv[1:])
