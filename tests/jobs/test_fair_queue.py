from varsel_core.jobs.fair_queue import FairQueue


def test_a_newcomer_goes_before_a_long_queue():
    turns = FairQueue(most_each=2)
    for task in range(50):
        turns.put("busy", task)
    assert [turns.take(), turns.take()] == [("busy", 0), ("busy", 1)]
    turns.put("first", "a")
    turns.put("second", "b")
    assert [turns.place(owner) for owner in ("busy", "first", "second", "absent")] == [0, 1, 2, 0]
    assert turns.crowd == 3
    turns.done("busy")
    assert [turns.take(), turns.take(), turns.take()] == [
        ("first", "a"),
        ("second", "b"),
        ("busy", 2),
    ]


def test_equals_take_turns():
    turns, served = FairQueue(most_each=1), []
    for owner in "aaabbbcc":
        turns.put(owner, None)
    for _ in range(8):
        served.append(turns.take()[0])
        turns.done(served[-1])
    assert "".join(served) == "abcabcab"
