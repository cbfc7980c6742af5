"""A sampler's chains as rounds of one task each, so that a run can be watched and extended.

The lengths at which rounds end are fixed by the schedule alone. A longer plan therefore begins
with the tasks of a shorter one, and uses their results.
"""

from collections.abc import Hashable, Iterator
from dataclasses import astuple, dataclass
from itertools import count, pairwise, takewhile

from varsel_core.diagnostics.goal import Goal
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import Results, Task
from varsel_core.selectors.bayes.record import BLOCK, LEADING, Record, Schedule, State, Stretch
from varsel_core.selectors.bayes.sampler import ChainProcedure, Sampler

SCHEDULE = "schedule"
MOST_DRAWS = 160_000  # in each chain
_MOST_NUMBERS = 20_000_000  # coefficients in all of them
_ROUNDS = 4  # in the first run, and in each doubling of it


@dataclass(frozen=True)
class Extension:
    """Go on to ``length`` draws a chain; with a goal, test it after each round from ``start``."""

    length: int
    goal: Goal | None = None
    start: int = 0


def lengths(schedule: Schedule, limit: int) -> list[int]:
    """The lengths at which rounds end, up to a limit."""
    return sorted(set(takewhile(lambda length: length <= limit, _ends(schedule.draws // BLOCK))))


def _ends(blocks: int) -> Iterator[int]:
    for part in range(1, _ROUNDS + 1):
        yield BLOCK * -(-blocks * part // _ROUNDS)
    for doubling in count():
        for part in range(_ROUNDS + 1, 2 * _ROUNDS + 1):
            yield BLOCK * -(-(blocks << doubling) * part // _ROUNDS)


def longest(record: Record) -> int:
    """The length to which these chains may be extended before they take too much memory."""
    room = _MOST_NUMBERS * record.length // max(record.draws.coef.nnz, record.draws.models.nnz, 1)
    return lengths(record.schedule, max(min(room, MOST_DRAWS), record.length))[-1]


def scheduling(sampler: Sampler) -> Task:
    """Its result is the schedule, or None for a run that needs no chains."""
    return Task(SCHEDULE, _prepare, (sampler,))


def due(sampler: Sampler, results: Results, extension: Extension) -> tuple[list[Task], int | None]:
    """The tasks that can run now; when none is left, the length at which the chains ended."""
    schedule, goal = results[SCHEDULE], extension.goal
    ends = lengths(schedule, extension.length)
    if goal is None:
        tasks = _next_rounds(sampler, results, ends)
        return tasks, None if tasks else ends[-1]
    for place, length in enumerate(ends):
        if length < extension.start:
            continue
        if tasks := _next_rounds(sampler, results, ends[: place + 1]):
            return tasks, None
        if (met := verdict(results, goal, length)) is None:
            arguments = goal, schedule, stretches(results, length)
            return [Task(_check_key(goal, length), _check, arguments)], None
        if met:
            return [], length
    return [], ends[-1]


def verdict(results: Results, goal: Goal, length: int) -> bool | None:
    """Whether the goal was met at a length; None if it was not tested there."""
    return results.get(_check_key(goal, length))


def reached(results: Results) -> int:
    """The length that every chain has."""
    if (schedule := results.get(SCHEDULE)) is None:
        return 0
    ends = [key[1:] for key in results if isinstance(key, tuple) and key[0] == "chain"]
    return min(
        max((length for own, length in ends if own == chain), default=0)
        for chain in range(schedule.chains)
    )


def stretches(results: Results, length: int) -> list[list[Stretch]]:
    schedule = results[SCHEDULE]
    ends = lengths(schedule, length)
    return [[results["chain", chain, end] for end in ends] for chain in range(schedule.chains)]


def record_so_far(results: Results) -> Record | None:
    length = reached(results)
    return Record.of(results[SCHEDULE], stretches(results, length)) if length else None


def _next_rounds(sampler: Sampler, results: Results, ends: list[int]) -> list[Task]:
    """The next round of each chain that is short; the shortest first, so that they keep pace."""
    schedule, tasks = results[SCHEDULE], []
    for span in pairwise([0, *ends]):
        for chain in range(schedule.chains):
            before, key = results.get(("chain", chain, span[0])), ("chain", chain, span[1])
            if key not in results and (before is not None or span[0] == 0):
                state = None if before is None else before.state
                tasks.append(Task(key, _advance, (sampler, schedule, chain, state, span)))
    return tasks


def _check_key(goal: Goal, length: int) -> Hashable:
    return "check", length, *astuple(goal)


def _prepare(split: Split, sampler: Sampler) -> Schedule | None:
    return ChainProcedure(sampler).schedule(split.sample)


def _advance(
    split: Split,
    sampler: Sampler,
    schedule: Schedule,
    chain: int,
    state: State | None,
    span: tuple[int, int],
) -> Stretch:
    return ChainProcedure(sampler).advance(split.sample, schedule, chain, state, span)


def _check(split: Split, goal: Goal, schedule: Schedule, chains: list[list[Stretch]]) -> bool:
    terms = LEADING if goal.quantity is None else len(schedule.terms)
    return goal.met(Record.of(schedule, chains).quantities(terms))
