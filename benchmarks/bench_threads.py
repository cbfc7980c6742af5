"""Calls from Python with BLAS's default threads, beside one busy process and on an idle machine.

Beside the busy process the peer is the same call with one thread. On the idle machine it is the
same call with varsel's own limit lifted, so that BLAS threads every product as it sees fit.
"""

import os
import subprocess
import sys
from unittest.mock import patch

import numpy as np
from harness import best_times, report
from threadpoolctl import ThreadpoolController

import varsel_core as vs
from varsel_core._util import threads


def calls():
    rng = np.random.default_rng(0)

    def table(rows, columns):
        X = rng.normal(size=(rows, columns))
        return X, X[:, :5].sum(axis=1) + 2 * rng.normal(size=rows)

    X, y = table(2000, 100)
    wide = table(200, 3000)
    long = table(20_000, 400)
    return {
        "logistic lasso, 2,000 x 100": lambda: vs.selector("lasso").path(X, y > 0),
        "forward, yes/no, 2,000 x 100": lambda: vs.selector("forward", max_size=10).path(X, y > 0),
        "pic, 2,000 x 100": lambda: vs.selector("pic").fit(X, y),
        "clars, 200 x 3,000": lambda: vs.selector("clars", max_branches=1).path(*wide),
        "lasso, 20,000 x 400": lambda: vs.selector("lasso").path(*long),
        "a curve and its choice": lambda: vs.compare(X, y, ["lasso"], folds=3).choose().error,
    }


def beside_a_busy_process(label, call, libraries):
    def on_one_thread():
        with libraries.limit(limits=1):
            call()

    busy = subprocess.Popen([sys.executable, "-c", "while True: pass"])
    try:
        report(f"busy, {label}", *best_times(call, on_one_thread, repeats=2), within=1.3)
    finally:
        busy.kill()
        busy.wait()


def on_an_idle_machine(label, call):
    def unlimited():
        with patch.object(threads, "_libraries", lambda: nothing):
            call()

    nothing = ThreadpoolController().select(user_api="none")
    report(f"idle, {label}", *best_times(call, unlimited, repeats=2), within=1.1)


if __name__ == "__main__":
    limits = {"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"} & set(os.environ)
    if limits:  # `make bench` sets them, and BLAS has read them by now
        environment = {key: value for key, value in os.environ.items() if key not in limits}
        sys.exit(subprocess.run([sys.executable, *sys.argv], env=environment).returncode)
    for label, call in calls().items():
        on_an_idle_machine(label, call)
        beside_a_busy_process(label, call, ThreadpoolController())
