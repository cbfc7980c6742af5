"""Where the app's scripts are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A clone has them beside this package; a wheel carries them inside it.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent


def page_file(stem: str) -> Path:
    return APP_FOLDER / "pages" / f"{stem}.py"
