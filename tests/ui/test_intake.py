import sys
from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

import varsel_core as vs
from varsel_core.data.examples.builtin import BREAST_CANCER, DIABETES
from varsel_core.project.source import Source
from varsel_core.project.study import Study
from varsel_ui import intake
from varsel_ui.workspace import Workspace

FILE = b"y,dose,age\n1.5,2.5,31\n2.5,3.5,9999\n4.5,1.5,52\n3.5,4.5,47\n"


@pytest.fixture
def space():
    """A workspace with some work in it."""
    space = Workspace()
    intake.take_file(space, "trial.csv", FILE)
    space.change(lambda study: study.but(data=study.data.with_response("y")))
    space.change(lambda study: study.with_prices({"dose": 7}))
    return space


def reread(space, choice, value):
    intake.read(space, intake.overruled(space.source, choice, value))


def test_trying_wrong_headers_loses_nothing(space):
    before = space.study
    for row in (2, 3):
        reread(space, "header", row)
        assert space.study.data.response is None
    reread(space, "header", 1)
    assert (space.study, names(space)) == (before, ["trial.csv"])


@pytest.mark.parametrize("in_view", [True, False])
def test_a_corrected_file_keeps_the_missing_codes(space, in_view):
    reread(space, "missing", {"age": ["9999"]})
    if not in_view:
        space.close()
    intake.take_file(space, "again.csv", FILE + b"5.5,2.5,9999\n")
    assert space.study.data.gaps["age"] == 2
    assert space.study.prices["dose"] == 7


def names(space):
    return sorted(card.name for card in space.library.cards().values())


def test_every_file_is_a_study_of_its_own_and_a_corrected_one_inherits(space):
    first, before = space.document.key, space.study
    intake.take_file(space, "other.csv", b"p,q,age\n1.5,2,9999\n2.5,4,3\n")
    assert space.study.costs == vs.Costs()
    for example in (DIABETES, BREAST_CANCER):
        space.load(Study.of_example(example), None)
    intake.take_file(space, "trial.csv", FILE + b"5.5,2.5,60\n")
    assert (len(space.study.data.table.frame), space.study.prices["dose"]) == (5, 7)
    assert "prices of 'trial.csv'" in space.messages[-1][1]
    assert names(space) == ["Breast cancer", "Diabetes", "other.csv", "trial.csv", "trial.csv (2)"]
    space.switch(first)
    assert space.study is before


def test_the_same_file_or_untouched_example_makes_no_second_study(space):
    for _ in range(2):
        space.load(Study.of_example(DIABETES), None)
        intake.take_file(space, "trial.csv", bytes(bytearray(FILE)))
    assert names(space) == ["Diabetes", "trial.csv"]
    space.load(Study.of_example(DIABETES), None)
    space.change(lambda study: study.but(budget=3))
    space.load(Study.of_example(DIABETES), None)
    assert names(space) == ["Diabetes", "Diabetes (2)", "trial.csv"]


def test_reading_a_file_another_way_can_be_undone(space):
    reread(space, "missing", {"age": ["9999"]})
    space.undo()
    assert (space.study.data.gaps["age"], space.source.choices) == (0, {})


def test_an_unreadable_file_is_kept_for_other_choices(space):
    with pytest.raises(vs.InputError):
        intake.take_file(space, "one.csv", b"y,dose\n")
    assert (space.study.data.table.name, space.extras[intake.UNREAD].name) == (
        "trial.csv",
        "one.csv",
    )


def test_rows_chosen_by_number_do_not_carry_over_to_a_corrected_file(space):
    reread(space, "last_row", 4)
    intake.take_file(space, "again.csv", FILE + b"5.5,2.5,60\n")
    assert len(space.study.data.table.frame) == 5


def show_the_file():
    import streamlit as st

    from varsel_ui.sections.data.file_view import file_view

    file_view(st.session_state["workspace"], st.session_state["workspace"].source)


def test_a_saved_study_keeps_its_table_until_its_file_is_read_again(monkeypatch):
    # AppTest replaces this module, which later tests need to start processes.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    content = FILE.replace(b"2.5,31", b"<0.5,31")
    saved = replace(vs.read_table(content, read_as={"dose": "text"}), origin=None)
    space = Workspace()
    space.load(Study.of(saved), Source("trial.csv", content))
    page = AppTest.from_function(show_the_file, default_timeout=60)
    page.session_state["workspace"] = space
    assert "keeps the table that it was saved with" in page.run().info[0].value
    assert space.study.data.table is saved
    assert not page.button[0].click().run().info
    assert space.study.data.table.frame["dose"][0] == 0.25
