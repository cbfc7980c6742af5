"""Undo and redo. A step is the whole of a study's contents, so every kind of edit is covered."""

from dataclasses import fields, replace

from varsel_core.limits import limits
from varsel_core.project.contents import Contents
from varsel_core.project.dataset import Dataset
from varsel_core.project.study import Study

MOST_STEPS = 100


class History:
    """The contents as they are ``now``, with those before and those undone."""

    def __init__(self, now: Contents) -> None:
        self.now = now
        self.past: list[Contents] = []
        self.future: list[Contents] = []

    def record(self, contents: Contents) -> None:
        self.past = [*self.past, self.now][-MOST_STEPS:]
        self.future = []
        self._move_to(contents)
        # Reading a file another way, or uploading other chains, keeps all the old cells alive.
        while len(self.past) > 1 and _cells(self.past) - _cells([self.now]) > limits().cells:
            del self.past[0]

    def undo(self) -> None:
        if self.past:
            self.future.append(self.now)
            self._move_to(self.past.pop())

    def redo(self) -> None:
        if self.future:
            self.past.append(self.now)
            self._move_to(self.future.pop())

    def _move_to(self, contents: Contents) -> None:
        """A dataset in use caches copies of its table, which the other steps must let go of."""
        left = self.now.study
        self.now = contents
        if left is None or (contents.study is not None and contents.study.data is left.data):
            return
        bare = without_caches(left).data

        def lightened(step: Contents) -> Contents:
            if step.study is None or step.study.data is not left.data:
                return step
            return replace(step, study=replace(step.study, data=bare))

        self.past = list(map(lightened, self.past))
        self.future = list(map(lightened, self.future))

    @property
    def cells(self) -> int:
        """The size of the tables and chains that are held."""
        return _cells([*self.past, self.now, *self.future])


def without_caches(study: Study) -> Study:
    """An equal study that holds nothing which was computed from its table."""
    if len(vars(study.data)) == len(fields(Dataset)):
        return study
    return replace(study, data=replace(study.data))


def _cells(steps: list[Contents]) -> int:
    studies = [step.study for step in steps if step.study]
    frames = [study.data.table.frame for study in studies]
    frames += [study.new_cases.frame for study in studies if study.new_cases is not None]
    sizes = {id(frame): frame.size for frame in frames}
    for chains in {step.chains for step in steps if step.chains}:
        sizes[id(chains)] = sum(draws.size for draws in chains.draws.values())
    return int(sum(sizes.values()))
