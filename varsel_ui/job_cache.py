"""One person's jobs and results."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from time import monotonic
from typing import Any, TypeVar
from uuid import uuid4

from varsel_core.jobs.plans import Job, Plan, Results, State
from varsel_core.project.computations import Computation
from varsel_core.project.snapshot import Snapshot, computations_named
from varsel_core.project.study import Study
from varsel_ui.hosting import commons, services
from varsel_ui.hosting.commons import Share

T = TypeVar("T")

# Results of earlier inputs that are kept, so that undoing an edit needs no work.
_SPARE_RESULTS = 12


@dataclass
class _Entry:
    computation: Computation[Any]
    job: Job | Share
    seen: int = -1
    value: Any = None
    id: str = field(default_factory=lambda: uuid4().hex[:16])

    @property
    def stamp(self) -> str:
        """Changes whenever the results do."""
        return f"{self.id}-{self.job.count}"


class JobCache:
    """Jobs by their computation's key. Several tabs and the store may use one cache at once."""

    def __init__(self, owner: str) -> None:
        self._owner = owner
        self._entries: dict[Hashable, _Entry] = {}

    def job(self, computation: Computation[Any]) -> Job | Share | None:
        entry = self._entries.get(computation.key)
        return None if entry is None else entry.job

    def state(self, computation: Computation[Any]) -> State | None:
        """None for a computation that was never started."""
        job = self.job(computation)
        return None if job is None else job.state

    def start(self, computation: Computation[Any], plan: Plan | None = None) -> None:
        """Start a computation or take it up again; with ``plan``, go on to that longer plan."""
        entry = self._entries.get(computation.key)
        if entry is None:
            job = commons.share_of(computation) or self._own_job(computation)
            self.retire(computation)
            entry = self._entries[computation.key] = _Entry(computation, job)
        if plan is not None:
            if isinstance(entry.job, Share):  # how far to go on is this person's own choice
                entry.job.cancel()
                entry.job = self._own_job(computation, entry.job.results)
            entry.job.resume(plan)
        elif entry.job.state in (State.CANCELLED, State.FAILED):
            entry.job.resume()

    def cancel(self, computations: Iterable[Computation[Any]]) -> None:
        for job in filter(None, map(self.job, computations)):
            job.cancel()

    def wait(self, computations: Iterable[Computation[Any]], seconds: float) -> None:
        deadline = monotonic() + seconds
        for job in filter(None, map(self.job, computations)):
            job.wait(max(deadline - monotonic(), 0))

    def result(self, computation: Computation[T]) -> T | None:
        """What can be read from the computation's results so far."""
        entry = self._entries.get(computation.key)
        if entry is None:
            return None
        if len(results := entry.job.results) != entry.seen:
            entry.seen, entry.value = len(results), entry.computation.read(results)
        value: T | None = entry.value
        return value

    def outdated(self, computation: Computation[T]) -> T | None:
        """The latest finished result of this name, which was made from other inputs."""
        for entry in reversed(self._all()):
            other = entry.computation
            if (
                other.name == computation.name
                and other.key != computation.key
                and entry.job.state is State.DONE
            ):
                return self.result(other)
        return None

    def retire(self, computation: Computation[Any]) -> None:
        """Stop work on other inputs under this name, and forget the oldest results."""
        older = [e for e in self._all() if e.computation.name == computation.name]
        older = [entry for entry in older if entry.computation.key != computation.key]
        finished = [entry for entry in older if entry.job.state is State.DONE]
        # A result holds on to its rows, so those of other rows are not hoarded.
        kept = [e for e in finished if e.computation.data is computation.data][
            -_SPARE_RESULTS:
        ] + finished[-1:]
        for entry in older:
            if not any(entry is spare for spare in kept):
                entry.job.cancel()
                self._entries.pop(entry.computation.key, None)

    def stop_others(self, names: Iterable[str]) -> None:
        """Stop and forget unfinished work of these names."""
        unwanted = set(names)
        for key, entry in list(self._entries.items()):
            if entry.computation.name in unwanted and entry.job.state is not State.DONE:
                entry.job.cancel()
                self._entries.pop(key, None)

    def clear(self) -> None:
        self.cancel(entry.computation for entry in self._all())
        self._entries.clear()
        services.forget(self._owner)

    @property
    def busy(self) -> bool:
        return any(entry.job.state is State.RUNNING for entry in self._all())

    @property
    def place_in_line(self) -> int:
        return services.place_in_line(self._owner)

    def stamps(self) -> set[str]:
        return {entry.stamp for entry in self._all()}

    def snapshot(self, study: Study) -> tuple[Snapshot, dict[str, str]]:
        """The study with the results that are current for it, and a stamp for each."""
        results, stamps = {}, {}
        for computation in computations_named(
            study, {e.computation.name for e in self._all()}, self.result
        ):
            if (entry := self._entries.get(computation.key)) and (done := entry.job.results):
                results[computation.name], stamps[computation.name] = (
                    done,
                    f"{entry.id}-{len(done)}",
                )
        return Snapshot(study, results), stamps

    def adopt(self, snapshot: Snapshot) -> None:
        """Take over saved results. Work that was unfinished waits to be continued."""
        for computation in computations_named(snapshot.study, snapshot.results, snapshot.read):
            self.retire(computation)
            self.cancel([computation])
            job = self._own_job(computation, snapshot.results[computation.name])
            self._entries[computation.key] = _Entry(computation, job)

    def _own_job(self, computation: Computation[Any], known: Results | None = None) -> Job:
        """A job that waits to be started, unless the results at hand already finish it."""
        known = self._inherited(computation) if known is None else known
        return Job(computation.data, computation.plan, services.pool_for(self._owner), known)

    def _inherited(self, computation: Computation[Any]) -> Results:
        """What still holds of the latest results of its kin."""
        if computation.kin is not None:
            for entry in reversed(self._all()):
                other = entry.computation
                if (other.name, other.kin) == (computation.name, computation.kin):
                    return computation.inherit(entry.job.results)
        return {}

    def _all(self) -> list[_Entry]:
        return list(self._entries.values())
