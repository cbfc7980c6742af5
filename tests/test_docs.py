"""The manual's code runs, its links lead somewhere, and its lists of names are complete."""

import ast
import re
import sys
from dataclasses import fields
from pathlib import Path
from unittest.mock import patch

import pytest

import varsel_core as vs
from docs.tools import python_api
from varsel_core.data.families import FAMILIES
from varsel_core.selectors.base import Selector

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "reproduction" / "README.md"]
PAGES += sorted((ROOT / "docs").rglob("*.md"))


def text_of(page):
    return page.read_text(encoding="utf-8")


def samples(page):
    return re.findall(r"^```python\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def run_traced(sample, namespace):
    """Run a sample. Gives the lines that ran, and the functions of varsel that it called."""
    lines, called = set(), set()

    def on_line(frame, event, _):
        lines.add(frame.f_lineno)
        return on_line

    def on_call(frame, event, _):
        if frame.f_code.co_filename == "<sample>":
            return on_line
        from_sample = frame.f_back and frame.f_back.f_code.co_filename == "<sample>"
        if from_sample and frame.f_globals.get("__name__", "").startswith("varsel_core."):
            called.add(frame.f_code.co_qualname)
        return None

    earlier = sys.gettrace()
    sys.settrace(on_call)
    try:
        exec(compile(sample, "<sample>", "exec"), namespace)
    finally:
        sys.settrace(earlier)
    return lines, called


def check_samples(page_samples, capsys):
    """Every statement runs, varsel is used, and a list shown beside a print is what it prints."""
    namespace, used = {"__name__": "__main__"}, set()
    for sample in page_samples:
        lines, called = run_traced(sample, namespace)
        used |= called
        for node in ast.walk(ast.parse(sample)):
            acts = isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
            if acts or isinstance(node, ast.Assign | ast.Assert | ast.Return):
                ran = lines.intersection(range(node.lineno, node.end_lineno + 1))
                assert ran, f"never runs: {ast.unparse(node)}"
        printed = capsys.readouterr().out.splitlines()
        for shown in re.findall(r"^\s*print\(.*\)  # (\[.*\])$", sample, re.MULTILINE):
            assert shown in printed, f"does not print {shown}"
    assert used, "never calls varsel"


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("page", list(filter(samples, PAGES)), ids=lambda page: page.stem)
def test_code_samples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with patch.dict(FAMILIES):  # a sample registers one
        check_samples(samples(page), capsys)


@pytest.mark.parametrize(
    ("sample", "fault"),
    [
        ("", "never calls varsel"),
        ("vs.Costs()\nif __name__ == 'main':\n    vs.Costs()", "never runs"),
        ("print(list(vs.Costs({'a': 1}).prices))  # ['b']", "does not print"),
    ],
)
def test_a_hollow_or_wrong_sample_is_noticed(sample, fault, capsys):
    with pytest.raises(AssertionError, match=fault):
        check_samples([f"import varsel_core as vs\n{sample}"], capsys)


def test_links_lead_somewhere_and_every_page_is_linked():
    targets = {
        (page.parent / link).resolve()
        for page in PAGES
        for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", re.sub(r"`.*?`", "", text_of(page)))
    }
    assert [target for target in targets if not target.exists()] == []
    assert [page for page in PAGES[1:] if page not in targets] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_to_a_heading_find_it():
    lost = [
        (page.name, f"{link}#{anchor}")
        for page in PAGES
        for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", text_of(page))
        if anchor not in anchors(page.parent / link if link else page)
    ]
    assert lost == []


def test_the_python_reference_is_up_to_date():
    assert text_of(python_api.PAGE) == python_api.page(), "run `make reference`"


@pytest.mark.parametrize("name", vs.SELECTORS)
def test_the_table_of_selectors_is_up_to_date(name):
    cls, table = vs.SELECTORS[name], text_of(ROOT / "docs" / "reference" / "selectors.md")
    row = next(line for line in table.splitlines() if line.startswith(f"| `{name}` |"))
    own = {field.name for field in fields(cls)} - {field.name for field in fields(Selector)}
    assert set(re.findall(r"`(\w+)`", row)) == {name, *own}
    assert cls.about.title in row
    words = {"gaussian": "numeric", "binomial": "yes/no", "poisson": "count", "cox": "survival"}
    words |= {"multinomial": "classes", "ordinal": "grades"}
    assert row.split("|")[3].strip().split(", ") == [words[key] for key in cls.about.families]
