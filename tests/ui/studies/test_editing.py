"""Undo, a response that is changed and changed back, and two tabs on one study."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.data.design import Derived
from varsel_core.data.roles import Role
from varsel_core.data.table import Table
from varsel_core.project.study import Pick, Study
from varsel_ui.studies.history import MOST_STEPS
from varsel_ui.studies.library import Library
from varsel_ui.workspace import Workspace


@pytest.fixture
def space(home):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(40, 3)), columns=["a", "b", "c"])
    frame["ill"] = rng.choice(["yes", "no"], 40)
    space = Workspace(Library(home / "one"))
    space.load(Study.of(Table.from_frame(frame, "trial")), None)
    respond(space, "ill")
    space.change(lambda study: study.with_prices({"a": 2}))
    return space


def respond(space, name):
    space.change(lambda study: study.but(data=study.data.with_response(name)))


def price(space, name, amount):
    space.change(lambda study: study.with_prices({name: amount}))


@pytest.mark.parametrize("detour", [["a"], ["a", "b"], ["b", "a", "b"]])
@pytest.mark.parametrize("restart", [False, True])
def test_changing_the_response_and_back_restores_the_study(space, home, detour, restart):
    terms = (Derived("square", ("a",)), Derived("square", ("c",)), Derived("square", ("b",)))
    data = replace(space.study.data, event="no").with_derived(terms)
    space.change(lambda study: study.but(data=data, measure="auc", pick=Pick("lasso", 2)))
    before = space.study
    for name in detour:
        respond(space, name)
    assert (space.study.data.event, space.study.measure) == (None, None)
    if restart:
        space.library.save()
        space = Workspace(Library(home / "one"))
    respond(space, "ill")
    assert space.study == before


def test_edits_made_under_another_response_stay(space):
    data = replace(space.study.data, event="no").with_derived((Derived("square", ("b",)),))
    space.change(lambda study: study.but(data=data, pick=Pick("lasso", 2)))
    respond(space, "a")
    price(space, "c", 9)
    space.change(lambda s: s.but(data=s.data.with_derived(()).with_roles({"b": Role.IGNORED})))
    respond(space, "ill")
    study = space.study
    assert (study.data.event, study.data.derived, study.pick) == ("no", (), None)
    assert study.prices == {"a": 2, "c": 9}


def test_undo_says_what_it_took_back_and_is_bounded(space):
    space.undo()
    assert space.messages[-1] == ("toast", "Undone: a change of the costs.")
    for budget in range(MOST_STEPS + 5):
        space.change(lambda study, budget=budget: study.but(budget=budget))
    for _ in range(2 * MOST_STEPS):
        space.undo()
    assert space.study.budget == 4


def test_old_steps_hold_no_copies_of_the_table(space):
    for impute in (True, False, True):
        assert len(space.study.data.rows.sample) == 40
        price(space, "b", 3 + impute)
        space.change(lambda s, impute=impute: s.but(data=replace(s.data, impute=impute)))
    assert not any("rows" in vars(step.study.data) for step in space.document.history.past)


def test_two_tabs_keep_both_edits_or_refuse_the_second(space):
    other = Workspace(space.library)
    price(space, "a", 5)
    price(other, "b", 6)
    assert other.study.prices == {"a": 5, "b": 6, "c": 1}
    assert "another tab" in other.messages[-1][1]
    for stale_edit in (
        lambda: price(space, "b", 7),
        space.undo,
        lambda: space.change(lambda study: study.but(pick=Pick("lasso", 1))),
    ):
        with pytest.raises(vs.InputError, match="changed in another tab"):
            stale_edit()
    space.catch_up()
    price(space, "b", 7)
    assert other.study.prices["b"] == 7


def test_each_tab_stays_with_its_own_study(space):
    other = Workspace(space.library)
    other.copy(other.document.key)
    price(other, "a", 5)
    space.catch_up()
    price(space, "a", 6)
    assert (space.study.prices["a"], other.study.prices["a"]) == (6, 5)
