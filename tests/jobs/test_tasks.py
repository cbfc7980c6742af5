from concurrent.futures import ThreadPoolExecutor

from varsel_core.jobs import tasks
from varsel_core.jobs.plans import listed, run_to_end
from varsel_core.jobs.tasks import Pace, Task


def double(data, number):
    return data * number


def sizes(pace, due):
    return [len(batch) for batch in pace.batches(due, workers=2)]


def test_only_tasks_known_to_be_short_share_a_batch():
    due = [Task(number, double, (number,)) for number in range(12)]
    pace = Pace()
    assert sizes(pace, due) == [1] * 12
    pace.note(due[0], 0.045)
    assert sizes(pace, due) == [4, 4, 4]
    pace.note(due[0], 0.001)
    assert sizes(pace, due) == [6, 6]
    assert sizes(pace, [Task("other", max), *due]) == [1, 7, 5]
    pace.note(due[0], 3.0)
    assert sizes(pace, due) == [1] * 12


def test_what_a_slow_batch_leaves_undone_is_sent_again(monkeypatch):
    monkeypatch.setattr(tasks, "_BATCH_SECONDS", -1.0)
    monkeypatch.setattr(Pace, "batches", lambda self, due, workers: iter([due] if due else []))
    performed = []

    def noting(data, number):
        performed.append(number)
        return data * number

    with ThreadPoolExecutor(2) as executor:
        results = run_to_end(2, listed(Task(k, noting, (k,)) for k in range(5)), executor)
    assert results == {k: 2 * k for k in range(5)}
    assert performed == list(range(5))
