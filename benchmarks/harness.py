"""Timing and reporting shared by the benchmarks."""

import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "3cf2282"


def best_time(function, repeats=5):
    """The fastest of several runs, in seconds, after one run that pays for compiling."""
    return best_times(function, repeats=repeats)[0]


def best_times(*functions, repeats=9):
    """The same for each function, taking turns so that they share any drift in the machine."""
    turns = [[_seconds(function) for function in functions] for _ in range(repeats + 1)]
    return [min(times[1:]) for times in zip(*turns, strict=True)]


def cpu_time(function, repeats=5):
    """The least processor time of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return min(times)


def _seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def rscript(code, *arguments):
    """Run R code on one thread and return what it prints."""
    if not shutil.which("Rscript"):
        raise SystemExit(
            "This benchmark needs R; docs/development/benchmarks.md lists the packages."
        )
    command = ["Rscript", "-e", code, *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True, env=environment
    ).stdout


@contextmanager
def first_release():
    """A folder that holds the first release, taken from the repository's history."""
    archive = subprocess.run(
        ["git", "archive", FIRST_RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE
    ).stdout
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def report(label, ours, peer, *, faster=None, within=None, unit="s"):
    """Print one measurement beside its peer, as a ratio against its target."""
    if faster is not None:
        ratio, met = peer / ours, peer / ours >= faster
        verdict = f"{ratio:.3g} times faster (target {faster})"
    else:
        ratio, met = ours / peer, ours / peer <= within
        verdict = f"{ratio:.3g} times the peer (target {within})"
    print(
        f"{label}: {ours:.3g} {unit} against {peer:.3g} {unit}, {verdict}{'' if met else ' MISSED'}"
    )
