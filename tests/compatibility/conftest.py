import json
from pathlib import Path

import pytest

RELEASE_1 = Path(__file__).with_name("release_1")


@pytest.fixture(scope="session")
def recorded():
    """What the first release gave, by the name of the file that holds it."""
    return lambda name: json.loads((RELEASE_1 / f"{name}.json").read_text())


@pytest.fixture(scope="session")
def assert_alike():
    """Compare nested lists and dictionaries, allowing numbers another machine's rounding."""

    def compare(now, then, where="result"):
        if isinstance(then, dict):
            assert list(now) == list(then), where
            for key in then:
                compare(now[key], then[key], f"{where}[{key!r}]")
        elif isinstance(then, list):
            assert len(now) == len(then), where
            for index, entry in enumerate(then):
                compare(now[index], entry, f"{where}[{index}]")
        elif isinstance(then, float):
            assert now == pytest.approx(then, rel=1e-6, abs=1e-8, nan_ok=True), where
        else:
            assert now == then, where

    return compare
