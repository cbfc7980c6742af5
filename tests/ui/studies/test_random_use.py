"""Random edits, switches, undos and kills, beside a plain model of what each study should hold."""

import os
import random
import shutil
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest

from varsel_core.data.table import Table
from varsel_core.project.source import Source
from varsel_core.project.study import Study
from varsel_ui.studies.library import Library
from varsel_ui.workspace import Workspace

STEPS = 250


@dataclass
class Expected:
    name: str
    study: Study
    file: bytes
    past: list = field(default_factory=list)
    future: list = field(default_factory=list)


def states(model):
    return {key: (held.name, held.study, held.file) for key, held in model.items()}


def found_in(library):
    documents = map(library.open, library.cards())
    return {d.key: (d.card.name, d.contents.study, d.contents.source.content) for d in documents}


@contextmanager
def killed(folder, corpse, after):
    """Copy the folder as a kill would leave it, after so many changes to the disk."""
    left = iter(range(after))

    def die():
        if not corpse.exists():
            corpse.mkdir()
            with suppress(FileNotFoundError):  # nothing was saved yet
                shutil.copytree(folder, corpse, dirs_exist_ok=True)

    def watched(call):
        def change(*arguments, **options):
            if next(left, None) is None:
                die()
            return call(*arguments, **options)

        return change

    with pytest.MonkeyPatch.context() as patch:
        for name in ("fsync", "replace", "rename", "unlink", "rmdir"):
            patch.setattr(os, name, watched(getattr(os, name)))
        yield
    die()


def new_study(space, model, number):
    frame = pd.DataFrame(np.random.default_rng(number).normal(size=(12, 4)), columns=list("yabc"))
    study = Study.of(Table.from_frame(frame, f"table {number}"))
    study = study.but(data=study.data.with_response("y"))
    space.load(study, Source("file", file := str(number).encode()))
    model[space.document.key] = Expected(f"table {number}", study, file)


def random_edit(rng, number):
    name = rng.choice("abc")
    return rng.choice(
        [
            lambda study: study.with_prices({name: number + 2}),
            lambda study: study.but(budget=number),
            lambda study: study.but(validation=replace(study.validation, seed=number + 1)),
            lambda study: study.but(data=replace(study.data, impute=not study.data.impute)),
        ]
    )


def use(space, model, rng, number):
    """One thing that a person does, done to the model too."""
    action = rng.choices(
        ["edit", "undo", "redo", "switch", "new", "copy", "rename"], [8, 4, 2, 3, 1, 1, 1]
    )[0]
    if action == "new" or not model:
        new_study(space, model, number)
        return
    if action == "switch" or space.document is None:
        space.switch(rng.choice(list(model)))
        return
    key = space.document.key
    held = model[key]
    if action == "edit":
        space.change(edit := random_edit(rng, number))
        held.past.append(held.study)
        held.future.clear()
        held.study = edit(held.study)
    elif action == "copy":
        space.copy(key)
        model[space.document.key] = Expected(space.document.card.name, held.study, held.file)
    elif action == "rename":
        held.name = f"name {number}"
        space.library.rename(key, held.name)
    else:
        getattr(space, action)()
        source, sink = (held.past, held.future) if action == "undo" else (held.future, held.past)
        if source:
            sink.append(held.study)
            held.study = source.pop()


@pytest.mark.parametrize("seed", range(3))
def test_every_study_equals_what_was_last_saved(seed, home, tmp_path):
    rng, folder = random.Random(seed), home / "one"
    space, model, saved = Workspace(Library(folder)), {}, {}
    cut_short = 0
    for number in range(STEPS):
        use(space, model, rng, number)
        assert found_in(space.library) == states(model)
        if (chance := rng.random()) < 0.15:
            space.library.save()
            saved = states(model)
        elif chance < 0.25:
            with killed(folder, corpse := tmp_path / f"corpse{number}", rng.randrange(12)):
                if rng.random() < 0.4:
                    space.delete(key := rng.choice(list(model)))
                    del model[key]
                space.library.save()
            space, folder = Workspace(Library(corpse)), corpse
            found, being_saved = found_in(space.library), states(model)
            for key in {*found, *saved, *being_saved}:
                assert found.get(key) in (saved.get(key), being_saved.get(key))
            cut_short += found != being_saved
            saved = found
            model = {key: Expected(*state) for key, state in found.items()}
    assert cut_short > 3
