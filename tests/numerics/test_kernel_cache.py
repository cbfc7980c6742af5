import importlib
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FILES = {
    "__init__": "",
    "constants": "import numpy as np\nSCALE = 2.0\nSHIFTS = np.array([10.0])",
    "pairs": "from typing import NamedTuple\n"
    "class Pair(NamedTuple):\n    left: float\n    right: float",
    "inner": "from varsel_core.numerics.compiling import kernel\n"
    "from kernels.constants import SCALE\n"
    "@kernel\ndef scaled(x):\n    return SCALE * x + 0.0",
    "outer": "from varsel_core.numerics.compiling import kernel\n"
    "from kernels import constants, inner\n"
    "@kernel\ndef total(pair):\n    return inner.scaled(pair.left) + constants.SHIFTS[0]",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    (tmp_path / "kernels").mkdir()
    for name, text in FILES.items():
        (tmp_path / "kernels" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return tmp_path / "kernels"


def imported_afresh(pairs="pairs"):
    """The kernel's result, and whether it came from the cache."""
    importlib.invalidate_caches()
    try:
        total = importlib.import_module("kernels.outer").total
        pair = importlib.import_module(f"kernels.{pairs}").Pair(left=1.0, right=5.0)
        return total(pair), bool(total.stats.cache_hits)
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "kernels"]:
            del sys.modules[name]


def test_a_change_in_another_file_compiles_the_kernel_again(package):
    assert imported_afresh() == (12, False)
    changes = [
        ("constants", "import numpy", "# a remark\nimport numpy", (12, True)),
        ("constants", "2.0", "3.0", (13, False)),
        ("constants", "10.0", "20.0", (23, False)),
        ("inner", "0.0", "100.0", (123, False)),
        ("pairs", "left: float\n    right", "right: float\n    left", (123, False)),
    ]
    for name, old, new, expected in changes:
        file = package / f"{name}.py"
        file.write_text(file.read_text().replace(old, new))
        assert imported_afresh() == expected


def test_a_cache_that_names_a_moved_class_is_replaced(package):
    imported_afresh()
    (package / "pairs.py").rename(package / "moved.py")
    assert [imported_afresh("moved") for _ in range(2)] == [(12, False), (12, True)]


def test_every_kernel_takes_the_shared_decorators():
    own_caching = [
        file.name
        for file in (ROOT / "varsel_core").rglob("*.py")
        if re.search(r"\bn?jit\(|@(numba\.)?n?jit\b|\bcache=True", file.read_text(encoding="utf-8"))
    ]
    assert own_caching == ["compiling.py"]
