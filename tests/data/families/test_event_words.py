import pytest

from varsel_core.data.families.event_words import default_event


@pytest.mark.parametrize(
    ("event", "other"),
    [
        ("Cancer", "Control"),
        ("AD", "Healthy controls"),
        ("Died", "Survived"),
        ("Died", "Discharged"),
        ("Diabetes", "No diabetes"),
        ("Responder", "non-responder"),
        ("employed", "unemployed"),
        ("Cough", "not ticked"),
        ("Disease", "Disease-free"),
        ("Abnormal", "Normal"),
        ("Ja", "Nein"),
        ("krank", "nicht krank"),
        ("да", "нет"),
        ("+", "-"),
        ("有", "无"),
        ("1", "0"),
        ("b", "a"),
    ],
)
def test_words_for_no_count_as_words_for_yes_do(event, other):
    assert default_event(sorted([event, other])) == event


def test_code_1_beside_code_0_comes_before_words():
    assert default_event(["Died", "Survived"], {"Died": 0, "Survived": 1}) == "Survived"
    assert default_event(["Yes", "No"], {"Yes": 1, "No": 2}) == "Yes"
