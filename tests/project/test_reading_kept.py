"""What a file said about its columns stays with a study."""

import pytest

from tests.data.small_tables import case
from varsel_core.jobs.pools import Pool
from varsel_core.project.dataset import Dataset
from varsel_core.project.export.report import report
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.storage.archive import open_project, project_bytes
from varsel_core.project.study import Study, Validation


@pytest.mark.parametrize("name", ["qualtrics_named.csv", "units.csv", "likert.sav", "checkbox.csv"])
def test_labels_units_codes_and_choices_are_saved(name):
    table = case(name, skip_rows=[7])
    saved = open_project(project_bytes(Snapshot(Study.of(table)))).study.data.table
    assert (saved, saved.options) == (table, table.options)
    assert (saved.labels, saved.units, saved.codes) == (table.labels, table.units, table.codes)


def test_the_report_gives_the_questions():
    data = Dataset.of(case("qualtrics_named.csv")).with_response("y")
    study = Study(data, validation=Validation(folds=3), selectors=("forward",))
    assert "<td>How many hours a day?</td>" in report(Snapshot(study).completed(Pool()))


def test_a_labelled_response_is_ordered_by_its_codes():
    data = Dataset.of(case("likert.sav")).with_response("sat")
    order = ["Very unhappy", "Unhappy", "Neutral", "Happy", "Very happy"]
    assert data.levels("sat") == list(data.frame["sat"].cat.categories) == order
    assert data.with_family("gaussian").rows.sample.y[:3].tolist() == [3, 4, 5]


@pytest.mark.parametrize(
    ("name", "response", "event"),
    [("event.sav", "died", "Died"), ("event_words.csv", "y", "Cancer")],
)
def test_the_event(name, response, event):
    assert Dataset.of(case(name)).with_response(response).rows.sample.response.event == event
