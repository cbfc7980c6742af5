"""Making the change that a note's ``fix`` asks for. A new kind of fix is one entry here."""

from collections.abc import Callable
from typing import Any

from varsel_core.notes import Fix
from varsel_core.project.computations import ticked
from varsel_core.project.study import Study
from varsel_core.selectors.registry import SELECTORS


def _with_selector(study: Study, name: str) -> Study:
    wanted = {*ticked(study), name}
    return study.but(selectors=tuple(other for other in SELECTORS if other in wanted))


# By option: how a study takes a value of it.
_CHANGES: dict[str, Callable[[Study, Any], Study]] = {
    "bend": Study.with_bend,
    "selector": _with_selector,
}


def fixed(study: Study, fix: Fix) -> Study:
    return _CHANGES[fix.option](study, fix.value)
