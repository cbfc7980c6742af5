import os
import re
import shutil
import subprocess
import sys
import tomllib
from dataclasses import fields
from fnmatch import fnmatch
from pathlib import Path
from zipfile import ZipFile

import pytest
import yaml
from packaging.requirements import Requirement

from varsel_core.limits import Limits
from varsel_ui.platforms import obstacle

ROOT = Path(__file__).parents[1]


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


def pins_for(platform, machine, python="3.13"):
    place = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    place["python_full_version"] = f"{python}.0"
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    fitting = [pin for pin in pins if pin.marker is None or pin.marker.evaluate(place)]
    assert len({pin.name for pin in fitting}) == len(fitting)
    return place, {pin.name: next(iter(pin.specifier)).version for pin in fitting}


@pytest.mark.parametrize("python", ["3.11", "3.13"])
@pytest.mark.parametrize(
    ("platform", "machine"), [("linux", "x86_64"), ("darwin", "x86_64"), ("win32", "AMD64")]
)
def test_the_pins_satisfy_the_declared_dependencies(platform, machine, python):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    place, pins = pins_for(platform, machine, python)
    for wanted in map(Requirement, project["dependencies"]):
        if wanted.marker is None or wanted.marker.evaluate(place):
            assert wanted.name in pins, f"{wanted.name} is not pinned: run make lock"
            assert pins[wanted.name] in wanted.specifier


@pytest.mark.parametrize(
    ("python", "system", "release", "words"),
    [
        ((3, 14), "linux-aarch64", (2, 28), ""),
        ((3, 13), "macos-x86_64", (14, 1), ""),
        ((3, 11), "win-amd64", (), ""),
        ((3, 10), "linux-x86_64", (2, 36), "3.11 to 3.14, and this is 3.10"),
        ((3, 15), "macos-arm64", (15,), "3.11 to 3.14, and this is 3.15"),
        ((3, 14), "macos-x86_64", (15,), "3.11 to 3.13"),
        ((3, 13), "macos-arm64", (11, 7), "macOS 12"),
        ((3, 13), "win-arm64", (), "x64 Python"),
        ((3, 13), "win32", (), "64-bit"),
        ((3, 13), "linux-x86_64", (), "glibc"),
    ],
)
def test_a_platform_without_wheels_is_named(python, system, release, words):
    said = obstacle(python, system, release)
    assert words in said
    assert bool(said) == bool(words)


def test_make_refuses_such_a_platform_before_it_installs_anything(tmp_path):
    (python := tmp_path / "python").write_text(
        f"#!{sys.executable}\nimport runpy, sys, sysconfig\n"
        "sysconfig.get_platform = lambda: 'win-arm64'\n"
        "runpy.run_path(sys.argv[-1], run_name='__main__')\n"
    )
    python.chmod(0o755)
    command = ["make", "run", f"PYTHON={python}", f"VENV={tmp_path / 'venv'}"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (result.returncode, "Windows on ARM" in result.stderr) == (2, True)
    assert not (tmp_path / "venv").exists()


def test_compose_passes_on_every_setting_and_the_manual_lists_it():
    source = (ROOT / "varsel_ui" / "hosting" / "config.py").read_text()
    settings = set(re.findall(r'"(VARSEL_\w+)"', source))
    settings |= {f"VARSEL_MAX_{field.name.upper()}" for field in fields(Limits)}
    manual = (ROOT / "docs" / "reference" / "hosting.md").read_text(encoding="utf-8")
    assert {name for name in settings if f"`{name}`" not in manual} == set()
    passed = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]["varsel"][
        "environment"
    ]
    set_by_the_image = {"VARSEL_HOME", "VARSEL_HOST"}
    assert passed == {name: f"${{{name}:-}}" for name in settings - set_by_the_image}


def test_the_image_gets_what_the_wheel_needs_and_no_stray_file(tmp_path):
    copied = re.findall(r"^COPY (.+) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    names = " ".join(copied).split()
    assert "." not in names
    ignored = (ROOT / ".dockerignore").read_text().splitlines()
    assert "*" in ignored
    for name in names:
        assert any(fnmatch(f"!{name}", line) for line in ignored if line.startswith("!"))
        (tmp_path / name).parent.mkdir(exist_ok=True)
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, tmp_path / name, ignore=lambda *_: ["__pycache__"])
        else:
            shutil.copy(ROOT / name, tmp_path / name)
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel"]
    subprocess.run(build, cwd=tmp_path, check=True, capture_output=True)
