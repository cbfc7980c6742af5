"""Where the app's scripts are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A clone has them beside this package; a wheel carries them inside it.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
# Titles by address: the main route from data to decision, and from Explore on the optional pages.
PAGES = {
    "data": "Data",
    "costs": "Costs",
    "compare": "Compare",
    "decide": "Decide",
    "export": "Export",
    "explore": "Explore",
    "stability": "Stability",
    "convergence": "Convergence",
    "graph": "Neighbours",
    "learn": "Learn",
}


def page_file(stem: str) -> Path:
    return APP_FOLDER / "pages" / f"{stem}.py"
