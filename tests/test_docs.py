"""The manual's code runs, its links lead somewhere, and its table of selectors is complete."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

import varsel_core as vs
from varsel_core.selectors.base import Selector

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def samples(page):
    return re.findall(r"^```python\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("page", list(filter(samples, PAGES)), ids=lambda page: page.stem)
def test_code_samples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for sample in samples(page):
        exec(compile(sample, str(page), "exec"), namespace)
    assert len(namespace) > 2


def test_links_lead_somewhere_and_every_page_is_linked():
    targets = {
        (page.parent / link).resolve()
        for page in PAGES
        for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", re.sub(r"`.*?`", "", text_of(page)))
    }
    assert [target for target in targets if not target.exists()] == []
    assert [page for page in PAGES[1:] if page not in targets] == []


@pytest.mark.parametrize("name", vs.SELECTORS)
def test_the_table_of_selectors_is_up_to_date(name):
    cls, table = vs.SELECTORS[name], text_of(ROOT / "docs" / "guide" / "selectors.md")
    row = next(line for line in table.splitlines() if line.startswith(f"| `{name}` |"))
    own = {field.name for field in fields(cls)} - {field.name for field in fields(Selector)}
    assert set(re.findall(r"`(\w+)`", row)) == {name, *own}
    assert cls.about.title in row
    assert ("yes/no" in row, "count" in row) == tuple(
        family in cls.about.families for family in ("binomial", "poisson")
    )
