"""Can most cases be decided before the dear tests?"""

from functools import partial

import pandas as pd
import streamlit as st

from varsel_core._util.wording import joined, money, with_unit
from varsel_core.costs.prices import amount
from varsel_core.data.table import Table, doubts
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.staging.result import StagedPlan
from varsel_core.plots.staging import flow_chart, plans_on_curve, risk_text
from varsel_core.project import computations
from varsel_core.project.answers import staging as answers
from varsel_core.project.answers.aims import chance
from varsel_core.project.answers.deciding import Reply
from varsel_core.project.computations import staging
from varsel_core.project.export.prediction import read_cases
from varsel_core.project.export.sheets import plan_sheet
from varsel_core.project.export.staged_cases import follow_table, progress
from varsel_core.project.source import Source
from varsel_core.selectors.procedure import check_budget
from varsel_ui.sections.data.reading import table_upload
from varsel_ui.sections.decide import controls
from varsel_ui.sections.export.predicting import case_inputs
from varsel_ui.widgets.cautions import show_cautions
from varsel_ui.widgets.controls import bound
from varsel_ui.widgets.displays import download, print_button, show_chart, show_table
from varsel_ui.widgets.progress import supervise
from varsel_ui.widgets.tabs import lazy_group
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_INVITATION = Reply(
    "Measure a little first, and go on only where the decision could still change.",
    "A plan has up to three stages. It often decides as well as a dear panel, for much less.",
)
_ROWS_SHOWN = 500


def draw(space: Workspace, curve: Curve) -> None:
    study = space.study
    answer = st.container()
    _controls(space)
    plan = None
    if study.decision.staged:
        computation = staging.stages_computation(study)
        quick = computations.is_small(study)
        supervise(space.job_cache, [computation], "stages", automatic=quick, label="Find the plan")
        if (fits := space.job_cache.result(computation)) is not None:
            plan = staging.plan_of(study, fits, curve.metric)
    with answer:
        controls.reply_box(_INVITATION if plan is None else answers.plan_reply(study, curve, plan))
        show_cautions(space, [] if plan is None else plan.cautions)
    if plan is None:
        return
    if any(plan.table.variables):
        show_chart(flow_chart(plan, study.costs.unit), "flow-chart")
        print_button("Download the plan to print", "plan", lambda: plan_sheet(study, curve, plan))
        lazy_group("What to measure next on one case", "plan case", partial(_one_case, space, plan))
        lazy_group("The same for a file of cases", "plan cases", partial(_many_cases, space, plan))
        lazy_group("How each stage's risk is worked out", "plan risks", partial(_formulas, plan))
    lazy_group("Plans against single panels", "plans", partial(_on_curve, space, curve, plan))


def _controls(space: Workspace) -> None:
    study = space.study
    decision = study.decision

    def set_budget(value: float | None) -> None:
        budget = None if value is None else amount(value, "The budget")
        check_budget(budget, study.pricing)
        space.change(lambda study: study.but(budget=budget))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.toggle,
            "Test in stages",
            "staged",
            decision.staged,
            lambda on: controls.decide(space, staged=on),
            help="Find a plan, and keep it in the report, the script and the project file.",
        )
        if decision.staged and study.costs_in_force.shared:
            bound(
                st.checkbox,
                "Shared fees are due at each visit",
                "repeat fees",
                decision.repeat_fees,
                lambda on: controls.decide(space, repeat_fees=on),
                help="Tick it if a later stage must pay a fee again, as for a second blood draw.",
            )
    if not decision.staged:
        return
    with st.container(horizontal=True):
        bound(
            st.number_input,
            md(with_unit("Budget", study.costs.unit)),
            "mean budget",
            study.budget,
            set_budget,
            value=None,
            step=1.0,
            format="%g",
            width=230,
            placeholder="no limit",
            help="The study's budget. A plan keeps to it on average, so some cases cost more.",
        )
        controls.mistake_inputs(space)


def _one_case(space: Workspace, plan: StagedPlan) -> None:
    """The boxes of a stage appear once the case has reached it."""
    typed: dict[str, object] = {}
    for names in plan.table.variables:
        typed |= case_inputs(space, names, "staged case")
        case = Table.from_frame(pd.DataFrame(typed, index=[0]), "the case")
        result = follow_table(space.study, plan, case).iloc[0]
        if None in typed.values() or not result.next:
            break
    lacking = [name for name, value in typed.items() if value is None]
    if lacking:
        st.info(md(f"Measure {joined(lacking)} next."))
    elif not result.next:
        cost = money(result.cost, space.study.costs.unit)
        text = f"Stop, and say {result.decision}: the risk is {chance(result.prediction)}."
        st.success(md(f"{text} This case cost {cost}."))
    if result.remark:
        st.warning(md(result.remark))


def _many_cases(space: Workspace, plan: StagedPlan) -> None:
    def take(file: Source) -> Table:
        table = read_cases(space.study, file.content, file.name, **file.choices)
        follow_table(space.study, plan, table)  # a file that has none of the columns is refused
        space.extras["staged cases"] = table
        return table

    hint = "Leave blank, or leave out, what has not been measured yet."
    table_upload(space, "Cases measured so far", "staged cases file", take, help=hint)
    if (table := space.extras.get("staged cases")) is None:
        return
    hint = "Each is then estimated from what its case has paid for, and the case goes on."
    fill = st.checkbox("Blank values cannot be measured", key="staged fill", help=hint)
    result = follow_table(space.study, plan, table, fill)
    st.markdown(md(progress(result)))
    for doubt in doubts(table.notes):
        st.warning(md(doubt))
    own = table.frame.shape[1]
    shown = result[[*result.columns[own:], *result.columns[: min(own, 30)]]][:_ROWS_SHOWN]
    st.dataframe(shown, hide_index=True, placeholder="", alt="What to measure next")
    download("Download these cases", result, "next-steps", "Your table, with these columns added.")


def _formulas(plan: StagedPlan) -> None:
    show_table(answers.formulas(plan), "The coefficients of each stage")
    st.caption(md(answers.formula_note(plan)))


def _on_curve(space: Workspace, curve: Curve, plan: StagedPlan) -> None:
    study = space.study
    plans = staging.plans_beside(study, plan)
    show_chart(plans_on_curve(curve, plans, plan, study.costs.unit), "plans-on-curve")
    st.caption(f"All these plans say yes from a risk of {risk_text(plan.demands.cutoff)}.")
