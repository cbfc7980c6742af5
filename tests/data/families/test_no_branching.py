"""Code outside the families asks about a family's traits, and never which family it is."""

import ast
from pathlib import Path

import pytest

from varsel_core.data import families

ROOT = Path(__file__).parents[3]
BUILT_IN = (families.GAUSSIAN, families.BINOMIAL, families.POISSON)
NAMES = {family.name for family in BUILT_IN}
IDENTIFIERS = {name.upper() for name in NAMES} | {type(family).__name__ for family in BUILT_IN}


def names_a_family(node):
    match node:
        case ast.Constant(value=str(text)):
            return text in NAMES
        case ast.Name(id=name):
            return name in IDENTIFIERS
        case ast.Attribute(value=owner, attr=name):
            # A compiled kernel does tell its own losses apart.
            return name in IDENTIFIERS and ast.unparse(owner) != "Compiled"
    return False


def is_a_familys_name(node):
    return ast.unparse(node).endswith(("family.name", "family.label", "type(family)"))


def grounds(node):
    """The expressions by which a node chooses."""
    match node:
        case ast.Compare():
            return [node.left, *node.comparators]
        case ast.Dict():
            return filter(None, node.keys)
        case ast.Match():
            return [node.subject, *(case.pattern for case in node.cases)]
        case ast.Call(func=ast.Name(id="isinstance" | "issubclass")):
            return node.args[1:]
    return []


def branches(source):
    tree = ast.parse(source)
    lists = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Tuple | ast.List | ast.Set) and any(map(names_a_family, node.elts))
    ]
    choices = [
        node
        for node in ast.walk(tree)
        for part in grounds(node)
        if is_a_familys_name(part) or any(map(names_a_family, ast.walk(part)))
    ]
    return sorted({ast.unparse(node) for node in lists + choices})


def test_nothing_branches_on_a_named_family():
    files = [
        file
        for folder in ("varsel_core", "varsel_ui", "pages")
        for file in (ROOT / folder).rglob("*.py")
        if file.parent != Path(families.__file__).parent
    ]
    assert len(files) > 200
    found = [(file.name, line) for file in files for line in branches(file.read_text("utf-8"))]
    # The one exception serves an outside selector that lists its families by name.
    assert found == [("settings.py", "family.name in declared")]


@pytest.mark.parametrize(
    "source",
    [
        "sample.family is BINOMIAL",
        "family != families.GAUSSIAN",
        "data.family == 'poisson'",
        "'binomial' in about.families",
        "response.family.name in COUNTS",
        "COUNTS = ('poisson',)",
        "{POISSON: 'log'}[family]",
        "isinstance(family, Binomial)",
        "match family:\n    case 'gaussian': pass",
    ],
)
def test_each_way_of_branching_is_noticed(source):
    assert branches(source)
