"""The computations behind a staged plan and a points card."""

from functools import partial

from varsel_core.costs.pricing import priced
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.decisions.stakes import need_risk
from varsel_core.evaluation.points import result as cards
from varsel_core.evaluation.staging import panels
from varsel_core.evaluation.staging.demands import Demands
from varsel_core.evaluation.staging.result import StagedPlan, at_each_budget
from varsel_core.project.computations import Computation, basis, split_of
from varsel_core.project.study import Study

STAGES = "stages"
CARD = "points card"


def stages_computation(study: Study) -> Computation[panels.Fits]:
    """Its key holds no budget, cut-off or cost of a mistake, so none of those starts a fit."""
    split = split_of(study)
    need_risk(split.sample.family, "a staged plan")
    costs = study.costs_in_force
    return Computation(
        STAGES,
        "Staged plans",
        (study.data, study.validation, costs, STAGES),
        split,
        panels.plan(split, costs, study.validation.seed),
        lambda results: panels.Fits.of(split, priced(costs, split.sample.schema.names), results),
    )


def plan_of(study: Study, fits: panels.Fits, measure: str) -> StagedPlan:
    decision = study.decision
    demands = Demands.of(
        fits.split.sample,
        fits.pricing,
        decision.mistakes,
        decision.cutoff,
        study.budget,
        decision.repeat_fees,
        decision.prevalence,
    )
    return fits.remembered((demands, measure), lambda: StagedPlan.of(fits, demands, measure))


def plans_beside(study: Study, plan: StagedPlan) -> list[StagedPlan]:
    """Plans with the same cut-off, at other budgets."""
    fits = plan.fits
    demands = Demands.of(
        fits.split.sample,
        fits.pricing,
        cutoff=plan.demands.cutoff,
        repeat_fees=study.decision.repeat_fees,
        prevalence=study.decision.prevalence,
    )
    key = ("at each budget", demands, plan.measure)
    return fits.remembered(key, lambda: at_each_budget(fits, demands, plan.measure))


def card_computation(study: Study, choice: Choice) -> Computation[cards.Points]:
    run = choice.run
    return Computation(
        CARD,
        "Points card",
        (CARD, basis(study, run.selector), choice.candidate),
        run.split,
        cards.plan(run, choice.candidate),
        partial(cards.Points.of, run, choice.candidate),
    )
