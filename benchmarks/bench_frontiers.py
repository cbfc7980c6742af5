"""best_subset's frontiers for every loss, against the first release and against abess.

Both releases search the same rows and folds, and are timed in processor time. ``frontier_cases``
describes the data. abess is under the GPL, so it is no requirement: its part runs only if it can
be imported, as after ``pip install --no-deps --target FOLDER abess`` with FOLDER on PYTHONPATH.
Name parts to run just those: smooth, squares, abess, large.
"""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from frontier_cases import DATA, simulated, timed
from harness import ROOT, first_release, report

import varsel_core as vs
from varsel_core.selectors.procedure import Procedure


def python_in(folder, *arguments):
    """Run Python on the varsel in this folder, and return what it prints."""
    environment = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=folder, env=environment, check=True, capture_output=True, text=True
    ).stdout


def proof(result):
    return "proven" if result["proven"] else "NOT proven"


def against_release(release, label, case, faster, folds=0, repeats=1):
    if len(case) == 1 and not (DATA / f"{case[0]}.csv").exists():
        print(f"{label}: skipped, as {DATA} lacks it")
        return
    script = ROOT / "benchmarks" / "frontier_cases.py"
    peer = json.loads(python_in(release, script, json.dumps([case, repeats, folds])))
    ours = timed(case, max(repeats, 2), folds)
    label = f"{label} ({proof(ours)}), against the first release ({proof(peer)})"
    report(label, ours["seconds"], peer["seconds"], faster=faster)


def smooth(release):
    for p, faster in [(20, 20), (35, 1)]:
        against_release(release, f"yes/no, 500 x {p}, 10 folds", ("binomial", 500, p), faster, 10)
    against_release(release, "heart, 10 folds", ("heart",), 8, folds=10, repeats=2)
    for family, p in [("cox", 25), ("multinomial", 18)]:
        ours = timed((family, 500, p), 2, 10)
        peer = timed(("binomial", 500, p), 2, 10)
        label = f"{family}, 500 x {p}, 10 folds ({proof(ours)}), against yes/no"
        report(label, ours["seconds"], peer["seconds"], within=10)


def squares(release):
    for priced in (True, False):
        label = f"numeric, 500 x 50, {'with' if priced else 'without'} prices, 10 folds"
        against_release(release, label, ("gaussian", 500, 50, 0, priced), 2.5, 10, repeats=2)
    for priced, budget in [(False, 5), (True, 10), (True, 27)]:
        ours = timed(("gaussian", 500, 150, 0, priced), budget=budget)
        label = f"numeric, 500 x 150, a budget of {budget} at prices of 1{' to 10' * priced}"
        print(f"{label}: {ours['seconds']:.3g} s, {proof(ours)}")


def large(release):
    against_release(release, "thyroid", ("thyroid",), 10)
    X, y, _ = simulated("binomial", 20_000, 20)
    table = X.round(4).assign(y=y)
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(whole := Path(folder, "whole.csv"), index=False)
        table.iloc[:200, -4:].to_csv(corner := Path(folder, "corner.csv"), index=False)
        seconds = []
        for code in (ROOT, release):
            command = ["-m", "varsel_ui", "run", "--response", "y", "--folds", 10]
            python_in(code, *command, corner)  # compiling
            start = time.perf_counter()
            python_in(code, *command, whole)
            seconds.append(time.perf_counter() - start)
    ours = timed(("binomial", 20_000, 20, 0, False))
    label = f"varsel run, yes/no, 20,000 x 20 ({proof(ours)}), by the clock, against the release"
    report(label, *seconds, faster=10)


def against_abess(family, p, seeds=3):
    """abess knows no prices, so both seek the best set of each size. Its sets get our fit."""
    from abess import linear

    method = {
        "binomial": linear.LogisticRegression,
        "cox": linear.CoxPHSurvivalAnalysis,
        "multinomial": linear.MultinomialRegression,
    }[family]
    ours = peer = 0.0
    excess = []
    for seed in range(seeds):
        X, y, options = simulated(family, 500, p, seed, priced=False)
        result = timed((family, 500, p, seed, False))
        assert result["proven"]
        ours += result["seconds"]
        values = np.asarray(y, dtype=float)
        start = time.process_time()
        method(support_size=range(1, p)).fit(X.to_numpy(), values)
        peer += time.process_time() - start
        selector = vs.selector("best_subset", **options)
        problem = Procedure(selector).problem(Procedure(selector).sample(X, y), 0)
        best = selector.path(X, y).variables
        for size in range(1, p):
            # It keeps only the size that its criterion picks, so each is asked for by itself.
            coef = method(support_size=[size]).fit(X.to_numpy(), values).coef_
            found = np.flatnonzero(coef.reshape(p, -1).any(axis=1))
            proven = np.flatnonzero(X.columns.isin(best[size]))
            excess.append(problem.fit(found).loss - problem.fit(proven).loss)
    assert min(excess) > -1e-6
    print(
        f"{family}, 500 x {p}, every size: {ours / seeds:.3g} s against abess's {peer / seeds:.3g} "
        f"s, which misses {np.sum(np.array(excess) > 1e-6)} of {len(excess)} best sets, by up to "
        f"{max(excess):.2g} in deviance"
    )


def abess(release):
    if importlib.util.find_spec("abess") is None:
        print("abess is not installed, so it is left out.")
        return
    with warnings.catch_warnings(action="ignore"):
        for family, p in [("binomial", 20), ("binomial", 35), ("cox", 25), ("multinomial", 18)]:
            against_abess(family, p)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (smooth, squares, abess, large)}
    with first_release() as unpacked:
        for name in sys.argv[1:] or parts:
            parts[name](unpacked)
