import ast
import subprocess
import sys
from pathlib import Path

import pytest

import varsel_core as vs

ROOT = Path(__file__).parents[1]
# Whatever is not listed is the bottom layer.
LAYERS = {
    "varsel_core.selectors": 1,
    "varsel_core.diagnostics": 1,
    "varsel_core.evaluation": 2,
    "varsel_core.warmup": 2,
    "varsel_core.plots": 3,
    "varsel_core.project": 4,
    "varsel_core.__init__": 5,
    "varsel_ui": 6,
    "streamlit": 6,
}


def layer(module):
    return max(
        (rank for name, rank in LAYERS.items() if f"{module}.".startswith(f"{name}.")), default=0
    )


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way_and_the_core_never_sees_streamlit():
    upward = [
        (module, imported)
        for file in (ROOT / "varsel_core").rglob("*.py")
        for module in [".".join(file.relative_to(ROOT).with_suffix("").parts)]
        for imported in imports(file)
        if layer(imported) > layer(module)
    ]
    assert upward == []


@pytest.mark.parametrize("page", sorted((ROOT / "pages").glob("*.py")), ids=lambda p: p.stem)
def test_every_page_enters_the_shell_first(page):
    body = ast.parse(page.read_text(encoding="utf-8")).body[1:]
    first = next(node for node in body if not isinstance(node, ast.Import | ast.ImportFrom))
    assert ast.unparse(first) == "space = enter()"


def test_every_public_name_loads():
    assert all(getattr(vs, name) for name in vs.__all__)


def test_heavy_libraries_load_only_when_used():
    script = """
import sys, varsel_core as vs, varsel_ui.sections.data.sources, varsel_ui.shell
assert not {"sklearn", "numba", "cvxpy"} & set(sys.modules), "first page"
vs.SELECTORS
assert not {"numba", "cvxpy", "highspy", "distributed"} & set(sys.modules), "registry"
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
