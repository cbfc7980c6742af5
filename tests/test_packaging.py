import os
import subprocess
import sys
import tomllib
from pathlib import Path
from zipfile import ZipFile

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]


def test_the_pins_satisfy_the_declared_dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for wanted in map(Requirement, project["dependencies"]):
        versions = [next(iter(pin.specifier)).version for pin in pins if pin.name == wanted.name]
        assert versions, f"{wanted.name} is not pinned: run make lock"
        assert all(version in wanted.specifier for version in versions)


def test_the_wheel_carries_the_app_inside_its_packages(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
    top = {path.name for path in site.iterdir() if path.suffix != ".dist-info"}
    assert top == {"varsel_core", "varsel_ui"}
    script = """
from streamlit.testing.v1 import AppTest
from varsel_ui.locations import APP_FOLDER
assert (APP_FOLDER / ".streamlit" / "config.toml").exists()
app = AppTest.from_file(APP_FOLDER / "app.py", default_timeout=120).run()
print(APP_FOLDER, app.title[0].value)
"""
    settings = {"PYTHONPATH": str(site), "VARSEL_HOME": str(tmp_path), "VARSEL_WORKERS": "1"}
    result = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | settings,
        capture_output=True,
        text=True,
    )
    expected = f"{site / 'varsel_ui' / '_app'} Which variables are worth measuring?"
    assert result.stdout.strip() == expected, result.stderr
