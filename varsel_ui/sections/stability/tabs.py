"""The tabs under the headline plots of the Stability page."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from varsel_core._util.wording import joined, money
from varsel_core.evaluation.stability import substitutes
from varsel_core.evaluation.stability.result import Stability, all_failed
from varsel_core.graph.adjacency import among
from varsel_core.jobs.plans import State
from varsel_core.plots import stability as plots
from varsel_core.plots import stability_choices as choice_plots
from varsel_core.plots import stability_errors as error_plots
from varsel_core.plots.network import network_chart
from varsel_core.project import computations
from varsel_core.project.answers import stability as stability_answer
from varsel_core.project.answers.tables import term_table
from varsel_core.project.computations import stability
from varsel_core.selectors.registry import SELECTORS
from varsel_ui.sections.stability.stability import watch
from varsel_ui.widgets.controls import bound, labelled
from varsel_ui.widgets.displays import show_chart, show_table
from varsel_ui.widgets.messages import bullets
from varsel_ui.widgets.tabs import lazy_group
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_MOST_TERMS_LISTED = 2000
_FEWEST_FOR_INTERVALS = 100


def tabs(space: Workspace, result: Stability) -> dict[str, Callable[[], None]]:
    study, linear = space.study, result.choices.linear
    offered = {
        "Error by size": _error,
        "How often chosen": _frequencies,
        "By budget": _budgets,
        "Stand-ins": _substitutes,
        "Coefficients": _coefficients if linear else None,
        "AIC and BIC": _criteria if linear and result.whole is not None else None,
        "On the graph": _graph if among(study.graph, result.names).edges else None,
        "Enough resamples?": _convergence,
        "Other selectors": _others,
        "Notes": lambda space, result: bullets(stability_answer.notes(study, result)),
    }
    return {title: partial(draw, space, result) for title, draw in offered.items() if draw}


def _error(space: Workspace, result: Stability) -> None:
    errors = result.errors
    text = f"The error is lowest at size {errors.best}."
    if errors.competing[0] < errors.best:
        text += f" The smallest size that is about as good is {errors.competing[0]}."
    st.markdown(text)
    show_chart(error_plots.error_by_size(result), "out-of-bag-error")


def _frequencies(space: Workspace, result: Stability) -> None:
    sentence, halves = st.container(), result.setup.recipe.scheme == "halves"
    percent = st.slider(
        "Threshold (%)",
        5,
        100,
        75 if halves else 50,
        5,
        key=f"threshold {halves}",
        persist_state="session",
        help="Keep the variables that are chosen at least this often.",
    )
    threshold = percent / 100
    sentence.markdown(md(stability_answer.threshold_text(space.study, result, threshold)))
    show_chart(choice_plots.frequencies(result, threshold), "selection-frequency")
    if not result.choices.linear:
        return
    lazy_group("Frequency by size", "frequency by size", partial(_frequency_by_size, result))
    lazy_group("The averaged model", "averaged model", partial(_averaged_model, result, threshold))


def _frequency_by_size(result: Stability) -> None:
    show_chart(plots.frequency_paths(result), "frequency-by-size")


def _averaged_model(result: Stability, threshold: float) -> None:
    sentence = st.container()
    percent = st.slider(
        "Size penalty (% of the error with nothing measured, for each variable)",
        0.0,
        2.0,
        0.5,
        0.1,
        key="size penalty",
        persist_state="session",
        help="How much a variable must lower the error to be worth keeping.",
    )
    penalty = percent / 100 * result.errors.by_size.mean[0]
    best = result.choices.best_threshold(penalty)
    sentence.markdown(f"With this penalty the best threshold is {best:.0%}.")
    show_chart(choice_plots.error_by_threshold(result, penalty), "error-by-threshold")
    table = term_table(result.setup.whole.sample.family, *result.choices.averaged(threshold))
    st.caption(f"The averaged model at your threshold of {threshold:.0%}, in the data's own units.")
    show_table(table[:_MOST_TERMS_LISTED], "The averaged model")


def _budgets(space: Workspace, result: Stability) -> None:
    study, unit = space.study, space.study.costs.unit
    profile = result.budgets(study.budget)
    if study.budget is not None and study.budget in profile.levels:
        share = profile.share[profile.levels.searchsorted(study.budget)]
        names = [f"{result.names[j]} ({share[j]:.0%})" for j in plots.leading(share, 8)]
        bought = f"most often buy {joined(names)}" if names else "buy nothing"
        st.markdown(md(f"With {money(study.budget, unit)} to spend, the resamples {bought}."))
    else:
        st.markdown("What the resamples buy at each budget. Set yours on the Compare page.")
    show_chart(plots.budget_icicle(profile, unit, study.budget), "budget-icicle")
    show_chart(plots.budget_paths(profile, unit, study.budget), "frequency-by-budget")


def _substitutes(space: Workspace, result: Stability) -> None:
    if result.stand_ins.empty:
        st.markdown("No two variables clearly take each other's place in these resamples.")
    else:
        first, unit = result.stand_ins.iloc[0], space.study.costs.unit
        text = (
            f"At size {first['size']}, {first.stand_in} is in {first.takes_over:.0%} of the "
            f"models that lack {first.variable}, and in {first.otherwise:.0%} of those that hold "
            f"it. It costs {money(first.stand_in_price, unit)} against {money(first.price, unit)}."
        )
        st.markdown(md(text))
        show_table(stability_answer.substitute_table(space.study, result), "Stand-ins")
    st.caption(
        f"Pairs, among the leading {substitutes.MOST_VARIABLES} variables, that avoid each other "
        f"in models up to the best size and have a correlation of {substitutes.LEAST_CORRELATION} "
        "or more, of either sign. If a model has room for only one of them, consider the cheaper. "
        "A price includes any shared fee."
    )


def _coefficients(space: Workspace, result: Stability) -> None:
    table = result.intervals
    clear = table.index[(table.low > 0) | (table.high < 0)].tolist()
    st.markdown(
        md(f"On one side of zero in nearly all the resamples: {joined(clear) or 'no term'}.")
    )
    if table.empty:
        return
    if len(result.draws) < _FEWEST_FOR_INTERVALS:
        st.warning(f"With under {_FEWEST_FOR_INTERVALS} resamples these intervals are too narrow.")
    show_chart(choice_plots.intervals(result), "coefficient-intervals")
    headings = {"term": "Term", "mean": "Mean", "low": "2.5%", "high": "97.5%"}
    shown = table.reset_index().rename(columns=headings)[:_MOST_TERMS_LISTED]
    show_table(shown, "The interval of each coefficient")
    st.caption(
        "The table is in the data's own units. These intervals include the selection step. They "
        "show how far this selector's estimates move, and share any pull towards zero that it has. "
        "There are no p-values, because the usual ones are wrong after selection."
    )


def _criteria(space: Workspace, result: Stability) -> None:
    on_all_rows, shares = result.criteria()
    aic, bic = abs(on_all_rows - shares).sum(axis=1)
    st.markdown(
        f"AIC's choice in a resample differs from its choice on all the rows by {aic:.1f} "
        f"variables on average, and BIC's by {bic:.1f}."
    )
    show_chart(choice_plots.criteria(result), "criteria")


def _graph(space: Workspace, result: Stability) -> None:
    study, frequency = space.study, result.frequency[result.setup.real].dropna()
    st.markdown("The bluer a variable, the more often it was a resample's own choice.")
    chart = network_chart(
        study.graph, study.layout, frequency, "Selection frequency", limits=(0, 1)
    )
    show_chart(chart, "frequency-on-graph")


def _convergence(space: Workspace, result: Stability) -> None:
    st.markdown(stability_answer.precision_text(result))
    show_chart(choice_plots.convergence(result), "frequency-convergence")


def _others(space: Workspace, result: Stability) -> None:
    study, job_cache = space.study, space.job_cache
    own = result.setup.selector.about.name
    able = [name for name in SELECTORS if name != own and not computations.obstacle(study, name)]
    names = [name for name in stability.beside(study) if name in able]

    def choose(chosen: list[str]) -> None:
        job_cache.cancel(
            stability.stability_computation(study, name) for name in names if name not in chosen
        )
        space.change(lambda study: stability.with_beside(study, chosen))

    sentence = st.empty()
    bound(
        st.multiselect,
        "Compare with",
        "stability beside",
        names,
        choose,
        **labelled({name: SELECTORS[name].about.title for name in able}),
        help="Selectors to run on the same resamples.",
    )
    due = [stability.stability_computation(study, name) for name in names]

    def draw(key: str) -> None:
        results = [result, *filter(None, map(job_cache.result, due))]
        show_chart(error_plots.errors_side_by_side(results), key)
        show_table(stability_answer.selector_table(results), "The selectors side by side")

    live = watch(space, due, "other selectors", partial(draw, "unfinished-selectors"))
    if live or State.RUNNING in map(job_cache.state, due):
        return
    for computation in due:
        if (
            (job := job_cache.job(computation))
            and job.state is State.DONE
            and not job_cache.result(computation)
        ):
            st.warning(f"**{md(computation.title)}.** {md(all_failed(job.results))}")
        elif other := job_cache.result(computation):
            for warning in other.warnings:
                st.warning(f"**{md(computation.title)}.** {md(warning)}")
    sentence.markdown(
        stability_answer.selector_text([result, *filter(None, map(job_cache.result, due))])
    )
    draw("selectors")
    st.caption(
        "A selector's own choices keep its coefficients and are averaged over the resamples. "
        "Differences under one standard error mean little."
    )
