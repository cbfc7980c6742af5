import pytest

from varsel_core.data.examples.builtin import DIABETES
from varsel_core.notes import Note
from varsel_core.project.answers import glance, recommendation
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.study import Study, Validation


def test_the_large_figures_are_those_of_the_sentences():
    study = Study.of_example(DIABETES).but(budget=4.0, validation=Validation(folds=3))
    study = study.but(selectors=("best_subset",))
    answer = recommendation.answer(study, Snapshot(study).completed().curve)
    assert answer.choice.variables == ["bmi", "map"]
    cost, saving, accuracy = glance.figures(study, answer.choice)
    assert (cost.value, saving.value) == ("3.11", f"{1 - 3.11 / 40.96:.0%}")
    assert f"off by {accuracy.value} " in answer.accuracy
    assert f"against {accuracy.against.split()[0]} for" in answer.accuracy
    assert glance.short_advice(answer.choice) is None


@pytest.mark.parametrize(
    ("caution", "line"),
    [
        (Note("...", "leak", columns=["bill"]), "A variable may give the answer away: bill"),
        (Note("...", "leak", columns=["a", "b"]), "A variable may give the answer away"),
        (Note("It stopped. Raise the limit."), "It stopped"),
        (Note("a b c d e f g h, i j."), "a b c d e f g h…"),
    ],
)
def test_a_caution_in_a_few_words(caution, line):
    assert glance.headline(caution) == line
