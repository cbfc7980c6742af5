"""``make test`` allows BLAS one thread, which must not hide that varsel takes no more anyway."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import varsel_core as vs
from varsel_core._util.threads import one_thread, product
from varsel_core.jobs.plans import Task, listed, run_to_end


def threads(data=None):
    """NumPy's own. The BLAS that comes with scs has one thread, whatever it is told."""
    own = [pool for pool in threadpool_info() if "numpy" in pool["filepath"]]
    return (own or threadpool_info())[0]["num_threads"]


class Matrix:
    """Its product is the number of threads that would have made it."""

    def __init__(self, side):
        self.shape = (side, side)
        self.size = side**2

    def __matmul__(self, other):
        return threads()


@pytest.fixture(autouse=True)
def _two_threads_before_and_after():
    with threadpool_limits(2, "blas"):
        yield
        assert threads() == 2


def test_a_task_has_one_blas_thread_whatever_its_caller_has():
    def work(data):
        with one_thread():
            return threads(), product(Matrix(5000), Matrix(5000))

    assert run_to_end(None, listed([Task(0, work)])) == {0: (1, 1)}


def test_a_selector_searches_on_one_thread(monkeypatch):
    forward = vs.SELECTORS["forward"]
    search = forward._search
    seen = []
    monkeypatch.setattr(forward, "_search", lambda *both: seen.append(threads()) or search(*both))
    X = np.random.default_rng(0).normal(size=(40, 3))
    forward(tuning="min", folds=2).fit(X, X[:, 0] + X[:, 1] ** 2)
    assert seen == [1, 1, 1]


def test_only_a_large_product_gets_the_callers_threads():
    with one_thread(), one_thread():
        assert product(Matrix(5000), Matrix(5000)) == 2
        assert product(Matrix(100), Matrix(100)) == 1


def test_the_threads_come_back_after_an_error():
    with pytest.raises(ZeroDivisionError), one_thread():
        raise ZeroDivisionError
