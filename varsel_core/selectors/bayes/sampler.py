"""What all selectors that run Markov chains share."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from varsel_core._util.seeds import Stream, generator
from varsel_core.data.sample import Sample
from varsel_core.diagnostics.summary import convergence_warning
from varsel_core.notes import Note, Severity
from varsel_core.selectors import screening
from varsel_core.selectors.approximation import Approximation
from varsel_core.selectors.base import Selector
from varsel_core.selectors.bayes.approximation import AtPilot
from varsel_core.selectors.bayes.record import BLOCK, Record, Schedule, State, Stretch
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.path import Path
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.settings import setting

# Chains that pass at this precision give inclusion probabilities to about 0.01.
PRECISION = 0.05

# From the state so far (None at the start), the chain and the block's number, one more block.
Walker = Callable[[State | None, int, int, np.random.Generator], Stretch]


@dataclass(kw_only=True, eq=False, repr=False)
class Bayesian(Selector):
    """A selector whose ``details`` hold an ``inclusion`` probability for each variable.

    Attributes
    ----------
    inclusion_ : Series
        The posterior probability that each column is needed.
    """

    def _approximation(self, problem: Problem) -> Approximation:
        return AtPilot(problem)

    @property
    def inclusion_(self) -> pd.Series:
        check_is_fitted(self, "path_")
        path = self.path_
        # With nothing to choose there was no search, and the baseline is certain.
        values = path.support[[0]].toarray()[0] if path.details is None else path.details.inclusion
        return pd.Series(values, index=list(path.schema.names), dtype=float, name="inclusion")


@dataclass(kw_only=True, eq=False, repr=False)
class Sampler(Bayesian):
    """A subclass gives ``_schedule``, ``_walker`` and ``_summary``.

    On all the rows the chains run in full, are kept and are checked for convergence. They can
    also be run piecemeal, by ``ChainProcedure``. Folds and resamples get brief chains.
    """

    iterations: int | None = setting(
        None,
        "Iterations",
        "Steps of each chain, after a warm-up a quarter as long. The Convergence page can extend "
        "a run. By default it depends on the number of terms.",
        kind=int,
        low=1,
        high=10**9,
    )
    chains: int = setting(
        4,
        "Chains",
        "Separate runs from far-apart starts. Their agreement shows whether they are long enough.",
        low=1,
        high=32,
    )

    # Set only on copies for all the rows; without annotations they are no arguments.
    _thorough = False
    _record = None  # type: Record | None

    def _schedule(self, problem: Problem) -> Schedule:
        raise NotImplementedError

    def _walker(self, problem: Problem, schedule: Schedule) -> Walker:
        raise NotImplementedError

    def _summary(self, problem: Problem, schedule: Schedule, record: Record | None) -> Candidates:
        """The candidates and details; ``record`` is None if the schedule has no chains."""
        raise NotImplementedError

    def _scheduled(self, problem: Problem, usual: float, **constants: Any) -> Schedule:
        """The schedule of these settings, given the number of iterations that suits the data."""
        iterations = self.iterations or int(float(f"{usual:.1g}"))
        return Schedule(self.chains, int(iterations), problem.names, problem.scale, constants)

    def _for_all_rows(self) -> Self:
        thorough = copy(self)
        thorough._thorough = True
        return thorough

    def _search(self, problem: Problem) -> Candidates:
        record = self._record
        schedule = self._schedule(problem) if record is None else record.schedule
        if not self._thorough:
            schedule = schedule.brief()
        if record is None and schedule.chains:
            record = _run_all(problem, schedule, self._walker(problem, schedule))
        found = self._summary(problem, schedule, record)
        if record is None or not self._thorough:
            return found
        found = replace(found, details=replace(found.details, record=record))
        if doubt := convergence_warning(record.quantities(), precision=PRECISION):
            doubt += " The Convergence page shows the chains and can extend them."
            note = Note(doubt, "not-converged", Severity.DOUBT)
            return replace(found, warnings=(note, *found.warnings))
        return found


@dataclass(frozen=True)
class ChainProcedure(Procedure):
    """Runs a sampler's chains on all the rows a stretch at a time."""

    method: Sampler

    def schedule(self, sample: Sample) -> Schedule | None:
        """None if no chains are needed."""
        self.check(sample)
        problem = self._searched(sample)
        if problem.required.all() or problem.degenerate:
            return None
        schedule = self.method._schedule(self._squares(problem))
        return schedule if schedule.chains else None

    def advance(
        self,
        sample: Sample,
        schedule: Schedule,
        chain: int,
        state: State | None,
        draws: tuple[int, int],
    ) -> Stretch:
        """Take one chain from one length to another."""
        problem = self._squares(self._searched(sample))
        return _run(problem, schedule, self.method._walker(problem, schedule), chain, state, draws)

    def path_from(self, sample: Sample, record: Record) -> Path:
        sampled = copy(self.method)
        sampled._record = record
        return Procedure(sampled).path(sample)

    def _searched(self, sample: Sample) -> Problem:
        problem = self.problem(sample, Stream.SEARCH)
        return problem.keeping(screening.unique_terms(problem))

    def _squares(self, problem: Problem) -> Problem:
        if self.method.about.approximates(problem.family):
            return self.method._approximation(problem).squares
        return problem


def _run_all(problem: Problem, schedule: Schedule, walker: Walker) -> Record:
    whole = 0, schedule.draws
    chains = [[_run(problem, schedule, walker, c, None, whole)] for c in range(schedule.chains)]
    return Record.of(schedule, chains)


def _run(
    problem: Problem,
    schedule: Schedule,
    walker: Walker,
    chain: int,
    state: State | None,
    draws: tuple[int, int],
) -> Stretch:
    seed: Any = problem.seed
    first, last = ((schedule.warm_up + count) // BLOCK for count in draws)
    kept = []
    for block in range(0 if state is None else first, last):
        stretch = walker(
            state, chain, block, generator(seed.entropy, *seed.spawn_key, chain, block)
        )
        state = stretch.state
        if block >= first:
            kept.append(stretch)
    return Stretch.joined(kept)
