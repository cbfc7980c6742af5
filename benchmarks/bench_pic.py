"""PIC against its definition: one forward selection on real and fake columns per permutation."""

import os
import time
import warnings
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from harness import best_time, report
from threadpoolctl import threadpool_limits

import varsel_core as vs

ROWS, COLUMNS, PERMUTATIONS = 500, 200, 1000
DATA = Path(os.environ.get("VARSEL_REFERENCE_DIR", Path(__file__).parents[2] / "shared"), "data")


def one_run(X, y, order, steps=None):
    """Lysen's Algorithm 1 in NumPy, each copy adjusted by its own twin.

    It ends at the first fake, or goes on for so many ``steps``, as ``pic``'s own path does.
    """
    real, fake, residual = X.copy(), X[order], y.copy()
    left = np.ones(X.shape[1], dtype=bool)
    for size in range(steps or X.shape[1]):
        scores = [
            left * (residual @ part) ** 2 / np.maximum(np.einsum("ij,ij->j", part, part), 1e-9)
            for part in (real, fake)
        ]
        best = scores[0].argmax()
        if not steps and scores[1].max() >= scores[0][best]:
            return size
        left[best] = False
        residual -= real[:, best] * (real[:, best] @ residual) / (real[:, best] @ real[:, best])
        for part in (real, fake):
            unit = part[:, best] / np.linalg.norm(part[:, best])
            part -= np.outer(unit, unit @ part)
    return X.shape[1]


def by_definition(X, y):
    rng = np.random.default_rng(1)
    X, y = X - X.mean(axis=0), y - y.mean()
    stops = [one_run(X, y, rng.permutation(ROWS)) for _ in range(PERMUTATIONS)]
    return np.sort(stops)[PERMUTATIONS // 5]


def measure(true):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(ROWS, COLUMNS))
    y = X[:, :true].sum(axis=1) + 2 * rng.normal(size=ROWS)
    pic, sizes = vs.selector("pic", permutations=PERMUTATIONS), []
    ours = best_time(lambda: pic.fit(X, y))
    peer = best_time(lambda: sizes.append(by_definition(X, y)), repeats=1)
    label = f"pic, {ROWS} x {COLUMNS}, {true} true (keeps {len(pic.selected_)}, peer {sizes[0]})"
    report(f"{label}, against selections cut at the first fake", ours, peer, faster=50)
    steps, order = len(pic.path_) - 1, rng.permutation(ROWS)
    whole = PERMUTATIONS * best_time(lambda: one_run(X, y, order, steps))
    report(f"{label}, against {PERMUTATIONS} times one of {steps} steps", ours, whole, faster=50)


def wide_yes_no():
    """Riboflavin above its median, against bounding every fake, as the first release did."""
    if not (file := DATA / "riboflavin.csv").exists():
        print(f"Yes/no pic is left out, for want of {file}")
        return
    warnings.filterwarnings("ignore", ".*separation")  # of a model far past the stop
    X = pd.read_csv(file)
    y = X.pop("y")

    def timed(X):
        start = time.process_time()
        race = vs.selector("pic").path(X, y > y.median()).details.race
        return time.process_time() - start, race.reached.tolist()

    timed(X.filter(like="YXL"))  # compiles
    ours, reached = timed(X)
    with patch("varsel_core.selectors.stopping.pic.MANY_TERMS", np.inf):
        peer, exactly = timed(X)
    report(
        f"yes/no pic on riboflavin (runs by step {reached}, peer {exactly})", ours, peer, faster=5
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        for true in (5, 10, 20):
            measure(true)
        wide_yes_no()
