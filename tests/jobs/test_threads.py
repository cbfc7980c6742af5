"""``make test`` allows BLAS one thread, which must not hide that a task gets no more anyway."""

from threadpoolctl import threadpool_info, threadpool_limits

from varsel_core.jobs.plans import Task, listed, run_to_end


def test_a_task_has_one_blas_thread_whatever_its_caller_has():
    def threads(data=None):
        """NumPy's own. The BLAS that comes with scs has one thread, whatever it is told."""
        own = [pool for pool in threadpool_info() if "numpy" in pool["filepath"]]
        return (own or threadpool_info())[0]["num_threads"]

    with threadpool_limits(2, "blas"):
        assert run_to_end(None, listed([Task(0, threads)])) == {0: 1}
        assert threads() == 2
