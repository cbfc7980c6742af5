import numpy as np
import pandas as pd
import pytest

from varsel_core.data.questions import (
    Likely,
    ending_events,
    follow_up_columns,
    grade_order,
    likely_question,
    misread,
    time_of,
)

TIMES = np.arange(1.0, 61)


def table(**columns):
    return pd.DataFrame({name: np.resize(values, 60) for name, values in columns.items()})


@pytest.mark.parametrize(
    ("time", "status", "values"),
    [
        ("N_Days", "Status", ["C", "D", "CL"]),
        ("time", "status", [0, 1, 2]),
        ("futime", "fustat", [0, 1]),
        ("OS_MONTHS", "OS_STATUS", ["0:LIVING", "1:DECEASED"]),
        ("Overall Survival (Months)", "Patient's Vital Status", ["Alive", "Dead"]),
        ("time", "DEATH_EVENT", [0, 1]),
        ("tenure", "Churn", ["No", "Yes"]),
        ("daysInStudy", "censored", [True, False]),
        ("years", "died", [0]),
    ],
)
def test_a_time_with_a_status(time, status, values):
    frame = table(sex=[0, 1], **{time: TIMES, status: values})
    assert likely_question(frame, time) == Likely("cox", status)
    assert time_of(frame, status) == time


@pytest.mark.parametrize(
    ("time", "status", "values"),
    [
        ("time", "marital_status", [0, 1]),
        ("time", "status", ["married", "single"]),
        ("days", "heart_failure", [0, 1]),
        ("age_years", "died", [0, 1]),
        ("protime", "status", [0, 1]),
        ("weight", "status", [0, 1]),
        ("time", "status", TIMES),
    ],
)
def test_what_is_no_follow_up(time, status, values):
    frame = table(**{time: TIMES, status: values})
    assert likely_question(frame, time) == Likely()
    assert follow_up_columns(frame) == []


def test_each_time_finds_its_own_status():
    frame = table(death=[0, 1], died_5y=[0, 1], recur=[0, 1], dtime=TIMES, rtime=TIMES, age=TIMES)
    assert likely_question(frame, "dtime").status == "death"
    assert likely_question(frame, "rtime").status == "recur"
    assert follow_up_columns(frame) == ["death", "died_5y", "recur", "dtime", "rtime"]


@pytest.mark.parametrize(
    ("name", "levels", "events"),
    [
        ("status", "0,1", "1"),
        ("status", "1,2", "2"),
        ("status", "0,1,2", "2"),
        ("status", "C,CL,D", "D"),
        (
            "status",
            "Alive,Died of cancer,Died of other causes",
            "Died of cancer,Died of other causes",
        ),
        ("status", "event,no event", "event"),
        ("status", "active,left", "left"),
        ("censored", "0,1", "0"),
        ("alive", "no,yes", "no"),
        ("censored", "censored,observed", "observed"),
    ],
)
def test_the_likely_event(name, levels, events):
    assert ending_events(levels.split(","), name) == tuple(events.split(","))


@pytest.mark.parametrize(
    "order",
    [
        "low,medium,high",
        "Very low,Low,Moderate,High,Very high",
        "low risk,mid risk,high risk",
        "none,mild,moderate,severe",
        "Strongly disagree,Disagree,Neither agree nor disagree,Somewhat agree,Strongly agree",
        "very dissatisfied,dissatisfied,satisfied,very satisfied",
        "Poor,Fair,Good,Very good,Excellent",
        "never,rarely,sometimes,often,always",
        "I,II,III,IV",
        "Stage I,Stage IIA,Stage IIB,Stage IV,Stage IX",
        "grade 1,grade 2,grade 10",
        "<=20,20-50,>50",
    ],
)
def test_ordered_words(order):
    grades = tuple(order.split(","))
    assert likely_question(table(y=sorted(grades)), "y") == Likely("ordinal", order=grades)


@pytest.mark.parametrize("levels", ["red,green,blue", "site 1,site 2,site 3", "low,high,unknown"])
def test_other_words_are_classes(levels):
    assert likely_question(table(y=levels.split(",")), "y") == Likely("multinomial")


def test_value_labels_are_grades_only_if_they_read_as_a_scale():
    scale = {"Excellent": 1, "Good": 2, "So-so": 3, "Poor": 4}
    assert grade_order(sorted(scale), "q1", scale) == tuple(scale)
    places = {"North": 1, "South": 2, "West": 3}
    assert grade_order(sorted(places), "q1", places) is None


@pytest.mark.parametrize(
    ("name", "values", "family"),
    [
        ("Stage", [1, 2, 3, 4], "ordinal"),
        ("q7", [1, 2, 3, 4, 5], "ordinal"),
        ("target", [0, 1, 2], "multinomial"),
        ("type", [1, 2, 3, 5, 6, 7], "multinomial"),
        ("children", [0, 1, 2, 3], "auto"),
        ("y", [0] * 9 + [1] * 5 + [2, 2, 3], "auto"),
        ("dose", [10, 20, 40], "auto"),
        ("y", [0.5, 1, 2], "auto"),
        ("class", [1, 2], "auto"),
    ],
)
def test_a_few_whole_numbers(name, values, family):
    assert likely_question(table(**{name: values}), name).family == family


def test_the_caution_for_python_names_the_argument():
    frame = table(time=TIMES, status=[0, 1], stage=[1, 2, 3], age=TIMES)
    X = frame[["status", "age"]]
    assert 'family="cox"' in misread(X, frame.time)[0]
    assert 'family="ordinal"' in misread(X, frame.stage)[0]
    assert misread(X[["status"]], frame.age) == []
