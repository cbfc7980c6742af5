"""How does the chosen model do on cases from elsewhere?"""

from dataclasses import replace

import streamlit as st

from varsel_core._util.wording import joined
from varsel_core.data.table import Table, doubts
from varsel_core.errors import InputError
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.notes import Severity
from varsel_core.project.answers import decision_pictures, new_cases
from varsel_core.project.answers.deciding import Reply
from varsel_core.project.answers.measures import in_full, measure_table
from varsel_core.project.answers.recommendation import chosen
from varsel_core.project.export.prediction import read_cases
from varsel_core.project.new_cases import Trial
from varsel_core.project.source import Source
from varsel_core.project.study import Study
from varsel_ui.sections.data.reading import table_upload
from varsel_ui.sections.decide import controls, evidence
from varsel_ui.widgets.controls import bound
from varsel_ui.widgets.displays import show_table
from varsel_ui.widgets.messages import action, bullets
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace


def draw(space: Workspace, curve: Curve) -> None:
    study = space.study
    choice = chosen(study, curve)
    with st.container():
        if study.new_cases is None:
            needed = joined([*choice.variables, *study.data.outcome_columns])
            text = f"The model is scored on them as it stands. The file needs {needed}."
            controls.reply_box(Reply("Upload new cases whose outcomes are known.", text))
        else:
            try:
                trial = Trial.of(study, choice, study.new_cases)
            except InputError as reason:  # the file suited the model that was chosen before
                st.warning(md(reason))
            else:
                _results(space, choice, trial)
    _file(space, choice)


def _results(space: Workspace, choice: Choice, trial: Trial) -> None:
    study = space.study
    controls.reply_box(new_cases.on_new_data(study, choice, trial))
    warnings: list[str] = [note for note in trial.notes if note.severity > Severity.INFO]
    warnings += doubts(trial.table.notes)
    with st.container():
        for warning in warnings:
            st.warning(md(warning))
    figures = new_cases.figures_side_by_side(study, choice, trial)
    pictures = decision_pictures.of_new_cases(study, choice, trial)
    evidence.show("new-data", pictures, measure_table(figures), in_full(figures))
    by = study.decision.by if study.decision.by in trial.groupings else None
    if trial.groupings:
        bound(
            st.selectbox,
            "Score each group of",
            "score by",
            by,
            lambda column: controls.decide(space, by=column),
            options=trial.groupings,
            index=None,
            placeholder="no column",
            width=300,
            help="A column of the new file, such as a site or a sex, to see where the model fails.",
        )
    if by is not None:
        show_table(new_cases.group_table(study, choice, trial, by), "The measures in each group")
    if remarks := [note for note in (*trial.notes, *trial.table.notes) if note not in warnings]:
        with st.expander("Notes on the new cases"):
            bullets(remarks)


def _file(space: Workspace, choice: Choice) -> None:
    def take(file: Source) -> Table:
        table = read_cases(space.study, file.content, file.name, **file.choices)
        Trial.of(space.study, choice, table)  # a file that cannot be scored is refused
        space.change(lambda study: study.but(new_cases=table))
        return table

    def without(study: Study) -> Study:
        return study.but(new_cases=None, decision=replace(study.decision, by=None))

    hint = "Columns are matched by name. The file is saved with the study, and in its project file."
    table_upload(space, "New cases with their outcomes", "outcomes file", take, help=hint)
    if space.study.new_cases is not None:
        st.button(
            "Remove the new cases",
            on_click=action(lambda: space.change(without)),
            type="tertiary",
            icon=":material/delete:",
            help="Take this file out of the study.",
        )
