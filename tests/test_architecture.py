import ast
import graphlib
import re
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


def sources(package):
    """Each module's dotted name, with its file."""
    files = (ROOT / package).rglob("*.py")
    names = {".".join(file.relative_to(ROOT).with_suffix("").parts): file for file in files}
    return {name.removesuffix(".__init__"): file for name, file in names.items()}


def test_no_imports_run_in_a_circle():
    """Imports inside functions, and those for type checking alone, count too."""
    modules = sources("varsel_core") | sources("varsel_ui")

    def owner(name):
        return name if name in modules else name.rpartition(".")[0]

    needs = {module: set(map(owner, imports(file))) - {module} for module, file in modules.items()}
    graphlib.TopologicalSorter(needs).prepare()  # raises CycleError, which lists the circle
    assert "varsel_core.selectors.procedure" in needs["varsel_core.selectors.base"]


def test_few_modules_lie_loose_at_the_top():
    assert len(list((ROOT / "varsel_core").glob("*.py"))) <= 6


def test_the_hooks_of_selectors_are_called_only_among_the_selectors():
    methods = (cls for selector in vs.SELECTORS.values() for cls in selector.__mro__)
    own = (cls for cls in methods if cls.__module__.startswith("varsel_core"))
    hooks = {name for cls in own for name in vars(cls) if re.match("_[a-z]", name)}
    assert {"_search", "_check", "_schedule"} <= hooks
    reached = [
        (module, node.attr)
        for module, file in (sources("varsel_core") | sources("varsel_ui")).items()
        if not module.startswith("varsel_core.selectors")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in hooks
        if ast.unparse(node.value) not in ("self", "cls")
    ]
    assert reached == []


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
