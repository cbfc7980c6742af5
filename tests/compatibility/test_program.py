"""A program written against the first release runs, and gives the numbers that it gave."""

import pytest

from tests.compatibility.release_1.program import PARTS


@pytest.mark.filterwarnings("ignore::UserWarning")  # a later release may add cautions
@pytest.mark.parametrize("name", PARTS)
def test_a_part_of_the_program(name, recorded, assert_alike, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_alike(PARTS[name](), recorded("program")[name])
