"""The examples' studies. Each is made once, so that everybody's copy has the same coded rows."""

import threading

from varsel_core.data.examples.builtin import Example
from varsel_core.project.study import Study

_lock = threading.Lock()
_opened: dict[str, list[Study]] = {}


def example_study(example: Example) -> Study:
    with _lock:
        if example.title not in _opened:
            study = Study.of_example(example)
            repriced = [study.but(costs=costs) for costs in example.scenarios.values()]
            _opened[example.title] = [study, *repriced[1:]]
        return _opened[example.title][0]


def as_shipped() -> list[Study]:
    """The examples that have been opened, under each of their own price lists."""
    with _lock:
        return [study for studies in _opened.values() for study in studies]
